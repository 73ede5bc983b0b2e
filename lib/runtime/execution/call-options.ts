import type {
  ClientSession,
  CollationOptions,
  ReadConcernLike,
  ReadPreferenceLike,
  WriteConcernSettings,
} from 'mongodb';
import { oneOf, rule, type DecodeError, type OptionRules } from '../errors';
import { COLLATION_RULE, isPlainObject } from '../model';
import { isUnacknowledged } from './connection/client';

/** Where reads go and when writes count as done. A call's setting beats its repository's, which beats the connection's. */
export interface Consistency {
  readPreference?: ReadPreferenceLike;
  readConcern?: ReadConcernLike;
  writeConcern?: WriteConcernSettings;
}

/** What to do with a stored document that does not fit its model. */
export interface UnreadableOptions {
  /**
   * Receives the error of each document that does not fit, which a list, page, scroll or stream then leaves out. It is
   * not awaited, and if it throws, the call fails. A read of one document always throws: null would say there is none.
   */
  onUnreadable?: (error: DecodeError) => unknown;
}

/** The optional last argument of every repository method. */
export interface CallOptions extends Consistency, UnreadableOptions {
  /** Run in this session, in place of the ambient transaction. */
  session?: ClientSession;
  /** Aborting it rejects the call with a `CancelledError`. */
  signal?: AbortSignal;
  /** Reject with a `TimeoutError` after this long. For a stream or an import, it bounds each batch. */
  timeoutMS?: number;
  /** With false, a read that the cache could answer goes to the server. */
  cache?: boolean;
  /** How text is compared and sorted. It beats the repository's. */
  collation?: CollationOptions;
  /** The index to use: its name, or its keys on property names. */
  hint?: string | Readonly<Record<string, 1 | -1 | '2dsphere' | 'hashed'>>;
  /** Shown with the command in the server's log, profiler and `currentOp`. */
  comment?: string;
  /** For a read: whether the server may sort and group in temporary files. */
  allowDiskUse?: boolean;
  /** For an update or a save: with false, a stored `updatedAt` stays as it is. */
  touch?: boolean;
  /** On a model with soft delete: see deleted documents too, or only those. The tenant stays in force. */
  deleted?: 'include' | 'only';
  /** @internal When `timeoutMS` runs out, by `performance.now()`, for a call that has several waits. */
  deadline?: number;
}

const READ_MODES: readonly unknown[] = ['primary', 'primaryPreferred', 'secondary', 'secondaryPreferred', 'nearest'];
const READ_LEVELS: readonly unknown[] = ['local', 'available', 'majority', 'linearizable', 'snapshot'];
const WRITE_CONCERN_KEYS: readonly string[] = ['w', 'wtimeoutMS', 'journal', 'j', 'wtimeout', 'fsync'];

function property(value: unknown, key: string): unknown {
  return (value as Record<string, unknown> | null)?.[key];
}

function isWriteConcern(value: unknown): boolean {
  if (!rule.object[0](value) || !Object.keys(value as object).every((key) => WRITE_CONCERN_KEYS.includes(key)))
    return false;
  const w = property(value, 'w');
  return w === undefined || (rule.text[0](w) && !isUnacknowledged(w)) || rule.positiveInteger[0](w);
}

export const CONSISTENCY_RULES: OptionRules = {
  readPreference: [
    (value): boolean => READ_MODES.includes(property(value, 'mode') ?? value),
    `a ReadPreference or one of ${READ_MODES.join(', ')}`,
  ],
  readConcern: [
    (value): boolean => READ_LEVELS.includes(property(value, 'level') ?? value),
    `one of ${READ_LEVELS.join(', ')}`,
  ],
  writeConcern: [isWriteConcern, "an acknowledged write concern, such as { w: 'majority' }"],
};

export const CALL_RULES: OptionRules = {
  session: [(value): boolean => typeof property(value, 'inTransaction') === 'function', "the driver's ClientSession"],
  signal: [
    (value): boolean => !isPlainObject(value) && typeof property(value, 'aborted') === 'boolean',
    'an AbortSignal',
  ],
  timeoutMS: rule.milliseconds,
  cache: rule.boolean,
  policy: rule.object,
  collation: COLLATION_RULE,
  hint: [(value): boolean => rule.text[0](value) || isPlainObject(value), "an index's name, or its keys"],
  deleted: oneOf('include', 'only'),
  comment: rule.text,
  allowDiskUse: rule.boolean,
  ...CONSISTENCY_RULES,
};

/** The settings that `source` gives, without undefined ones, which would hide an outer setting. */
export function consistencyOf({ readPreference, readConcern, writeConcern }: Consistency): Consistency {
  const settings: Consistency = {};
  if (readPreference) settings.readPreference = readPreference;
  if (readConcern) settings.readConcern = readConcern;
  if (writeConcern) settings.writeConcern = writeConcern;
  return settings;
}
