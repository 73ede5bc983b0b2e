import { evictionStage } from '../cache';
import type { Call, Dispatch, Send, Stage } from '../call';
import { execute } from '../execution';
import {
  backupStage,
  breakerStage,
  fallbackStage,
  interceptorStage,
  limitStage,
  readValidationStage,
  retryStage,
  writeValidationStage,
  type PolicyConfig,
  type Settings,
} from '../policy';
import { relationStage } from './relations/stage';

// A call's way down. Each list is in order from the outside in, and a stage that nothing asks for is left out.

/** A method's stages, composed into functions. */
export interface ComposedStages {
  readonly settings: Settings;
  readonly send: Send;
  /** Without the stages that replace a result or hide an error. */
  readonly sendBatch: Send;
}

export function compose(config: PolicyConfig, cacheStage: Stage | undefined): ComposedStages {
  const settings = config.settings();
  const { interceptors, validator, fallback, retry, breaker, backup, limit, idempotent = false } = settings;
  const resilience = [
    retry && retryStage(retry, idempotent, config),
    breaker && breakerStage(breaker, config),
    backup && backupStage(backup),
    limit && limitStage(limit, config),
  ];
  const sendBatch = chain(resilience, transmit);
  const outer = [
    interceptors && interceptorStage(interceptors, idempotent),
    (validator?.write || fallback || resilience.some(Boolean)) && writeValidationStage(validator),
    fallback && fallbackStage(fallback, config),
    relationStage(sendBatch),
    validator?.read && readValidationStage(validator),
    cacheStage,
  ];
  return { settings, send: chain(outer, sendBatch), sendBatch };
}

function transmit(call: Call): Promise<unknown> {
  call.notes.attempts += 1;
  return call.open ? call.open(call) : call.methodInfo.target.connection.resume(() => dispatch(call));
}

/** The stages that every command but a stream's passes, then the executor. A call with no policy, cache or observer starts here. */
export const dispatch: Send<Dispatch> = chain([evictionStage], ({ command, methodInfo, options }) =>
  execute(command, methodInfo, options),
);

function chain<Given>(stages: readonly (Stage<Given> | false | undefined)[], last: Send<Given>): Send<Given> {
  return stages.reduceRight<Send<Given>>((next, stage) => (stage ? stage(next) : next), last);
}
