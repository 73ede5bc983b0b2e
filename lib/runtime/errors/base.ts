export const ERROR_CODES = [
  'DEFINITION',
  'ARGUMENT',
  'SCOPE',
  'VALIDATION',
  'NOT_FOUND',
  'DUPLICATE_KEY',
  'VERSION_CONFLICT',
  'DECODE',
  'INTEGRITY',
  'DATABASE',
  'CONNECTION',
  'TIMEOUT',
  'CANCELLED',
  'TRANSACTION',
  'BULK',
  'CIRCUIT_OPEN',
  'LIMIT',
] as const;

/** The stable `code` of every error that repoplan throws. `docs/reference/errors.md` gives the cause and the fix of each. */
export type ErrorCode = (typeof ERROR_CODES)[number];

/** The driver's label for an error after which a whole transaction may run again. */
export const TRANSIENT = 'TransientTransactionError';

/** The base class of every error that repoplan throws. Branch on `code` or on the subclass, never on the message. */
export abstract class RepoplanError extends Error {
  abstract readonly code: ErrorCode;
  /** True when a write was applied, and the call failed only to give its document. Do not repeat that write. */
  declare readonly writeApplied?: true;

  constructor(message: string, options?: { cause?: unknown }) {
    super(message, options?.cause === undefined ? undefined : { cause: options.cause });
    this.name = new.target.name;
  }

  /** The labels of the driver error behind this one, such as `TransientTransactionError`. */
  get errorLabels(): readonly string[] {
    const labels = (this.cause as { errorLabels?: unknown } | null | undefined)?.errorLabels;
    return Array.isArray(labels) ? (labels as string[]) : [];
  }

  /** Whether the driver error behind this one carries `label`. */
  hasErrorLabel(label: string): boolean {
    return this.errorLabels.includes(label);
  }
}

/** Makes the error of a call that gives a document say that its write stands. */
export function afterAppliedWrite(error: unknown): unknown {
  if (!(error instanceof RepoplanError) || error.writeApplied) return error;
  const message = `${error.message} The write itself was applied.`;
  return Object.assign(error, {
    message,
    stack: error.stack?.replace(error.message, () => message),
    writeApplied: true,
  });
}
