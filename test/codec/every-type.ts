import { Binary, BSONRegExp, Decimal128, ObjectId, Timestamp, UUID } from 'mongodb';
import { Document, Field, Types, type GeoPoint } from 'repoplan';

export enum Level {
  Low = -1,
  High = 7,
}

export class Cents {
  constructor(readonly amount: number) {}
}

const cents = Types.custom<Cents | undefined, number>({
  stored: Types.int32,
  is: (value) => value instanceof Cents,
  encode: (value) => value!.amount,
  decode: (amount) => {
    if (amount === 13) throw new Error('unlucky');
    return amount === 0 ? undefined : new Cents(amount);
  },
});

@Document({ discriminatorKey: 'kind' })
export class Shape {
  @Field() label: string = 'shape';
}

@Document({ discriminator: 'circle' })
export class Circle extends Shape {
  @Field() radius!: number;
}

@Document()
export class Audit {
  @Field('by') author!: string;
  @Field() at!: Date;
}

@Document()
export class Node {
  @Field('n') name: string = 'unnamed';
  @Field('next,omitempty', { type: () => Node }) next?: Node;
}

@Document('everything')
export class Everything {
  @Field() id!: ObjectId;
  @Field() text!: string;
  @Field() text2: string = 'default';
  @Field('größe') double!: number;
  @Field({ type: () => Types.int32 }) int!: number;
  @Field() long!: bigint;
  @Field() flag!: boolean;
  @Field() when!: Date;
  @Field({ type: () => Types.objectIdString }) ref!: string;
  @Field() uuid!: UUID;
  @Field() decimal!: Decimal128;
  @Field({ type: () => Buffer }) buffer!: Buffer;
  @Field() binary!: Binary;
  @Field({ type: () => Types.geoJson }) place!: GeoPoint;
  @Field({ type: () => Level }) level!: Level;
  @Field({ type: () => Types.enum(['a', 'é']) }) letter!: 'a' | 'é';
  @Field({ type: () => String, nullable: true }) nick: string | null = 'nick';
  @Field('tags,omitempty', { type: () => [String] }) tags: string[] = [];
  @Field({ type: () => [[Number]] }) grid!: number[][];
  @Field({ type: () => Types.set(Date) }) days!: Set<Date>;
  @Field({ type: () => Types.map(Node) }) nodes!: Map<string, Node>;
  @Field({ type: () => Types.record([Boolean]) }) votes!: Record<string, boolean[]>;
  @Field({ type: () => Node }) node!: Node;
  @Field({ type: () => [Shape] }) shapes!: Shape[];
  @Field(',inline', { type: () => Audit }) audit!: Audit;
  @Field({ type: () => cents }) price: Cents | undefined = new Cents(1);
  @Field({ type: () => [cents] }) prices!: Cents[];
  @Field('__proto__') odd!: string;
  @Field('"];throw 1;//\u2028`${}\\') 'a"];throw 2;//'!: number;
}

@Document('loose')
export class Loose {
  @Field({ type: () => Types.union(Number, ObjectId) }) id!: number | ObjectId;
  @Field({ type: () => Types.int64 }) views!: number;
  @Field() stamp!: Timestamp;
  @Field({ type: () => RegExp }) pattern!: RegExp;
  @Field() serverPattern!: BSONRegExp;
  @Field({ type: () => Types.any }) free!: unknown;
  @Field({ type: () => [Types.union(String, Types.int32, Node)] }) mixed!: (string | number | Node)[];
  @Field({ type: () => Types.tuple(Date, Types.nullable(Node)) }) pair!: [Date, Node | null];
  @Field({ type: () => [Types.nullable(Number)] }) readings!: (number | null)[];
}
