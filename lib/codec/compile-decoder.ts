import type { FieldModel, FieldType, Model } from '../model';
import { BsonType, closingOf, giveUp, readDate, readObjectId, skipElement } from './bson-bytes';
import { storedValue, textReader, valueEnd, valueStart } from './bson-bytes';
import { lazyCells, literal, Source } from './codegen';
import { decodeValue } from './decode';
import { modelOfStored } from './model-of-value';

/** Reads the document that starts at `at` and has its closing zero at `end`. Throws for anything unusual. */
export type CompiledDecoder = (bytes: Buffer, view: DataView, at: number, end: number) => object;

const exactDecoders = lazyCells(compileExact);

/** The decoder of a model, which picks the subclass where the model is discriminated. */
export const compiledDecoders = lazyCells((model: Model): CompiledDecoder => {
  if (!model.family) return compileExact(model);
  const { key } = model.family;
  const keyBytes = Buffer.from(`${key}\0`);
  return (bytes, view, at, end) => {
    let tag: unknown;
    for (let element = at + 4; element < end;) {
      const type = bytes[element] as number;
      const start = valueStart(bytes, element, end);
      const next = valueEnd(bytes, view, type, start, end);
      const isKey = start - element - 1 === keyBytes.length && keyBytes.compare(bytes, element + 1, start) === 0;
      if (isKey) tag = storedValue(bytes, view, type, start, next);
      element = next;
    }
    return exactDecoders(modelOfStored(model, { [key]: tag })).run(bytes, view, at, end);
  };
});

/**
 * The code tries each field once, in the order in which it is written, so a document in that order takes one pass.
 * It passes again while elements are left, and skips one that no field claims. Values wait in variables, so that every
 * instance gets its properties in one order and so one hidden class.
 */
function compileExact(model: Model): CompiledDecoder {
  const source = new Source();
  const variables = new Map(model.storedFields.map((path) => [path.property, source.variable()]));
  // The server moves `_id` to the front.
  const expected = model.storedFields.toSorted((a, b) => Number(b === model.id) - Number(a === model.id));
  const attempts = expected.map(({ stored, property, field }) => {
    const target = variables.get(property) as string;
    const key = Buffer.from(`${stored}\0`);
    const absent = `if (type === ${BsonType.null}) ${target} = ${field.nullable ? 'null' : 'undefined'};`;
    return `if (at + ${key.length} < end && ${keyTest(key)}) {
      type = bytes[at]; at += ${key.length + 1};
      ${absent} else { ${readValue(source, field.type, target, 'end')} }
    }`;
  });
  const body = `
    let type = 0, size = 0${[...variables.values()].map((name) => `, ${name}`).join('')};
    at += 4;
    while (at < end) {
      const before = at;
      ${attempts.join('\n')}
      if (at === before) at = ${source.refer(skipElement)}(bytes, view, at, end);
    }
    if (at !== end) ${source.refer(giveUp)}();
    ${construct(source, model, 'instance', (steps) => variables.get(steps.map((step) => step.property).join('.')) as string, [])}
    return instance;`;
  return source.compile('bytes, view, at, end', body);
}

/** Compares the element's key four bytes at a time. The last read overlaps the one before rather than run past. */
function keyTest(key: Buffer): string {
  if (key.length < 4) return [...key].map((byte, offset) => `bytes[at + ${offset + 1}] === ${byte}`).join(' && ');
  // From the back, where numbered keys differ.
  const offsets = [key.length - 4];
  for (let offset = 0; offset < key.length - 4; offset += 4) offsets.push(offset);
  return offsets.map((offset) => `view.getInt32(at + ${offset + 1}, true) === ${key.readInt32LE(offset)}`).join(' && ');
}

function construct(
  source: Source,
  model: Model,
  instance: string,
  variableOf: (steps: readonly FieldModel[]) => string,
  before: readonly FieldModel[],
): string {
  const assignments = model.fields.map((field) => {
    const steps = [...before, field];
    const property = `${instance}[${literal(field.property)}]`;
    if (field.inline && field.type.kind === 'document') {
      const inner = source.variable();
      return `${construct(source, field.type.model, inner, variableOf, steps)} ${property} = ${inner};`;
    }
    const value = variableOf(steps);
    // A custom codec may decode to undefined, which is still a value that was read.
    const read = field.type.kind === 'custom' ? `${value}.value` : value;
    return `if (${value} !== undefined) ${property} = ${value} === null ? null : ${read};`;
  });
  return `const ${instance} = new ${source.refer(model.class)}();\n${assignments.join('\n')}`;
}

/** Code that reads the value at `at`, whose BSON type is in `type`, into `target`, and moves `at` past it. */
function readValue(source: Source, type: FieldType, target: string, end: string): string {
  const fail = `${source.refer(giveUp)}();`;
  // The plain conversion, for rarer types and for values stored as another type than expected.
  const general = `{
    size = ${source.refer(valueEnd)}(bytes, view, type, at, ${end});
    ${target} = ${source.refer(decodeValue)}(${source.refer(type)}, ${source.refer(storedValue)}(bytes, view, type, at, size));
    at = size;
  }`;
  const fixed = (bsonType: number, size: number, value: string): string =>
    `if (type === ${bsonType} && at + ${size} <= ${end}) { ${target} = ${value}; at += ${size}; } else `;

  switch (type.kind) {
    case 'string':
      return `if (type !== ${BsonType.string}) ${fail}
        size = view.getInt32(at, true);
        if (size < 1 || size > ${end} - at - 4 || bytes[at + 3 + size] !== 0) ${fail}
        ${target} = ${source.refer(textReader())}(bytes, at + 4, size - 1); at += 4 + size;`;
    case 'double':
    case 'int32':
      return (
        fixed(BsonType.int32, 4, 'view.getInt32(at, true)') +
        fixed(BsonType.double, 8, 'view.getFloat64(at, true)') +
        general
      );
    case 'boolean':
      return `if (type !== ${BsonType.boolean} || at >= ${end} || bytes[at] > 1) ${fail} ${target} = bytes[at++] === 1;`;
    case 'date':
      return fixed(BsonType.date, 8, `${source.refer(readDate)}(view, at)`) + fail;
    case 'objectId':
      return fixed(BsonType.objectId, 12, `${source.refer(readObjectId)}(bytes, at)`) + fail;
    case 'objectIdString':
      return fixed(BsonType.objectId, 12, "bytes.toString('hex', at, at + 12)") + fail;
    case 'document':
      return `if (type !== ${BsonType.document}) ${fail}
        size = ${source.refer(closingOf)}(bytes, view, at, ${end});
        ${target} = ${source.refer(compiledDecoders(type.model))}.run(bytes, view, at, size); at = size + 1;`;
    case 'array':
    case 'set':
    case 'map':
    case 'record':
      return readElements(source, type, target, end);
    case 'custom':
      return `${readPlain(source, type.stored, target, end)} ${target} = { value: ${source.refer(type.codec)}.decode(${target}) };`;
    default:
      return general;
  }
}

/** As `readValue`, where nothing needs to tell an absent value from an undefined one. */
function readPlain(source: Source, type: FieldType, target: string, end: string): string {
  return readValue(source, type, target, end) + (type.kind === 'custom' ? ` ${target} = ${target}.value;` : '');
}

const FINISHERS = {
  array: (items: unknown[]): unknown[] => items,
  set: (items: unknown[]): Set<unknown> => new Set(items),
  record: Object.fromEntries,
  // The plain path reads through an object, which moves keys that look like numbers to the front.
  map: (entries: [string, unknown][]): Map<string, unknown> =>
    new Map(entries.some(([key]) => key.charCodeAt(0) <= 57) ? Object.entries(Object.fromEntries(entries)) : entries),
};

function readElements(
  source: Source,
  type: Extract<FieldType, { element: FieldType }>,
  target: string,
  outerEnd: string,
): string {
  const [end, items, item, start, key] = Array.from({ length: 5 }, () => source.variable()) as [
    string,
    string,
    string,
    string,
    string,
  ];
  const isKeyed = type.kind === 'map' || type.kind === 'record';
  return `if (type !== ${isKeyed ? BsonType.document : BsonType.array}) ${source.refer(giveUp)}();
    const ${end} = ${source.refer(closingOf)}(bytes, view, at, ${outerEnd}), ${items} = [];
    for (at += 4; at < ${end}; ) {
      const ${start} = ${source.refer(valueStart)}(bytes, at, ${end});
      ${isKeyed ? `const ${key} = ${source.refer(textReader())}(bytes, at + 1, ${start} - at - 2);` : ''}
      let ${item};
      type = bytes[at]; at = ${start};
      ${readPlain(source, type.element, item, end)}
      ${items}.push(${isKeyed ? `[${key}, ${item}]` : item});
    }
    at = ${end} + 1;
    ${target} = ${source.refer(FINISHERS[type.kind])}(${items});`;
}
