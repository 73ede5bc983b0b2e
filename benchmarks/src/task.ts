import type { Store } from './contenders/contender.js';
import type { Data, DataSet } from './data.js';

/** A stored document's number, or undefined for a new one, and its fields. */
export type Expected = [index: number | undefined, fields: Data];

export interface Task {
  readonly name: string;
  readonly shape: DataSet;
  /** The method of a store that it calls. A contender without it sits the task out. */
  readonly needs: keyof Store;
  /** How many documents are stored before it. */
  readonly stored: number;
  /** Whether the collection is made anew before each sample, because the task fills it fast or uses it up. */
  readonly resets?: boolean;
  /** A peer that the others are also scored against. It then runs in every round. */
  readonly rival?: string;
  /** For a variant of another task, in which the peers would only repeat themselves. */
  readonly withoutPeers?: boolean;
  /** Prepares inputs, and returns the timed operation. `turn` counts the calls from 0. */
  prepare(store: Required<Store>): (turn: number) => Promise<unknown>;
  /** What turn 0 returns, for a read. */
  readonly returns?: () => Expected[];
  /** Throws when that result is wrong in a way that its documents' values do not show. */
  verify?(result: unknown): void;
  /** Throws unless the store refuses what breaks a rule. */
  checkRules?(store: Required<Store>): Promise<void>;
  /** What the collection holds after turn 0, for a write. */
  readonly leaves?: () => Expected[];
}
