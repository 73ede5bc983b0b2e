import { membersOf, type Fields, type FieldType, type Model } from '../../model';
import {
  closingOf,
  giveUp,
  readDate,
  readObjectId,
  storedValue,
  textReader,
  valueEnd,
  valueStart,
} from '../bytes/bson-bytes';
import { BsonType } from '../bytes/bson-type';
import type { Source } from '../codegen';
import { decodeValue } from './decode-value';
import type { Selection } from '../selection';
import { movesInObject } from '../stored/stored-value';

/** The source of a model's decoder, which can name those of the models in it. */
export type DecoderSource = Source & { decoderOf(model: Model, selection?: Selection): string };

/**
 * The decoders set `isForeign` when the encoder might not write back the bytes that they read. The order of the root's
 * keys does not count, because a save leaves that to the server.
 */
export const lastRead = { isForeign: false };

export function markForeign(source: Source, condition = 'true'): string {
  return `if (${condition}) ${source.refer(lastRead)}.isForeign = true;`;
}

/** Code that reads the value at `at`, whose BSON type is in `type`, into `target`, and moves `at` past it. */
export function readValue(
  source: DecoderSource,
  type: FieldType,
  target: string,
  end: string,
  selection?: Selection,
): string {
  const fail = `${source.refer(giveUp)}();`;
  // The plain conversion, for rarer types and for values stored as another type than expected.
  const general = `{
    size = ${source.refer(valueEnd)}(bytes, view, type, at, ${end});
    ${target} = ${source.refer(decodeValue)}(${source.refer(type)}, ${source.refer(storedValue)}(bytes, view, type, at, size), ${source.refer(selection)});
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
        ${target} = ${source.decoderOf(type.model, selection)}.run(bytes, view, at, size, true); at = size + 1;`;
    case 'array':
    case 'set':
      return readElements(source, type, target, end, selection);
    case 'map':
    case 'record':
      return selection ? general : readElements(source, type, target, end);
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
function readPlain(source: DecoderSource, type: FieldType, target: string, end: string, selection?: Selection): string {
  const read =
    readValue(source, type, target, end, selection) + (type.kind === 'custom' ? ` ${target} = ${target}.value;` : '');
  return type.nullable ? `if (type === ${BsonType.null}) ${target} = null; else { ${read} }` : read;
}

const FINISHERS = {
  // A copy has no spare room. And V8 would learn to make the literal in its old space, which keeps dead elements alive.
  array: (items: unknown[]): unknown[] => items.slice(),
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
  source: DecoderSource,
  type: Extract<FieldType, { element: FieldType }>,
  target: string,
  outerEnd: string,
  selection?: Selection,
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
      ${readPlain(source, type.element, item, end, selection)}
      ${items}.push(${isKeyed ? `[${key}, ${item}]` : item});
    }
    at = ${end} + 1;
    ${target} = ${source.refer(FINISHERS[type.kind])}(${items});`;
}
