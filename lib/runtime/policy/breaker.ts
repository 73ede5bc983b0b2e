import type { CircuitBreakerPolicy } from 'cockatiel';
import { isInconclusive, isUnavailable, type Stage } from '../call';
import { CircuitOpenError } from '../errors';
import { cockatiel } from './cockatiel';
import type { PolicyConfig } from './policy-config';
import type { BreakerOptions } from './policy';

/** Refuses calls while the server keeps failing. */
export function breakerStage(options: BreakerOptions, config: PolicyConfig): Stage {
  const { CircuitState, isBrokenCircuitError } = cockatiel();
  const circuit = config.stateOf('breaker', () => newCircuit(options));
  const { scope } = config.giverOf('breaker');
  const refusal = (label: string): CircuitOpenError =>
    new CircuitOpenError(
      `${label} was refused, because the ${scope}'s circuit breaker is open after repeated failures. Try again later.`,
      { cause: (circuit.lastFailure as { error?: unknown } | undefined)?.error },
    );

  return (next) => async (call) => {
    // cockatiel would make this call wait for the trial, past its own deadline.
    if (circuit.state === CircuitState.HalfOpen) throw refusal(call.methodInfo.label);
    let answer: Promise<unknown> | undefined;
    try {
      // An error that the server answered with, such as a duplicate key, shows that it is well.
      await circuit.execute(() =>
        (answer = next(call)).catch((error: unknown) => {
          if (isUnavailable(error) || isInconclusive(error)) throw error;
        }),
      );
    } catch (error) {
      throw isBrokenCircuitError(error) ? refusal(call.methodInfo.label) : error;
    }
    return answer;
  };
}

function newCircuit({ failures, errorRate, window = 20, openMS = 5000 }: BreakerOptions): CircuitBreakerPolicy {
  const { circuitBreaker, CircuitState, ConsecutiveBreaker, CountBreaker, handleWhen } = cockatiel();
  const breaker = failures
    ? new ConsecutiveBreaker(failures)
    : new CountBreaker({ threshold: errorRate as number, size: window });
  // A trial that is cancelled proves nothing, so it must not close the circuit.
  const counts = handleWhen((error) => isUnavailable(error) || circuit.state === CircuitState.HalfOpen);
  const circuit: CircuitBreakerPolicy = circuitBreaker(counts, { breaker, halfOpenAfter: openMS });
  return circuit;
}
