export { RepoplanExceptionFilter } from './exception-filter';
export type { ExceptionFilterOptions } from './exception-filter';
export { DatabaseHealth } from './health';
export type { HealthStatus } from './health';
export { RepoplanModule } from './module';
export type { FeatureOptions, RootAsyncOptions, RootOptions, RootOptionsFactory } from './options';
export { ParseIdPipe } from './parse-id-pipe';
export type { ParseIdOptions } from './parse-id-pipe';
export { RepoplanSerializerInterceptor } from './serializer-interceptor';
