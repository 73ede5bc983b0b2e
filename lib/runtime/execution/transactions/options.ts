import type { WriteConcernSettings } from 'mongodb';
import { oneOf, rule, type OptionRule, type OptionRules } from '../../errors';
import { CONSISTENCY_RULES } from '../call-options';

/** The options of `db.transaction` and `@Transactional`. A call that joins a transaction takes that one's settings. */
export interface TransactionOptions {
  /**
   * What to do inside another transaction: `'join'` it (the default), start an `'independent'` one, or run
   * `'outside'` any.
   */
  propagation?: 'join' | 'independent' | 'outside';
  /** How often the callback may run, and how often one commit may be sent. Default: 100. */
  maxAttempts?: number;
  /** No retry starts later than this after the first attempt, or the first sending of a commit. Default: 60,000. */
  retryForMS?: number;
  /** Default: `'snapshot'`. */
  readConcern?: 'local' | 'majority' | 'snapshot';
  /** Default: the connection's, else `{ w: 'majority' }`. */
  writeConcern?: WriteConcernSettings;
  /** How long the server may work on the commit. */
  maxCommitTimeMS?: number;
  /** Receives what an after-commit hook throws. Default: a process warning. The transaction's result stands. */
  onHookError?: (error: unknown) => void;
}

export const TRANSACTION_RULES: OptionRules = {
  propagation: oneOf('join', 'independent', 'outside'),
  maxAttempts: rule.positiveInteger,
  retryForMS: rule.milliseconds,
  readConcern: oneOf('local', 'majority', 'snapshot'),
  writeConcern: CONSISTENCY_RULES.writeConcern as OptionRule,
  maxCommitTimeMS: rule.positiveInteger,
  onHookError: rule.function,
};
