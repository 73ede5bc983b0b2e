import { executeAndEvict } from '../cache';
import { backupStage } from './backup';
import { breakerStage } from './breaker';
import type { Call, Send, Stage } from './call';
import { fallbackStage } from './fallback';
import { interceptorStage } from './interceptors';
import type { Level, Settings } from './level';
import { limitStage } from './limit';
import { retryStage } from './retry';
import { readValidationStage, writeValidationStage } from './validator';

/** A policy composed into functions. */
export interface Pipeline {
  readonly settings: Settings;
  readonly send: Send;
  /** The stages that neither replace a result nor hide an error. */
  readonly sendBatch: Send;
}

/** Composes the stages that a level's settings ask for. The lists give their order, from the outside in. */
export function compose(level: Level, cache: Stage | undefined): Pipeline {
  const settings = level.settings();
  const { interceptors, validator, fallback, retry, breaker, backup, limit, idempotent = false } = settings;
  const sendBatch = chain(transmit, [
    retry && retryStage(retry, idempotent, level),
    breaker && breakerStage(breaker, level),
    backup && backupStage(backup),
    limit && limitStage(limit, level),
  ]);
  const send = chain(sendBatch, [
    interceptors && interceptorStage(interceptors, idempotent),
    (validator?.write || fallback || sendBatch !== transmit) && writeValidationStage(validator),
    fallback && fallbackStage(fallback, level),
    validator?.read && readValidationStage(validator),
    cache,
  ]);
  return { settings, send, sendBatch };
}

function chain(last: Send, stages: readonly (Stage | false | undefined)[]): Send {
  return stages.reduceRight<Send>((next, stage) => (stage ? stage(next) : next), last);
}

function transmit(call: Call): Promise<unknown> {
  const { command, site, options } = call;
  call.notes.attempts += 1;
  return call.open ? call.open(call) : site.target.connection.resume(() => executeAndEvict(command, site, options));
}
