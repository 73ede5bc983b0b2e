import { quote } from '../../../runtime/errors';
import { Fault, type Problems } from '../problems';
import type { Directive, IdlField } from '../schema';

/** What the Go driver makes of a field's tag. */
export interface BsonTag {
  readonly name: string;
  readonly omitempty: boolean;
  readonly inline: boolean;
  readonly ignore: boolean;
  /** The stored name by `go.tag` alone, where a tag or an option of another tool has replaced it. */
  readonly formerName: string | undefined;
}

const PAIR = /\s*([^\s:"]+):("(?:[^"\\\n]|\\.)*")\s*/y;
const FLAGS = ['omitempty', 'inline', 'minsize', 'truncate', ''];

export function bsonTagOf(field: IdlField, problems: Problems): BsonTag {
  const valuesOf = (isCwgo: boolean): string[] => {
    const tags = field.tags.filter((tag) => isCwgoTag(tag) === isCwgo);
    return [...new Set(tags.flatMap((tag) => bsonValuesOf(tag, problems)))];
  };
  const [own, others] = [valuesOf(true), valuesOf(false)];
  const [value = '', second] = own.length > 0 ? own : others;
  if (second !== undefined) throw new Fault(field.place, `${field.name} has two bson tags. Keep one.`);
  if (others.some((other) => other !== value))
    problems.warn(field.place, `${field.name} has two bson tags, and the model follows its go.tag. Keep one.`);
  // The driver looks for flags in every part, the name included.
  const parts = value.split(',');
  for (const flag of parts.slice(1).filter((part) => !FLAGS.includes(part))) {
    problems.warn(
      field.place,
      `the Go driver ignores the flag ${quote(flag)} of ${field.name}, and so does the model.`,
    );
  }
  if (parts.includes('minsize')) {
    problems.warn(
      field.place,
      `minsize has no equal: ${field.name} is written as an int64 even when it is small. Both sides read either.`,
    );
  }
  const name = parts[0] || (field.customGoName || field.goName).toLowerCase();
  const inline = parts.includes('inline');
  const isOwn = own.length > 0;
  const formerName = (isOwn && parts[0]) || field.goName.toLowerCase();
  return {
    name,
    omitempty: parts.includes('omitempty'),
    inline,
    ignore: value === '-',
    formerName: (inline ? isOwn : name === formerName) ? undefined : formerName,
  };
}

export function isCwgoTag({ key }: Directive): boolean {
  return key === '';
}

/** Go reads a tag as far as it is well formed. Only in a `go.tag` that names bson is a bad one a fault. */
function bsonValuesOf(tag: Directive, problems: Problems): string[] {
  const { text, place } = tag;
  const { values, isWellFormed } = readPairs(text);
  if (isWellFormed) return values;
  const problem = `${quote(text)} is not a Go struct tag. Write bson:"name" or bson:"name,omitempty", with the quotes.`;
  if (isCwgoTag(tag) && /bson/i.test(text)) throw new Fault(place, problem);
  if (values.length === 0) problems.warn(place, `${problem} Until then, Go and the model ignore it.`);
  return values;
}

function readPairs(text: string): { values: string[]; isWellFormed: boolean } {
  const values: string[] = [];
  const malformed = { values, isWellFormed: false };
  if (text.length > 10_000) return malformed;
  for (PAIR.lastIndex = 0; PAIR.lastIndex < text.length;) {
    const [, key, quoted = ''] = PAIR.exec(text) ?? [];
    // Go would take a key such as ",bson" for another library's, and store the field under its default name.
    if (key === undefined || (key !== 'bson' && /(^|\W)bson$/i.test(key))) return malformed;
    try {
      if (key === 'bson') values.push(JSON.parse(quoted) as string);
    } catch {
      return malformed;
    }
  }
  return { values, isWellFormed: true };
}
