import { describer, makeDocument, randomIntegers, SHAPES } from './data.js';
import type { Data, Kind, ShapeName } from './data.js';

const FOREIGN_SHAPES: readonly ShapeName[] = ['foreignSmall', 'foreignNested'];
/** Fields that no contender's model has. */
const UNKNOWN: Data = { __v: 0, source: 'importer', checked: true };
const ORDER_SEED = 7;

function shuffled(keys: readonly string[]): string[] {
  const next = randomIntegers(ORDER_SEED);
  const rest = [...keys];
  return keys.map(() => rest.splice(Math.floor((next() / 2 ** 32) * rest.length), 1)[0]);
}

/** Another program has classes too, so each shape has one key order in all its documents. */
const foreignWriterOf = describer<(fields: Data) => Data>((shape, _name, inner) => {
  const keys = shuffled([...Object.keys(shape), ...Object.keys(UNKNOWN)]);
  const write = (kind: Kind, value: unknown): unknown => {
    if (typeof kind === 'string') return value;
    return Array.isArray(kind) ? (value as Data[]).map(inner(kind[0])) : inner(kind)(value as Data);
  };
  return (fields) =>
    Object.fromEntries(keys.map((key) => [key, key in shape ? write(shape[key], fields[key]) : UNKNOWN[key]]));
});

/** The document numbered `index` as it is stored. A foreign one has unknown fields and another key order at each level. */
export function storedDocument(name: ShapeName, index: number): Data {
  const fields = makeDocument(name, index);
  return FOREIGN_SHAPES.includes(name) ? foreignWriterOf(SHAPES[name], name)(fields) : fields;
}
