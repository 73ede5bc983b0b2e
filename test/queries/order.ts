import { Decimal128, Double, Long, ObjectId } from 'mongodb';
import { Document, Field, Types } from 'repoplan';

export class Cents {
  constructor(readonly cents: number) {}
}

export const cents = Types.custom<Cents, number>({
  stored: Types.int32,
  is: (value) => value instanceof Cents,
  encode: (value) => value.cents,
  decode: (stored) => new Cents(stored),
});

@Document()
export class Line {
  @Field('s') sku!: string;
  @Field('c', { type: () => Types.int32 }) count = 1;
}

@Document()
export class Shipping {
  @Field('town') city?: string;
  @Field('via', { type: () => [String] }) stops: string[] = ['depot'];
}

@Document()
export class Origin {
  @Field('ch') channel?: string;
}

@Document('orders', { discriminatorKey: 'kind' })
export class Order {
  @Field({ type: () => Types.int32 }) id!: number;
  @Field('st') state: string = 'new';
  @Field('sum') total?: number;
  @Field('cust', { type: () => Types.objectIdString }) customer?: string;
  @Field('pts', { type: () => BigInt }) points?: bigint;
  @Field({ type: () => Types.int64 }) grams?: number;
  @Field() tax?: Decimal128;
  @Field({ type: () => cents }) fee?: Cents;
  @Field('at') placedAt?: Date;
  @Field('ls', { type: () => [Line] }) lines: Line[] = [];
  @Field({ type: () => Types.set(String) }) tags?: Set<string>;
  @Field({ type: () => Types.map(BigInt) }) marks?: Map<string, bigint>;
  @Field('ship') shipping?: Shipping;
  @Field({ inline: true }) origin?: Origin;
}

@Document({ discriminator: 'gift' })
export class Gift extends Order {
  @Field('w') wrapping?: number;
}

export const [ANN, BOB] = ['a'.repeat(24), 'b'.repeat(24)] as [string, string];
export const decimal = (text: string): Decimal128 => new Decimal128(text);

/** As stored, with the number types and the nulls of other programs. */
// prettier-ignore
export const ORDERS = [
  { _id: 1, st: 'paid', sum: 10, cust: new ObjectId(ANN), pts: Long.fromBigInt(2n ** 60n), grams: 5, tax: decimal('0.1'),
    fee: 100, at: new Date(1000), ls: [{ s: 'a', c: 2 }, { s: 'b' }], tags: ['x', 'y'], marks: { m: 1 },
    ship: { town: 'Oslo', via: ['p', 'q'] }, ch: 'web' },
  { _id: 2, kind: 'gift', st: 'paid', sum: 2.5, cust: new ObjectId(BOB), pts: new Double(1), grams: Long.fromInt(6),
    tax: decimal('0.2'), fee: 50, at: new Date(2000), ls: [{ s: 'a', c: 2 ** 31 - 1 }], tags: ['x'], ship: { town: 'Rome' },
    ch: 'web', w: 3 },
  { _id: 3, sum: Long.fromInt(4), cust: new ObjectId(ANN), ls: null, ship: null },
  { _id: 4, st: null, sum: null },
];
