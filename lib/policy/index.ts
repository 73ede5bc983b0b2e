export { infoOf } from './call';
export type { CallEvent, CallInfo, Request } from './call';
export { checkPolicy } from './check-policy';
export { Guard } from './guard';
export { connectionLevel, Level } from './level';
export { tracers, type Trace } from './observe';
export type * from './policy';
export type { PayloadValidator, WritePayload } from './validator';
