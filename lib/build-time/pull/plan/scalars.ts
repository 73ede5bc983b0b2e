import type { Kind } from '../survey/kinds';
import type { Shape } from '../survey/shape';
import type { ScalarName } from './model-plan';

const RARE = 0.1;

/** The narrowest types that read a kind of value, given the other kinds in the same place. */
export function scalarFor(kind: Exclude<Kind, 'document' | 'array' | 'null'>, { kinds }: Shape): ScalarName {
  switch (kind) {
    case 'int32':
    case 'int64':
      if (kinds.has('hugeInt64') && (kind === 'int64' || !kinds.has('double'))) return 'bigint';
      return kinds.has('double') ? 'double' : kinds.has('int64') ? 'int64' : 'int32';
    case 'hugeInt64':
      return 'bigint';
    case 'uuid':
    case 'bytes':
      if (kinds.has('binary') || (kinds.has('uuid') && kinds.has('bytes'))) return 'binary';
      return kind === 'uuid' ? 'uuid' : 'buffer';
    case 'other':
      return 'any';
    default:
      return kind;
  }
}

const WORDS: Readonly<Record<Kind, string>> = {
  string: 'a string',
  int32: 'a number',
  int64: 'a number',
  hugeInt64: 'an int64 too large for a number',
  double: 'a number',
  decimal: 'a Decimal128',
  boolean: 'a boolean',
  date: 'a date',
  objectId: 'an ObjectId',
  uuid: 'a UUID',
  bytes: 'binary data',
  binary: 'binary data',
  timestamp: 'a Timestamp',
  regex: 'a regular expression',
  document: 'a document',
  array: 'an array',
  null: 'null',
  other: 'of a type that only Types.any reads',
};

/** A sentence on the types that few of the values have, if any. `what` is the word for those values. */
export function rareTypesNote(shape: Shape, what: string): string[] {
  const counts = new Map<string, number>();
  // A double among whole numbers changes the declared type. The reverse is only how JavaScript's driver writes.
  const doubles = shape.countOf('double');
  const isRareDouble = doubles < RARE * (shape.countOf('int32') + shape.countOf('int64'));
  for (const [kind, count] of shape.kinds) {
    const words = kind === 'double' && isRareDouble ? 'a double' : WORDS[kind];
    counts.set(words, (counts.get(words) ?? 0) + count);
  }
  const rare = [...counts].filter(([, count]) => count < RARE * shape.count).sort(([, a], [, b]) => b - a);
  const shares = rare.map(([words, count]) => `${words} (${percent(count / shape.count)} of ${what})`);
  return rare.length === 0 ? [] : [`Rarely ${shares.join(' or ')}.`];
}

function percent(share: number): string {
  return `${(100 * share).toLocaleString('en', { maximumSignificantDigits: 2 })}%`;
}
