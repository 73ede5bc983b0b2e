import { describeValue, quote, suggest } from './text';

/** What one option accepts: a test, and the words for it. */
export type OptionRule = readonly [accepts: (value: unknown) => boolean, expected: string];
export type OptionRules = Readonly<Record<string, OptionRule>>;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Rules that many options share. */
export const rule = {
  boolean: [(value): boolean => typeof value === 'boolean', 'true or false'],
  text: [(value): boolean => typeof value === 'string' && value !== '', 'a non-empty string'],
  function: [(value): boolean => typeof value === 'function', 'a function'],
  object: [(value): boolean => typeof value === 'object' && value !== null && !Array.isArray(value), 'an object'],
  array: [Array.isArray, 'an array'],
  positiveInteger: [(value): boolean => Number.isSafeInteger(value) && (value as number) > 0, 'a whole number above 0'],
  count: [(value): boolean => Number.isSafeInteger(value) && (value as number) >= 0, 'a whole number, 0 or more'],
  milliseconds: [
    (value): boolean => typeof value === 'number' && value > 0 && value <= LONGEST_TIMER_MS,
    `a number of milliseconds above 0, at most ${LONGEST_TIMER_MS}`,
  ],
} as const satisfies OptionRules;

/** A rule that accepts the listed values only. */
export function oneOf(...values: readonly unknown[]): OptionRule {
  return [(value): boolean => values.includes(value), `one of ${values.map((v) => JSON.stringify(v)).join(', ')}`];
}

const WHICH_DOCUMENT = 'updateAndGet gives the document after the change, and getAndUpdate the one before.';

/** Options of Mongoose: an option of ours that shows where the habit applies, and what to write. */
const HABITS = new Map<string, readonly [beside: string, advice: string]>([
  ['populate', ['include', 'Write include, as in { include: { author: true } }.']],
  ['new', ['touch', WHICH_DOCUMENT]],
  ['returnDocument', ['touch', WHICH_DOCUMENT]],
  ['ref', ['hidden', 'Keep the id in this field, and declare a @Relation beside it.']],
  ['select', ['hidden', 'For a field that reads leave out, write hidden: true.']],
]);

function adviceFor(key: string, rules: OptionRules): string {
  const habit = HABITS.get(key);
  return habit && Object.hasOwn(rules, habit[0]) ? habit[1] : suggest(key, Object.keys(rules));
}

/** Says what is wrong with an options object, if anything. An option that is undefined counts as not given. */
export function optionProblem(options: unknown, rules: OptionRules): string | undefined {
  if (!rule.object[0](options)) return `the options must be an object, not ${describeValue(options)}.`;
  for (const [key, value] of Object.entries(options as object)) {
    const known = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (!known) return `there is no option ${quote(key)}. ${adviceFor(key, rules)}`;
    if (value === undefined || known[0](value)) continue;
    // A query string's "1" looks right in every log.
    const isNumberText = typeof value === 'string' && value.trim() !== '' && known[0](Number(value));
    return `the option ${key} must be ${known[1]}.${isNumberText ? ' It is a string: convert it to a number first.' : ''}`;
  }
  return undefined;
}

/** Throws a `Failure` that starts with `subject` when an options object breaks its rules. */
export function checkOptions(
  subject: string,
  options: unknown,
  rules: OptionRules,
  Failure: new (message: string) => Error,
): void {
  const problem = optionProblem(options, rules);
  if (problem !== undefined) throw new Failure(`${subject}: ${problem}`);
}
