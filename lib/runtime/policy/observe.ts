import { channel } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import { infoOf, quietly, type CallEvent, type Request } from '../call';
import { RepoplanError } from '../errors';
import type { Settings } from './policy-config';

/** One call being traced. */
export interface Trace {
  /** Runs the call with the trace as the active one. */
  run<T>(work: () => T): T;
  end(event: CallEvent): void;
}

/** Starts a trace for each call. `repoplan/otel` adds one. */
export const tracers = new Set<(request: Request) => Trace>();

const calls = channel('repoplan:call');

export function hasObservers(): boolean {
  return calls.hasSubscribers || tracers.size > 0;
}

/** Follows one call from its start, for the channel, the tracers and the slow-call log. */
export class Watch {
  private readonly startedAt = performance.now();
  private readonly traces: Trace[] = [];

  private constructor(
    private readonly request: Request,
    private readonly settings: Settings,
  ) {
    for (const start of tracers) quietly('A tracer', () => void this.traces.push(start(request)));
  }

  /** Undefined when nobody is looking. */
  static start(request: Request, settings: Settings): Watch | undefined {
    return settings.slowCall || hasObservers() ? new Watch(request, settings) : undefined;
  }

  run<T>(work: () => T): T {
    return this.traces.reduce((inner, trace) => () => trace.run(inner), work)();
  }

  /** `durationMS` is given by a stream, whose reader's time does not count. */
  end(durationMS = performance.now() - this.startedAt): void {
    const { slowCall, revealArguments } = this.settings;
    const isSlow = slowCall !== undefined && durationMS >= slowCall.thresholdMS;
    if (!isSlow && this.traces.length === 0 && !calls.hasSubscribers) return;
    const { args, ...info } = infoOf(this.request);
    const event: CallEvent = { ...info, ...this.request.notes, durationMS, ...(revealArguments && { args }) };
    for (const trace of this.traces) quietly('A tracer', () => trace.end(event));
    calls.publish(event);
    if (isSlow) quietly('The slow-call log', () => (slowCall.log ?? warn)(lineOf(event), event));
  }
}

function warn(line: string): void {
  console.warn(line);
}

/** An error's message may repeat stored values, so the line has only its code. */
function lineOf({
  repository,
  method,
  operation,
  database,
  collection,
  durationMS,
  attempts,
  error,
  args,
}: CallEvent): string {
  const facts = [`${operation ?? 'refused'} on ${database}.${collection}`];
  if (attempts > 1) facts.push(`${attempts} attempts`);
  if (error !== undefined) facts.push(error instanceof RepoplanError ? `failed with ${error.code}` : 'failed');
  const values =
    args && inspect(args, { breakLength: Infinity, compact: true, maxArrayLength: 20, maxStringLength: 200 });
  const line = `repoplan: ${repository}.${method} took ${Math.round(durationMS)} ms (${facts.join(', ')})`;
  return (values ? `${line} with ${values}` : line).replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}
