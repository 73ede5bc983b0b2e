import { infoOf, quietly, unsent, type Call, type Stage } from '../call';
import { LimitError, messageOf } from '../errors';
import { ambientAttempts, withDeadline } from '../execution';
import { isLimiter } from './check-policy';
import { Gate } from './gate';
import type { PolicyConfig } from './policy-config';
import type { Limiter, LimitOptions } from './policy';

type Release = (() => unknown) | void;

/** Holds back or refuses the calls beyond a limit. */
export function limitStage(limit: LimitOptions | Limiter, config: PolicyConfig): Stage {
  const acquire = isLimiter(limit) ? askLimiter(limit) : askGate(limit, config);
  return (next) => async (call) => {
    let release: Release;
    try {
      release = await acquire(call);
    } catch (error) {
      unsent.add(error as object);
      throw error;
    }
    try {
      return await next(call);
    } finally {
      if (typeof release === 'function') quietly("A limiter's release", release);
    }
  };
}

/** A transaction holds locks that running calls may be waiting for, so it must never wait for those calls. */
function mustNotWait(call: Call): boolean {
  return call.inTransaction || ambientAttempts().length > 0;
}

function askGate(limit: LimitOptions, config: PolicyConfig): (call: Call) => Release | Promise<Release> {
  const gate = config.stateOf('limit', () => new Gate({ ...limit }));
  const { scope } = config.giverOf('limit');
  const leave = (): void => gate.leave();
  return (call) => {
    if (mustNotWait(call)) gate.enter();
    else if (!gate.tryEnter()) {
      if (!gate.hasRoomToWait) throw refusal(call.methodInfo.label, scope, limit);
      return waitInTime(call, (signal) => {
        return new Promise((resolve) =>
          signal.addEventListener(
            'abort',
            gate.wait(() => resolve(leave)),
          ),
        );
      });
    }
    return leave;
  };
}

function askLimiter(limiter: Limiter): (call: Call) => Release | Promise<Release> {
  return (call) => {
    if (mustNotWait(call)) return undefined;
    return waitInTime(call, async (signal) => {
      try {
        return await limiter.acquire(infoOf(call), signal);
      } catch (cause) {
        throw new LimitError(`${call.methodInfo.label} was refused by its limiter: ${messageOf(cause)}`, { cause });
      }
    });
  };
}

/** A turn that comes after the caller has left is given back. */
async function waitInTime(call: Call, acquire: (signal: AbortSignal) => Promise<Release>): Promise<Release> {
  let turn: Promise<Release> | undefined;
  try {
    return await withDeadline(call.methodInfo.label, call.options, ({ signal }) => (turn = acquire(signal)));
  } catch (error) {
    const giveBack = (release: Release): void => {
      if (typeof release === 'function') quietly("A limiter's release", release);
    };
    turn?.then(giveBack, () => undefined);
    throw error;
  }
}

function refusal(label: string, scope: string, { concurrent, perSecond, queue = 0 }: LimitOptions): LimitError {
  const bounds = [concurrent && `${concurrent} at a time`, perSecond && `${perSecond} a second`, `${queue} waiting`];
  return new LimitError(
    `${label} was refused, because the ${scope}'s limit is reached (${bounds.filter(Boolean).join(', ')}). ` +
      'Try again later, or raise the limit or its queue.',
  );
}
