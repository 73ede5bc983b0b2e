import { Binary, BSON, BSONRegExp, BSONSymbol, Code, Decimal128, Double, MaxKey, MinKey } from 'mongodb';
import { ObjectId, Timestamp, UUID } from 'mongodb';
import { variantsOf, type FieldType, type Model } from '../../lib/runtime/model';

/** A value as a BSON type and its bytes. Built by hand, so that keys can repeat and text can be invalid. */
type Value = [type: number, bytes: Buffer];
type Element = [key: string, value: Value];

const TEXTS = [
  '',
  'a',
  'plain',
  'é',
  '日本語',
  '😀',
  '\ufffd',
  'nul\0inside',
  '\ufeffmarked',
  'x'.repeat(24),
  'x'.repeat(25),
];
const KEYS = [
  'a',
  'b',
  '2',
  '1',
  '',
  'é',
  '__proto__',
  'constructor',
  '$x',
  'a.b',
  'text',
  'tex',
  'text22',
  'kind',
  'n',
];
const BAD_UTF8 = [[0xff], [0xc3], [0xc0, 0x80], [0xed, 0xa0, 0x80], [0xf4, 0x90, 0x80, 0x80]];

function serialized(value: unknown): Value {
  const bytes = Buffer.from(BSON.serialize({ v: value }));
  return [bytes[4]!, bytes.subarray(7, -1)];
}

function sized(body: Buffer, extra: number): Buffer {
  const size = Buffer.alloc(4);
  size.writeInt32LE(body.length + extra);
  return Buffer.concat([size, body, Buffer.of(0)]);
}

function document(elements: Element[]): Buffer {
  return sized(
    Buffer.concat(elements.flatMap(([key, [type, bytes]]) => [Buffer.of(type), Buffer.from(`${key}\0`), bytes])),
    5,
  );
}

/** Makes documents of a model from a seed. `faults` is the chance that any one value is of a wrong kind. */
export class RandomBson {
  constructor(
    private state: number,
    private readonly faults: number,
  ) {}

  next(): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(this.state ^ (this.state >>> 15), 2246822519) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** Some fields missing, null, repeated or unknown, and half of the time in another order. */
  documentOf(declared: Model, depth = 0): Buffer {
    const model = this.pick([declared, ...variantsOf(declared).values()]);
    const elements: Element[] = [];
    for (const { stored, field } of model.storedFields) {
      for (let copies = this.pick([0, 1, 1, 1, 1, 1, 1, 2]); copies > 0 && depth < 5; copies--) {
        elements.push([stored, this.next() < 0.05 ? serialized(null) : this.valueOf(field.type, depth + 1)]);
      }
    }
    if (model.tag)
      elements.push([model.family!.key, this.next() < this.faults ? this.anything(0) : serialized(model.tag)]);
    while (this.next() < 0.3)
      elements.splice(this.below(elements.length), 0, [`${this.pick(KEYS)}_`, this.anything(0)]);
    while (this.next() < this.faults) elements.push([this.pick(KEYS), this.anything(0)]);
    if (this.next() < 0.5) {
      for (let at = elements.length - 1; at > 0; at--) elements.push(...elements.splice(this.below(at + 1), 1));
    }
    return document(elements);
  }

  /** A document of the id and one other field. */
  oneFieldOf(model: Model): Buffer {
    const paths = [model.id!, this.pick(model.storedFields.filter((path) => path !== model.id))];
    return document(paths.map(({ stored, field }) => [stored, this.valueOf(field.type, 3)]));
  }

  /** Cuts the bytes short or overwrites some, with the outer length made right again half of the time. */
  damage(bytes: Buffer): Buffer {
    const damaged = Buffer.from(this.next() < 0.3 ? bytes.subarray(0, this.below(bytes.length)) : bytes);
    for (let count = this.below(3); count > 0; count--) {
      damaged[this.below(damaged.length)] = this.pick([0, 1, 2, 3, 4, 5, 16, 127, 128, 255, this.below(256)]);
    }
    if (damaged.length >= 5 && this.next() < 0.5) {
      damaged.writeInt32LE(damaged.length);
      damaged[damaged.length - 1] = 0;
    }
    return damaged;
  }

  private pick<T>(options: readonly T[]): T {
    return options[this.below(options.length)]!;
  }

  private some<T>(make: (index: number) => T): T[] {
    return Array.from({ length: this.below(4) }, (_, index) => make(index));
  }

  private bytes(length: number): Buffer {
    return Buffer.from(Array.from({ length }, () => this.below(256)));
  }

  private text(): Value {
    const good = Buffer.from(this.some(() => this.pick(TEXTS)).join(''));
    return [2, sized(this.next() < this.faults ? Buffer.concat([good, Buffer.from(this.pick(BAD_UTF8))]) : good, 1)];
  }

  private whole(number: number): Value {
    return serialized(this.pick([number, new Double(number), BigInt(number)]));
  }

  private valueOf(type: FieldType, depth: number): Value {
    if (this.next() < this.faults) return this.anything(0);
    if (type.nullable && this.next() < 0.3) return serialized(null);
    switch (type.kind) {
      case 'string':
        return this.text();
      case 'double':
        return this.next() < 0.5
          ? serialized(this.pick([0.1, -0, NaN, Infinity, 2 ** 53, 1e300]))
          : this.whole(2 ** 40);
      case 'int32':
      case 'int64':
      case 'int64Number':
        return this.whole(this.pick([0, 1, -1, 255, 2 ** 31 - 1, -(2 ** 31)]));
      case 'boolean':
        return serialized(this.next() < 0.5);
      case 'date':
        return serialized(new Date(this.pick([0, -1, 8.64e15, -8.64e15, this.below(2 ** 42)])));
      case 'objectId':
      case 'objectIdString':
        return serialized(new ObjectId(this.bytes(12)));
      case 'uuid':
        return serialized(new UUID(this.bytes(16)));
      case 'decimal':
        return serialized(new Decimal128(this.bytes(16)));
      case 'buffer':
      case 'binary':
        return serialized(new Binary(this.bytes(this.below(20)), type.kind === 'binary' ? this.pick([0, 3, 128]) : 0));
      case 'geoJson':
        return serialized({ type: 'Point', coordinates: [this.next(), this.below(90)] });
      case 'enum': {
        const member = this.pick(type.values);
        return typeof member === 'string' ? serialized(member) : this.whole(member);
      }
      case 'timestamp':
        return serialized(new Timestamp({ t: this.below(2 ** 32), i: this.below(9) }));
      case 'regExp':
      case 'bsonRegExp':
        return serialized(new BSONRegExp('a/b', this.pick(['', 'is'])));
      case 'any':
        return this.anything(0);
      case 'union':
        return this.valueOf(this.pick(type.members), depth);
      case 'tuple':
        return [4, document(type.items.map((item, index) => [String(index), this.valueOf(item, depth + 1)]))];
      case 'custom':
        return this.valueOf(type.stored, depth);
      case 'document':
        return [3, this.documentOf(type.model, depth)];
      case 'array':
      case 'set':
        return [4, document(this.some((index) => [String(index), this.valueOf(type.element, depth + 1)]))];
      case 'map':
      case 'record':
        return [3, document(this.some(() => [this.pick(KEYS), this.valueOf(type.element, depth + 1)]))];
    }
  }

  /** A value of any BSON type. */
  private anything(depth: number): Value {
    if (this.next() < 0.15 && depth < 3) {
      return [this.pick([3, 4]), document(this.some(() => [this.pick(KEYS), this.anything(depth + 1)]))];
    }
    if (this.next() < 0.8) {
      const common = [
        null,
        true,
        13,
        1.5,
        2n ** 53n + 1n,
        new Date(0),
        new ObjectId(this.bytes(12)),
        new MinKey(),
        new MaxKey(),
      ];
      return this.pick([
        this.text(),
        serialized(this.pick(common)),
        serialized(new Binary(this.bytes(16), this.pick([0, 4]))),
      ]);
    }
    const pointer = Buffer.concat([sized(Buffer.from('db.c'), 1), this.bytes(12)]);
    const rare = [
      new BSONRegExp('(?i)a', 'x'),
      new BSONSymbol('a'),
      new Code('f'),
      new Code('f', { a: 1 }),
      new Timestamp(1n),
    ];
    return this.pick<Value>([
      [6, Buffer.alloc(0)],
      [9, this.bytes(8)],
      [12, pointer],
      serialized(new Binary(this.bytes(4), 2)),
      ...rare.map(serialized),
    ]);
  }
}
