import { BSON, Double, Long, type BSONRegExp } from 'mongodb';
import { put, type Fields } from '../../model';
import { deserializeValue } from '../bytes/bson-bytes';
import { BsonType, fixedSizeOf } from '../bytes/bson-type';
import { Mismatch, within } from '../mismatch';

// A remembered document is a copy of its BSON. A decoder has read it before, so nothing here checks it.

function int32At(document: Buffer, at: number): number {
  const low = (document[at] as number) | ((document[at + 1] as number) << 8);
  return low | ((document[at + 2] as number) << 16) | ((document[at + 3] as number) << 24);
}

function endOf(document: Buffer, type: number, at: number): number {
  switch (type) {
    case BsonType.document:
    case BsonType.array:
    case BsonType.codeWithScope:
      return at + int32At(document, at);
    case BsonType.binary:
      return at + 5 + int32At(document, at);
    case BsonType.regex:
      return document.indexOf(0, document.indexOf(0, at) + 1) + 1;
    case BsonType.dbPointer:
      return at + 16 + int32At(document, at);
    default:
      return at + (fixedSizeOf(type) < 0 ? 4 + int32At(document, at) : fixedSizeOf(type));
  }
}

/** Visits the elements of the document or array at `at`. Each key lies from `key` to the zero before `value`. */
export function forEachElement(
  document: Buffer,
  at: number,
  visit: (type: number, key: number, value: number) => void,
): void {
  const end = at + int32At(document, at) - 1;
  for (let element = at + 4; element < end;) {
    const type = document[element] as number;
    let value = element + 1;
    while (value < end && document[value] !== 0) value++;
    visit(type, element + 1, ++value);
    element = Math.max(value, endOf(document, type, value));
  }
}

export function keyAt(document: Buffer, key: number, value: number): string {
  return document.toString(undefined, key, value - 1);
}

/** An object lists keys that look like numbers first, wherever they were put. */
export function movesInObject(key: string): boolean {
  return key.charCodeAt(0) <= 57 && /^\d+$/.test(key);
}

/** A document that the driver writes with these keys in this order. It takes any object with `_bsontype` for a class. */
export function orderedDocument(entries: readonly (readonly [string, unknown])[]): Fields | Map<string, unknown> {
  if (entries.some(([key]) => key === '_bsontype' || movesInObject(key))) return new Map(entries);
  const document: Fields = {};
  for (const [key, value] of entries) put(document, key, value);
  return document;
}

/** The driver writes a RegExp's flags in the order i, s, m, taking g for s, and sorts those of a BSONRegExp. */
function inStoredFlagOrder(regex: BSONRegExp, bytes: Buffer): RegExp | BSONRegExp {
  if (!/\0i?sm\0$/.test(bytes.toString('latin1'))) return regex;
  const flags = regex.options.replace('s', 'g');
  return Object.defineProperty(new RegExp('', flags), 'source', { value: regex.pattern });
}

const overwrittenPlaces = new WeakMap<Buffer, Set<number>>();

/** One value inside a remembered document. */
export class StoredValue {
  constructor(
    readonly document: Buffer,
    /** Its BSON type. */
    readonly type: number,
    /** Where it starts; 0 for the document itself. */
    readonly at: number,
  ) {}

  isAt(other: StoredValue | undefined): boolean {
    return this.at === other?.at && this.document === other.document;
  }

  /** Whether a write has put something else in its place, so that the server may no longer hold it there. */
  get isOverwritten(): boolean {
    return overwrittenPlaces.get(this.document)?.has(this.at) === true;
  }

  /** Noted as the write is encoded. If it then fails, the next one only says more than it needs to. */
  markOverwritten(): void {
    overwrittenPlaces.set(this.document, (overwrittenPlaces.get(this.document) ?? new Set<number>()).add(this.at));
  }

  /** The fields of a document, in their order. Undefined for another type. */
  fields(): Map<string, StoredValue> | undefined {
    if (this.type !== BsonType.document) return undefined;
    const { document } = this;
    const fields = new Map<string, StoredValue>();
    forEachElement(document, this.at, (type, key, at) => {
      fields.set(keyAt(document, key, at), new StoredValue(document, type, at));
    });
    return fields;
  }

  /** The elements of an array. Undefined for another type. */
  elements(): StoredValue[] | undefined {
    if (this.type !== BsonType.array) return undefined;
    const elements: StoredValue[] = [];
    forEachElement(this.document, this.at, (type, _key, at) => elements.push(new StoredValue(this.document, type, at)));
    return elements;
  }

  /** The value as the decoders take it from the driver. */
  read(): unknown {
    switch (this.type) {
      case BsonType.int32:
        return int32At(this.document, this.at);
      case BsonType.double:
        return this.bytes().readDoubleLE();
      case BsonType.int64:
        return this.bytes().readBigInt64LE();
      default:
        return deserializeValue(this.type, this.bytes());
    }
  }

  /** What to give the driver so that it writes these very bytes. Throws a `Mismatch` where it cannot. */
  exact(): unknown {
    switch (this.type) {
      case BsonType.document:
        return orderedDocument([...(this.fields() ?? [])].map(([key, each]) => [key, each.exactUnder(key)]));
      case BsonType.array:
        return this.elements()?.map((each, index) => each.exactUnder(index));
      case BsonType.double:
        return new Double(this.read() as number);
      case BsonType.int64:
        return Long.fromBigInt(this.read() as bigint);
      case BsonType.int32:
      case BsonType.string:
      case BsonType.objectId:
      case BsonType.boolean:
      case BsonType.null:
        return this.read();
      default:
        return this.exactRareValue();
    }
  }

  exactUnder(key: string | number): unknown {
    try {
      return this.exact();
    } catch (error) {
      throw within(key, error);
    }
  }

  private exactRareValue(): unknown {
    const bytes = this.bytes();
    let value = deserializeValue(this.type, bytes, { promoteValues: false, bsonRegExp: true });
    // Other languages store times far beyond those of a Date, to mean "never".
    if (this.type === BsonType.date && Number.isNaN((value as Date).getTime())) {
      value = Object.assign(new Date(0), { getTime: () => Number(bytes.readBigInt64LE()) });
    }
    if (this.type === BsonType.regex) value = inStoredFlagOrder(value as BSONRegExp, bytes);
    const written = BSON.serialize({ '': value });
    if (written[4] === this.type && bytes.equals(written.subarray(6, -1))) return value;
    throw new Mismatch(
      `is stored as a BSON value (type ${this.type}) that the driver cannot write back, so it would be lost. ` +
        'Change this document with patch or an update',
    );
  }

  private bytes(): Buffer {
    return this.document.subarray(this.at, endOf(this.document, this.type, this.at));
  }
}

export type StoredFields = ReadonlyMap<string, StoredValue>;

/** The stored keys first, in their order. */
export function inStoredOrder(entries: readonly [string, unknown][], stored: StoredFields): [string, unknown][] {
  const values = new Map(entries);
  const keys = new Set([...stored.keys(), ...values.keys()]);
  return [...keys].filter((key) => values.has(key)).map((key) => [key, values.get(key)]);
}
