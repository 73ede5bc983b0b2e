import type { CollationOptions } from 'mongodb';
import type TS from 'typescript';
import { optionProblem } from '../../../runtime/errors';
import { COLLATION_RULE, collationOf } from '../../../runtime/model';
import type { DecoratorUse } from './decorators';
import { entriesOf, evaluate, UNKNOWN } from './evaluate';
import type { Reporter } from '../findings';

/** `'unknown'` where the source gives one that cannot be used. */
export type SourceCollation = CollationOptions | 'unknown' | undefined;

/** The `collation` option of a `@Repository`. */
export function repositoryCollationOf(checker: TS.TypeChecker, use: DecoratorUse, report: Reporter): SourceCollation {
  const options = use.call?.arguments[1];
  const given = options && entriesOf(checker, options)?.get('collation');
  const collation = given && evaluate(checker, given);
  if (collation === undefined) return undefined;
  if (collation === UNKNOWN) {
    report.warn('its collation is known only at run time, and is not checked.');
    return 'unknown';
  }
  const problem = optionProblem({ collation }, { collation: COLLATION_RULE });
  if (problem === undefined) return collationOf(collation as CollationOptions);
  report.error(problem);
  return 'unknown';
}
