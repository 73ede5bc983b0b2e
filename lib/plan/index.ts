export * from './base-plans';
export * from './command';
export { compilePlan } from './compile';
export * from './explain';
export * from './indexes';
export * from './operators';
export * from './plan';
export type { BulkStep, BulkSteps } from './bulk-plans';
