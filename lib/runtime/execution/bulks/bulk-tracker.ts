import { BulkError, type BulkFailure } from '../../errors';

/** The inputs of a bulk write that were not written. The rest were, so a clean run of any length holds nothing. */
export class BulkTracker {
  readonly failed: BulkFailure[] = [];
  readonly untried: number[] = [];
  readonly unknown: number[] = [];
  /** The first error behind the failure. */
  cause: unknown;

  get isClean(): boolean {
    return this.cause === undefined && this.failed.length === 0;
  }

  /** The error for a write of `total` inputs. */
  toError(label: string, total: number): BulkError {
    const failed = this.failed.toSorted((a, b) => a.index - b.index);
    const [untried, unknown] = [this.untried.toSorted((a, b) => a - b), this.unknown.toSorted((a, b) => a - b)];
    const accounted = new Set([...failed.map(({ index }) => index), ...untried, ...unknown]);
    const written: number[] = [];
    for (let index = 0; index < total; index++) if (!accounted.has(index)) written.push(index);
    return new BulkError(label, { written, failed, untried, unknown }, this.cause ?? failed[0]?.error);
  }
}
