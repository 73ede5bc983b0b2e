export type * from './argument-types';
export { bindingOf, bindRepository } from './binding';
export * from './bulk-builder';
export { Derived, type DerivedOptions } from './derived';
export * from './explain';
export type { ImportOptions, ImportProgress } from './import';
export * from './method-names';
export { MongoRepository } from './mongo-repository';
export * from './repository';
