import { accumulates, infoOf, type Stage } from '../call';
import { ArgumentError } from '../errors';
import type { Interceptor } from './policy';

/** Runs the interceptors around a call, the first outermost. */
export function interceptorStage(interceptors: readonly Interceptor[], idempotent: boolean): Stage {
  return (next) => (call) => {
    const info = infoOf(call);
    let sent = false;
    const send = async (): Promise<unknown> => {
      if (sent && call.writes && (!idempotent || call.inTransaction || accumulates(call.command))) {
        throw new ArgumentError(
          `${call.methodInfo.label}: an interceptor called next() again, and this write is not safe to send twice.`,
        );
      }
      sent = true;
      try {
        return await next(call);
      } catch (error) {
        call.notes.error ??= error;
        throw error;
      }
    };
    const from = async (position: number): Promise<unknown> => {
      const interceptor = interceptors[position];
      return interceptor ? interceptor(info, () => from(position + 1)) : send();
    };
    return from(0);
  };
}
