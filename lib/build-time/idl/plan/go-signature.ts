import { quote } from '../../../runtime/errors';
import { Fault } from '../problems';
import type { Directive } from '../schema';

export interface GoParameter {
  readonly name: string;
  /** The type without spaces, with `any` for `interface{}`. */
  readonly type: string;
}

export interface GoSignature {
  readonly name: string;
  readonly parameters: readonly GoParameter[];
  readonly results: readonly string[];
}

const NAME = String.raw`[\p{L}_][\p{L}\d_]*`;
const SIGNATURE = new RegExp(String.raw`^(${NAME}) ?\(([^()]*)\) ?(?:\(([^()]*)\)|([^()]*))$`, 'u');
const ENTRY = new RegExp(String.raw`^(${NAME})(?: |(?=[*[]))(.+)$`, 'u');
const TYPE = new RegExp(String.raw`^(?:\*|\[\]|map\[${NAME}(?:\.${NAME})?\])*${NAME}(?:\.${NAME})?$`, 'u');
const LONGEST = 20_000;

/** Reads `Name(a, b T, c U) (R, error)`. */
export function parseGoSignature({ key, text, place }: Directive): GoSignature {
  const refuse = (problem: string): never => {
    throw new Fault(place, `mongo.${key}: ${problem}`);
  };
  const tidy = text
    .replace(/\s+/g, ' ')
    .replace(/interface ?\{ ?\}/g, 'any')
    .trim();
  const [, name = '', parameters = '', results, result] =
    (tidy.length <= LONGEST ? SIGNATURE.exec(tidy) : null) ??
    refuse(`${quote(tidy)} is not a Go signature. Write it as in: CountAll(ctx context.Context) (int, error)`);
  const checked = (type: string): string => {
    const compact = type.replace(/ ?([*[\].]) ?/g, '$1');
    return TYPE.test(compact) ? compact : refuse(`${quote(type)} is not a Go type that a method can take or give.`);
  };

  // In `from, to int32` a name takes the type after it, so the list is read from its end.
  let type: string | undefined;
  const named = entriesOf(parameters)
    .reverse()
    .map((entry): GoParameter => {
      const [, name = entry, ownType] = splitEntry(entry);
      type = ownType === undefined ? type : checked(ownType);
      if (type !== undefined && new RegExp(`^${NAME}$`, 'u').test(name)) return { name, type };
      return refuse(`the parameter ${quote(entry)} needs a name and a type, as in "age int32".`);
    });
  return {
    name,
    parameters: named.reverse(),
    results: entriesOf(results ?? result ?? '').map((entry) => checked(splitEntry(entry)[2] ?? entry)),
  };
}

function splitEntry(entry: string): readonly (string | undefined)[] {
  return (entry.startsWith('map[') ? null : ENTRY.exec(entry)) ?? [];
}

function entriesOf(list: string): string[] {
  const entries = list.split(',').map((entry) => entry.trim());
  return entries.at(-1) === '' ? entries.slice(0, -1) : entries;
}
