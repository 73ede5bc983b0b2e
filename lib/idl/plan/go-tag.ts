import { quote } from '../../errors';
import { Fault, type Problems } from '../problems';
import type { IdlField } from '../schema';

/** What the Go driver makes of a field's tag. */
export interface BsonTag {
  readonly name: string;
  readonly omitempty: boolean;
  readonly inline: boolean;
  readonly ignore: boolean;
}

const PAIR = /\s*([^\s:"]+):("(?:[^"\\\n]|\\.)*")\s*/y;
const FLAGS = ['omitempty', 'inline', 'minsize', 'truncate', ''];

export function bsonTagOf(field: IdlField, problems: Problems): BsonTag {
  const values = [...new Set(field.tags.flatMap(bsonValuesOf))];
  if (values.length > 1) throw new Fault(field.place, `${field.name} has two bson tags. Keep one.`);
  const [value = ''] = values;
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
  return {
    name: parts[0] || field.goName.toLowerCase(),
    omitempty: parts.includes('omitempty'),
    inline: parts.includes('inline'),
    ignore: value === '-',
  };
}

function bsonValuesOf({ text, place }: IdlField['tags'][number]): string[] {
  const refuse = (): never => {
    throw new Fault(
      place,
      `${quote(text)} is not a Go struct tag. Write bson:"name" or bson:"name,omitempty", with the quotes.`,
    );
  };
  const values: string[] = [];
  if (text.length > 10_000) refuse();
  for (PAIR.lastIndex = 0; PAIR.lastIndex < text.length;) {
    const [, key = '', quoted = ''] = PAIR.exec(text) ?? refuse();
    if (key !== 'bson') {
      // Go would take it for another library's key, and store the field under its default name.
      if (/(^|\W)bson$/i.test(key)) refuse();
      continue;
    }
    try {
      values.push(JSON.parse(quoted) as string);
    } catch {
      refuse();
    }
  }
  return values;
}
