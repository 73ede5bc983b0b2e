import { RepoplanError, TRANSIENT } from './base';

const UNKNOWN_OUTCOME = ' The outcome is unknown: the write may still be applied, so check before you repeat it.';

/** An error after which a write may or may not have been applied. */
abstract class OutcomeError extends RepoplanError {
  /** True when a write was sent and no answer says whether it was applied. */
  readonly outcomeUnknown: boolean;

  constructor(message: string, options: { cause?: unknown; outcomeUnknown?: boolean } = {}) {
    super(options.outcomeUnknown ? message + UNKNOWN_OUTCOME : message, options);
    this.outcomeUnknown = options.outcomeUnknown ?? false;
  }
}

/** The driver or the server failed. The driver's error is the `cause`, and its labels are kept. */
export class DatabaseError extends OutcomeError {
  readonly code = 'DATABASE';
}

/** A call ran past its `timeoutMS`. */
export class TimeoutError extends OutcomeError {
  readonly code = 'TIMEOUT';
}

/** The caller's `signal` was aborted. The signal's reason is the `cause`. */
export class CancelledError extends OutcomeError {
  readonly code = 'CANCELLED';
}

/** A transaction could not start or commit, or was used after its end. */
export class TransactionError extends OutcomeError {
  readonly code = 'TRANSACTION';

  /** The driver error's labels. An unknown outcome never has `TransientTransactionError`, which invites a second run. */
  override get errorLabels(): readonly string[] {
    return super.errorLabels.filter((label) => !this.outcomeUnknown || label !== TRANSIENT);
  }
}

/** A connection could not be opened, is closed, or does not hold the repository that was asked for. */
export class ConnectionError extends RepoplanError {
  readonly code = 'CONNECTION';
}

/** A circuit breaker refused the call. Nothing was sent to the server. */
export class CircuitOpenError extends RepoplanError {
  readonly code = 'CIRCUIT_OPEN';
}

/** A limit refused the call. Nothing was sent to the server. */
export class LimitError extends RepoplanError {
  readonly code = 'LIMIT';
}
