import { Binary, Decimal128, ObjectId, UUID } from 'mongodb';
import { Document, Field, Types, type Geometry } from 'repoplan';

// Release 1 wrote release-1.json from these models and values. They stand for a user's program, so they never change.

const oid = (last: number) => new ObjectId(last.toString(16).padStart(24, '0'));
const make = <T extends object>(Model: new () => T, fields: Partial<T>): T => Object.assign(new Model(), fields);

enum Level {
  Low,
  High,
}

const url = Types.custom<URL, string>({
  stored: String,
  is: (value) => value instanceof URL,
  encode: (value) => value.href,
  decode: (href) => new URL(href),
});

@Document()
class Line {
  @Field() id!: string;
  @Field() count?: number = 1;
}

@Document()
class Origin {
  @Field() country!: string;
}

@Document('samples', { naming: 'snake_case' })
export class Sample {
  @Field() id!: ObjectId;
  @Field({ unique: true }) shortText!: string;
  @Field('yes') flag?: boolean;
  @Field() date?: Date;
  @Field() whole?: number;
  @Field() fraction?: number;
  @Field({ type: () => Types.int32 }) int32?: number;
  @Field() int64?: bigint;
  @Field() uuid?: UUID;
  @Field() decimal?: Decimal128;
  @Field() binary?: Binary;
  @Field() buffer?: Buffer;
  @Field({ type: () => Types.objectIdString }) ownerId?: string;
  @Field({ type: () => Types.enum(['red', 'green']) }) colour?: 'red' | 'green';
  @Field({ type: () => Level }) level?: Level;
  @Field({ type: () => Types.enum(Level, 'int64') }) wideLevel?: Level;
  @Field({ type: () => Types.enum([0.5, 2], 'double') }) scale?: 0.5 | 2;
  @Field({ type: () => [[Number]] }) grid?: number[][];
  @Field({ type: () => Types.set(String) }) tags?: Set<string>;
  @Field({ type: () => Types.map(Line) }) bins?: Map<string, Line>;
  @Field({ type: () => Types.record(BigInt) }) totals?: Record<string, bigint>;
  @Field() first?: Line;
  @Field({ type: () => [Line] }) lines?: Line[];
  @Field(',inline') origin?: Origin;
  @Field({ type: () => Types.geoJson }) place?: Geometry;
  @Field({ type: () => url }) link?: URL;
  @Field({ type: () => String, nullable: true }) note?: string | null;
  @Field(',omitempty', { type: () => [String] }) omitted: string[] = [];
}

export const samples = () => [
  make(Sample, {
    id: oid(1),
    shortText: 'naïve 🙂',
    flag: true,
    date: new Date('1969-07-20T20:17:40.123Z'),
    whole: 3,
    fraction: -0.1,
    int32: -7,
    int64: 2n ** 62n + 1n,
    uuid: new UUID('3b241101-e2bb-4255-8caf-4136c566a962'),
    decimal: new Decimal128('19.90'),
    binary: new Binary(Buffer.from([1, 2]), 128),
    buffer: Buffer.from([0, 255]),
    ownerId: oid(9).toHexString(),
    colour: 'green',
    level: Level.High,
    wideLevel: Level.Low,
    scale: 2,
    grid: [[1, 2.5], []],
    tags: new Set(['b', 'a']),
    bins: new Map([['a.b', make(Line, { id: 'binned' })]]),
    totals: { sold: 5n },
    first: make(Line, { id: 'first', count: 2 }),
    lines: [make(Line, { id: 'listed' })],
    origin: make(Origin, { country: 'NZ' }),
    place: { type: 'Point', coordinates: [174, -41.5] },
    link: new URL('https://example.com/a?b=c'),
    note: null,
  }),
  make(Sample, { id: oid(2), shortText: '', origin: make(Origin, { country: '' }) }),
];

@Document('pets', { discriminatorKey: 'kind' })
export class Pet {
  @Field() id!: number;
}

@Document({ discriminator: 'cat' })
export class Cat extends Pet {
  @Field() lives!: number;
}

@Document({ discriminator: 'dog' })
class Dog extends Pet {
  @Field({ type: () => [Pet] }) friends!: Pet[];
}

export const pets = () => [
  make(Cat, { id: 1, lives: 9 }),
  make(Dog, { id: 2, friends: [make(Cat, { id: 1, lives: 8 })] }),
];

/** Release 1 inserted one, and then saved it with another text. */
@Document('notes')
export class Note {
  @Field() id!: UUID;
  @Field() text!: string;
  @Field({ createdAt: true }) createdAt!: Date;
  @Field({ updatedAt: true }) updatedAt!: Date;
  @Field({ version: true }) version!: number;
}

@Document('readings')
export class Reading {
  @Field() id!: number;
  @Field() serial!: bigint;
  @Field() at!: Date;
  @Field() label?: string;
}

/** Some serials tie, and no double tells the others apart. */
export const readings = () =>
  [2, 0, 1, 1, 3, 1].map((step, index) =>
    make(Reading, {
      id: index + 1,
      serial: 2n ** 60n + BigInt(step),
      at: new Date(Date.UTC(2020, 0, 1 + (index % 3))),
      ...(index % 2 === 0 && { label: `label ${index}` }),
    }),
  );
