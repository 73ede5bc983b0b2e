import { infoOf, type Call, type Send, type Stage } from '../call';
import { RepoplanError } from '../errors';
import type { PolicyConfig, Settings } from './policy-config';
import type { FallbackOptions } from './policy';

/** The caller wants no answer, or must hear of its own mistake. */
const NEVER_REPLACED: readonly string[] = ['CANCELLED', 'ARGUMENT'];

/** Gives another result in place of an error or of an unwanted result. */
export function fallbackStage(fallback: NonNullable<Settings['fallback']>, config: PolicyConfig): Stage {
  const options: FallbackOptions = typeof fallback === 'function' ? { onError: fallback } : fallback;
  // A fallback for a whole repository is written with reads in mind, and would pass off a lost write as done.
  const { scope } = config.giverOf('fallback');
  const coversWrites = scope === 'method' || scope === 'call';
  return (next) => (call) =>
    call.inTransaction || (call.writes && !coversWrites) ? next(call) : sendOrFallBack(call, next, options);
}

async function sendOrFallBack(call: Call, next: Send, options: FallbackOptions): Promise<unknown> {
  let result: unknown;
  try {
    result = await next(call);
  } catch (error) {
    if (!options.onError || !(error instanceof RepoplanError) || NEVER_REPLACED.includes(error.code)) throw error;
    if (error.writeApplied) throw error;
    if (options.codes && !options.codes.includes(error.code)) throw error;
    call.notes.error = error;
    result = await options.onError(error, infoOf(call));
    call.notes.fellBack = true;
    return result;
  }
  const replacement = options.onResult && !call.open ? await options.onResult(result, infoOf(call)) : undefined;
  if (replacement === undefined || replacement === result) return result;
  call.notes.fellBack = true;
  return replacement;
}
