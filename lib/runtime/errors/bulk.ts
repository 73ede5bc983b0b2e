import { RepoplanError } from './base';
import { messageOf } from './text';

/** One input of a bulk write that was refused. */
export interface BulkFailure {
  /** The input's position, from 0. */
  readonly index: number;
  /** What the same write would have thrown alone, such as a `DuplicateKeyError`. */
  readonly error: RepoplanError;
}

/** The fate of each input of a bulk write, by position. */
export interface BulkReport {
  readonly written: readonly number[];
  readonly failed: readonly BulkFailure[];
  readonly untried: readonly number[];
  readonly unknown: readonly number[];
}

/** A write of many inputs did not finish. Every input that was read is in exactly one of the four lists. */
export class BulkError extends RepoplanError {
  readonly code = 'BULK';
  /** The inputs that were applied. Inside a transaction they are rolled back with it. */
  declare readonly written: readonly number[];
  /** The inputs that were refused, each with its error. */
  declare readonly failed: readonly BulkFailure[];
  /** The inputs that were not applied because the write stopped first. */
  declare readonly untried: readonly number[];
  /** The inputs that were sent without an answer, such as when the connection broke. They may have been applied. */
  declare readonly unknown: readonly number[];

  constructor(subject: string, report: BulkReport, cause: unknown) {
    const { written, failed, untried, unknown } = report;
    const first = failed[0];
    const reason = first ? `Input ${first.index}: ${first.error.message}` : messageOf(cause);
    const unsure = unknown.length > 0 ? `, ${unknown.length} with an unknown outcome` : '';
    super(
      `${subject}: ${written.length} written, ${failed.length} failed, ${untried.length} untried${unsure}. ${reason}`,
      {
        cause,
      },
    );
    // Not enumerable, so that logging the error does not print a million indexes.
    for (const [key, value] of Object.entries({ written, failed, untried, unknown })) {
      Object.defineProperty(this, key, { value });
    }
  }
}
