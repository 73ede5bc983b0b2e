import {
  isEmptyValue,
  membersOf,
  type FieldModel,
  type FieldPath,
  type Fields,
  type FieldType,
  type Model,
} from '../model';
import { closingOf, giveUp, readDate, readObjectId, skipElement } from './bson-bytes';
import { storedValue, textReader, valueEnd, valueStart } from './bson-bytes';
import { BsonType } from './bson-type';
import { lazyCells, literal, Source } from './codegen';
import { decodeValue } from './decode';
import { modelOfStored } from './model-of-value';
import { movesInObject } from './stored-value';

/** Reads the document that starts at `at` and has its closing zero at `end`. Throws for anything unusual. */
export type CompiledDecoder = (bytes: Buffer, view: DataView, at: number, end: number, isEmbedded?: boolean) => object;

/**
 * The decoders set `isForeign` when the encoder might not write back the bytes that they read. The order of the root's
 * keys does not count, because a save leaves that to the server.
 */
export const lastRead = { isForeign: false };

function markForeign(source: Source, condition = 'true'): string {
  return `if (${condition}) ${source.refer(lastRead)}.isForeign = true;`;
}

const exactDecoders = lazyCells(compileExact);

/** The decoder of a model, which picks the subclass where the model is discriminated. */
export const compiledDecoders = lazyCells((model: Model): CompiledDecoder => {
  if (!model.family) return compileExact(model);
  const { key } = model.family;
  const keyBytes = Buffer.from(`${key}\0`);
  return (bytes, view, at, end, isEmbedded) => {
    let tag: unknown;
    for (let element = at + 4; element < end;) {
      const type = bytes[element] as number;
      const start = valueStart(bytes, element, end);
      const next = valueEnd(bytes, view, type, start, end);
      const isKey = start - element - 1 === keyBytes.length && keyBytes.compare(bytes, element + 1, start) === 0;
      if (isKey) tag = storedValue(bytes, view, type, start, next);
      element = next;
    }
    return exactDecoders(modelOfStored(model, { [key]: tag })).run(bytes, view, at, end, isEmbedded);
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
  const attempt = (stored: string, read: string, condition = ''): string => {
    const key = Buffer.from(`${stored}\0`);
    return `if (${condition}at + ${key.length} < end && ${keyTest(key)}) { type = bytes[at]; at += ${key.length + 1}; ${read} }`;
  };
  const read = ({ property, field }: FieldPath): string => readField(source, field, variables.get(property) as string);
  const attempts = model.storedFields.map((path) => attempt(path.stored, read(path)));
  // The server moves the root's `_id` to the front.
  if (model.id && model.id !== model.storedFields[0])
    attempts.unshift(attempt('_id', read(model.id), '!isEmbedded && '));
  const tagKey = model.tag === undefined ? undefined : model.family?.key;
  const mappedTag = model.storedFields.find(({ stored }) => stored === tagKey);
  if (tagKey !== undefined && !mappedTag) {
    const pass = `at = ${source.refer(valueEnd)}(bytes, view, type, at, end);`;
    attempts.push(attempt(tagKey, `hasTag = type === ${BsonType.string}; ${pass}`));
  }
  const lacksTag = mappedTag ? `${variables.get(mappedTag.property)} === undefined` : '!hasTag';
  const isReordered = model.storedFields.some(({ stored }) => movesInObject(stored)) ? 'true' : 'passes > 1';
  const body = `
    let type = 0, size = 0, passes = 0, hasTag = false${[...variables.values()].map((name) => `, ${name}`).join('')};
    at += 4;
    for (; at < end; passes++) {
      const before = at;
      ${attempts.join('\n')}
      if (at === before) { at = ${source.refer(skipElement)}(bytes, view, at, end); ${markForeign(source)} }
    }
    if (at !== end) ${source.refer(giveUp)}();
    ${markForeign(source, `isEmbedded && ${isReordered}`)}
    ${tagKey === undefined ? '' : markForeign(source, lacksTag)}
    ${construct(source, model, 'instance', (steps) => variables.get(steps.map((step) => step.property).join('.')) as string, [])}
    return instance;`;
  return source.compile('bytes, view, at, end, isEmbedded', body);
}

function readField(source: Source, { type, nullable, omitempty }: FieldModel, target: string): string {
  const value = type.kind === 'custom' ? `${target}.value` : target;
  const isOmitted = `${source.refer(isEmptyValue)}(${source.refer(type)}, ${value})`;
  return `if (type === ${BsonType.null}) {
      ${target} = ${nullable ? 'null' : 'undefined'}; ${nullable && !omitempty ? '' : markForeign(source)}
    } else { ${readValue(source, type, target, 'end')} ${omitempty ? markForeign(source, isOmitted) : ''} }`;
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
    const assignment = `if (${value} !== undefined) ${property} = ${value} === null ? null : ${read};`;
    // An embedded document is compared whole, so an initializer that it lacks counts.
    const addsInitializer = model.blank[field.property] !== undefined && !field.omitempty;
    return addsInitializer ? `${assignment} else ${markForeign(source, 'isEmbedded')}` : assignment;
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
    ${markForeign(source, [...typesWrittenBack(type).map((each) => `type !== ${each}`), 'true'].join(' && '))}
  }`;
  const fixed = (bsonType: number, size: number, value: string, after = ''): string =>
    `if (type === ${bsonType} && at + ${size} <= ${end}) { ${target} = ${value}; at += ${size}; ${after} } else `;

  switch (type.kind) {
    case 'string':
      return `if (type !== ${BsonType.string}) ${fail}
        size = view.getInt32(at, true);
        if (size < 1 || size > ${end} - at - 4 || bytes[at + 3 + size] !== 0) ${fail}
        ${target} = ${source.refer(textReader())}(bytes, at + 4, size - 1); at += 4 + size;`;
    case 'double':
    case 'int32': {
      const isDouble = type.kind === 'double';
      // NaN is read, and refused as a new value.
      const afterDouble = markForeign(source, isDouble ? `${target} !== ${target}` : 'true');
      return (
        fixed(BsonType.int32, 4, 'view.getInt32(at, true)', isDouble ? markForeign(source) : '') +
        fixed(BsonType.double, 8, 'view.getFloat64(at, true)', afterDouble) +
        general
      );
    }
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
        ${target} = ${source.refer(compiledDecoders(type.model))}.run(bytes, view, at, size, true); at = size + 1;`;
    case 'array':
    case 'set':
    case 'map':
    case 'record':
      return readElements(source, type, target, end);
    case 'custom':
      // A codec need not give back what it was given.
      return `${readPlain(source, type.stored, target, end)} ${markForeign(source)}
        ${target} = { value: ${source.refer(type.codec)}.decode(${target}) };`;
    default:
      return general;
  }
}

const WRITTEN_AS: Partial<Record<FieldType['kind'], readonly number[]>> = {
  string: [BsonType.string],
  int32: [BsonType.int32],
  int64: [BsonType.int64],
  int64Number: [BsonType.int64],
  boolean: [BsonType.boolean],
  date: [BsonType.date],
  objectId: [BsonType.objectId],
  objectIdString: [BsonType.objectId],
  uuid: [BsonType.binary],
  buffer: [BsonType.binary],
  binary: [BsonType.binary],
  decimal: [BsonType.decimal],
  timestamp: [BsonType.timestamp],
  any: [BsonType.string, BsonType.int32, BsonType.boolean, BsonType.objectId, BsonType.null],
};

/** The BSON types whose every value this type writes back as it was read. */
function typesWrittenBack(type: FieldType): readonly number[] {
  return membersOf(type).flatMap((each) =>
    each.kind === 'enum' ? BsonType[each.storedAs] : (WRITTEN_AS[each.kind] ?? []),
  );
}

/** As `readValue`, where nothing needs to tell an absent value from an undefined one. */
function readPlain(source: Source, type: FieldType, target: string, end: string): string {
  const read = readValue(source, type, target, end) + (type.kind === 'custom' ? ` ${target} = ${target}.value;` : '');
  return type.nullable ? `if (type === ${BsonType.null}) ${target} = null; else { ${read} }` : read;
}

const FINISHERS = {
  array: (items: unknown[]): unknown[] => items,
  set(items: unknown[]): Set<unknown> {
    const set = new Set(items);
    if (set.size < items.length) lastRead.isForeign = true;
    return set;
  },
  record(entries: [string, unknown][]): Fields {
    if (entries.some(([key]) => movesInObject(key))) lastRead.isForeign = true;
    return Object.fromEntries(entries);
  },
  // The plain path reads through an object, which moves keys that look like numbers to the front.
  map: (entries: [string, unknown][]): Map<string, unknown> =>
    new Map(entries.some(([key]) => movesInObject(key)) ? Object.entries(FINISHERS.record(entries)) : entries),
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
