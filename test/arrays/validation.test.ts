import { ArrayMaxSize, ArrayMinSize, IsDefined, IsOptional, MaxLength, Min } from 'class-validator';
import { Change, Document, Field, Types, ValidationError, type WritePayload } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { waysToPatch } from './support';

@Document()
class Seat {
  @Field('n') @IsDefined() @Min(1) number!: number;
  @Field('m', { type: () => [String] }) @IsOptional() @MaxLength(2, { each: true }) marks?: string[];
}

@Document()
class Row {
  @Field('s', { type: () => [Seat] }) seats?: Seat[];
}

@Document('halls')
class Hall {
  @Field() id!: string;
  @Field('nm') @IsOptional() @MaxLength(2) name?: string;
  @Field('st', { type: () => [Seat] }) seats?: Seat[];
  @Field('rw', { type: () => [Row] }) rows?: Row[];
  @Field('bl', { type: () => [[Seat]] }) blocks?: Seat[][];
  @Field('wg', { type: () => Types.record([Seat]) }) wings?: Record<string, Seat[]>;
  @Field('tg', { type: () => [String] }) @IsOptional() @ArrayMaxSize(1) @MaxLength(2, { each: true }) tags?: string[];
  @Field('pr', { type: () => [[Number]] }) @IsOptional() @ArrayMinSize(2, { each: true }) pairs?: number[][];
}

const t = useDatabase();
const { where, pullWhere, pushAll, addAllToSet, pop, onInsert, inc, push, unset } = Change as any;
let halls: any;
beforeAll(async () => (halls = await t.repository(Hall)));

describe.each(waysToPatch(t))('by %s', (_way, patch) => {
  test.each<[patch: object, path: string, rule: string]>([
    [{ seats: where({}, { number: 0 }) }, 'seats.number', 'min'],
    [{ seats: where({}, { marks: push('long') }) }, 'seats.marks', 'maxLength'],
    [{ seats: where({}, { marks: where('a', 'long') }) }, 'seats.marks', 'maxLength'],
    [{ seats: where({}, Object.assign(new Seat(), { number: 0 })) }, 'seats.number', 'min'],
    [{ seats: where({}, { number: unset() }) }, 'seats.number', 'isDefined'],
    [{ rows: where({}, { seats: where({}, { number: 0 }) }) }, 'rows.seats.number', 'min'],
    [{ blocks: where({}, where({}, { number: 0 })) }, 'blocks.number', 'min'],
    [{ blocks: where({}, push({ number: 0 })) }, 'number', 'min'],
    [{ 'wings.east': where({}, { number: 0 }) }, 'wings.east.number', 'min'],
    [{ seats: pushAll([{ number: 1 }, { number: 0 }]) }, 'seats.number', 'min'],
    [{ tags: addAllToSet(['a', 'long']) }, 'tags', 'maxLength'],
    [{ tags: where('a', 'long') }, 'tags', 'maxLength'],
    [{ pairs: where({}, [1]) }, 'pairs', 'arrayMinSize'],
    [{ name: onInsert('long') }, 'name', 'maxLength'],
  ])('%j breaks a rule of %s', async (changes, path, rule) => {
    const error = await errorOf(patch(halls, 'h', changes, { upsert: true }));
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.issues).toContainEqual(expect.objectContaining({ path: expect.stringMatching(`${path}$`), rule }));
    expect(t.commands).toEqual([]);
  });
});

test.each<[patch: object]>([
  [{ seats: where({ number: 0 }, { marks: ['ok'] }) }],
  [{ seats: where({}, { number: inc(-5) }) }],
  [{ seats: pullWhere({ number: 0 }), tags: pop() }],
  [{ tags: pushAll(['a', 'b']) }],
  [{ pairs: where({}, where(1, 2)) }],
  [{ pairs: where({}, push(3)) }],
])('%j is not held to rules on what only the server knows', async (changes) => {
  await halls.insert({ id: 'h' });
  expect(await halls.patch('h', changes)).toBe(true);
});

test("a policy's validator is shown each value, by property path", async () => {
  const seen: unknown[] = [];
  const write = (payload: WritePayload) => {
    if (payload.kind === 'fields') seen.push(...payload.changes);
    return [{ path: 'seats', rule: 'closed', message: 'is closed' }];
  };
  const changes = {
    name: onInsert('n'),
    seats: where({ number: 1 }, { number: 2, marks: pushAll(['a', 'b']) }),
    tags: where('a', 'b'),
    rows: pullWhere({}),
  };
  const error = await errorOf(
    halls.updateOne({ id: 'h' }, changes, { upsert: true, policy: { validator: { write } } }),
  );
  expect(error).toBeInstanceOf(ValidationError);
  expect(seen).toMatchObject([
    { path: 'name', value: 'n' },
    { path: 'seats.number', value: 2 },
    { path: 'seats.marks', value: 'a' },
    { path: 'seats.marks', value: 'b' },
    { path: 'tags', value: 'b' },
    { path: 'rows', value: undefined },
    { path: 'id', value: 'h' },
  ]);
  expect(t.commands).toEqual([]);
});
