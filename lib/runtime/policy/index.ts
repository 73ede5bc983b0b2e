export { backupStage } from './backup';
export { breakerStage } from './breaker';
export { checkPolicy } from './check-policy';
export { fallbackStage } from './fallback';
export { interceptorStage } from './interceptors';
export { connectionPolicyConfig, PolicyConfig, type Settings } from './policy-config';
export { limitStage } from './limit';
export { hasObservers, tracers, Watch, type Trace } from './observe';
export type * from './policy';
export { retryStage } from './retry';
export {
  givesWholeDocuments,
  readValidationStage,
  validateRead,
  validateWrite,
  writeValidationStage,
} from './validator';
export type { PayloadValidator, WritePayload } from './validator';
