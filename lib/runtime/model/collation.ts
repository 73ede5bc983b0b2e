import type { CollationOptions } from 'mongodb';
import { oneOf, optionProblem, rule, type OptionRule, type OptionRules } from '../errors';

const SETTINGS: OptionRules = {
  locale: rule.text,
  strength: oneOf(1, 2, 3, 4, 5),
  caseLevel: rule.boolean,
  caseFirst: oneOf('upper', 'lower', 'off'),
  numericOrdering: rule.boolean,
  alternate: oneOf('non-ignorable', 'shifted'),
  maxVariable: oneOf('punct', 'space'),
  backwards: rule.boolean,
  normalization: rule.boolean,
};

export const COLLATION_RULE: OptionRule = [
  (value): boolean => optionProblem(value, SETTINGS) === undefined && (value as CollationOptions).locale !== undefined,
  "a collation, such as { locale: 'en', strength: 2 }, which ignores case",
];

/** Without its undefined settings, which the driver would send as null. */
export function collationOf(given: CollationOptions): CollationOptions {
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) as CollationOptions;
}
