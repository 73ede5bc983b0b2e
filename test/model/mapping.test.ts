import { ObjectId } from 'mongodb';
import { ArgumentError, DecodeError, Document, Field, Is, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const t = useDatabase();
const stored = (name: string) => t.raw(name).find().sort({ _id: 1 }).toArray();
const make = <T extends object>(Class: new () => T, fields: Partial<T>): T => Object.assign(new Class(), fields);

test('stored names come from the tag, the option or the naming rule, which subclasses inherit', async () => {
  @Document({ naming: 'snake_case' })
  class Base {
    @Field() id!: number;
    @Field() userID!: string;
  }
  @Document('named')
  class Named extends Base {
    @Field() rawHTTPCode!: number;
    @Field('TAG') byTag!: string;
    @Field({ name: 'OPTION' }) byOption!: string;
    @Field('-') secret?: string;
    undecorated?: string;
  }
  const fields = { id: 1, userID: 'u', rawHTTPCode: 2, byTag: 't', byOption: 'o' };
  const named = await t.repository(Named);
  await named.insert(make(Named, { ...fields, secret: 's', undecorated: 'x' }));
  expect(await stored('named')).toEqual([{ _id: 1, user_id: 'u', raw_http_code: 2, TAG: 't', OPTION: 'o' }]);
  expect(await named.find()).toEqual([fields]);
});

test('a model need not map _id, and may map it under another name', async () => {
  const logs = await t.repository(defineModel({ id: { of: String, name: 'id' } }, 'logs'));
  const id = await logs.insert({ id: 'mine' });
  expect([await stored('logs'), await logs.findById(id)]).toEqual([
    [{ _id: expect.any(ObjectId), id: 'mine' }],
    { id: 'mine' },
  ]);
  expect((await errorOf(logs.save({ id: 'mine' }))).message).toMatch(/maps no _id/);

  const Key = defineModel({ a: Number, b: Number });
  const pairs = await t.repository(defineModel({ key: { of: Key, name: '_id' }, note: String }, 'pairs'));
  await pairs.save({ key: { b: 2, a: 1 }, note: 'old' });
  await pairs.save({ key: { a: 1, b: 2 }, note: 'new' });
  expect([await pairs.count(), (await pairs.getById({ b: 2, a: 1 })).note]).toEqual([1, 'new']);
});

test('omitempty leaves out every kind of empty value, and only with the flag', async () => {
  const small = Types.custom({
    stored: BigInt,
    is: Number.isInteger,
    encode: (n: number) => BigInt(n),
    decode: Number,
  });
  const types = {
    s: String,
    n: Number,
    i: BigInt,
    b: Boolean,
    a: [String],
    set: Types.set(String),
    m: Types.map(String),
    c: small,
  };
  const empty = { s: '', n: 0, i: 0n, b: false, a: [], set: new Set(), m: new Map(), c: 0 };
  for (const omitempty of [true, false]) {
    const fields = Object.fromEntries(Object.entries(types).map(([key, of]) => [key, { of, omitempty }]));
    await (await t.repository(defineModel({ id: Boolean, ...fields }, 'empties'))).insert({ id: omitempty, ...empty });
  }
  expect(await stored('empties')).toEqual([
    { _id: false, s: '', n: 0, i: 0, b: false, a: [], set: [], m: {}, c: 0 },
    { _id: true },
  ]);
});

test('an absent field reads as its initializer, and so does a null unless the field is nullable', async () => {
  @Document('defaults')
  class Defaults {
    @Field() id!: number;
    @Field() role: string = 'guest';
    @Field({ type: () => String, nullable: true }) nick: string | null = 'none';
    @Field({ type: () => [String] }) tags: string[] = [];
  }
  await t.raw('defaults').insertMany([{ _id: 1 }, { _id: 2, role: null, nick: null }]);
  const [absent, nulls] = await (await t.repository(Defaults)).find();
  expect([absent, nulls]).toEqual([
    { id: 1, role: 'guest', nick: 'none', tags: [] },
    { id: 2, role: 'guest', nick: null, tags: [] },
  ]);
  expect(absent.tags).not.toBe(nulls.tags);
});

test('inline fields are stored in the parent, and are queried, changed and projected by their path', async () => {
  const Audit = defineModel({ author: { of: String, name: 'by' }, level: Number });
  const Note = defineModel({ id: Number, text: String, audit: { of: Audit, inline: true } }, 'notes');
  const notes = await t.repository(Note, 'updateAuditLevelIncByAuditAuthor', 'findAuditAll');
  await notes.insert({ id: 1, text: 'a', audit: { author: 'ann', level: 1 } });
  await notes.updateAuditLevelIncByAuditAuthor(1, 'ann');
  await notes.patch(1, { audit: { author: 'bob' } });
  expect(await stored('notes')).toEqual([{ _id: 1, text: 'a', by: 'bob', level: 2 }]);
  expect(await notes.findAuditAll()).toEqual([{ id: 1, audit: { author: 'bob', level: 2 } }]);
  expect((await notes.getById(1)).audit).toBeInstanceOf(Audit);
});

test('models may refer to themselves and to each other, but a value may not contain itself', async () => {
  @Document('teams')
  class Team {
    @Field() id!: number;
    @Field({ type: () => Team }) parent?: Team;
    @Field({ type: () => [Member] }) members: Member[] = [];
  }
  @Document()
  class Member {
    @Field() name!: string;
    @Field({ type: () => Team }) leads?: Team;
  }
  const teams = await t.repository(Team, 'findByParentMembersLeadsId');
  const members = [make(Member, { name: 'ann', leads: make(Team, { id: 3 }) })];
  const team = make(Team, { id: 1, parent: make(Team, { id: 2, members }) });
  await teams.insert(team);
  expect(await teams.findByParentMembersLeadsId(3)).toStrictEqual([team]);
  team.parent = team;
  expect((await errorOf(teams.save(team))).message).toMatch(/contains itself/);
});

test('a custom codec serves comparisons, and its errors are the cause', async () => {
  const cause = new Error('odd');
  const year = Types.custom<Date, number>({
    stored: Types.int32,
    is: (value) => value instanceof Date,
    encode: (date) => date.getUTCFullYear(),
    decode(value) {
      if (value < 0) throw cause;
      return new Date(Date.UTC(value));
    },
  });
  const wines = await t.repository(defineModel({ id: Number, year }, 'wines'));
  await t.raw('wines').insertMany([
    { _id: 1, year: 1999 },
    { _id: 2, year: -1 },
  ]);
  expect(await wines.find({ year: Is.greaterThan(new Date(0)) })).toEqual([{ id: 1, year: new Date('1999') }]);
  expect(await errorOf(wines.findById(2))).toMatchObject({ code: 'DECODE', path: 'year', cause });
});

describe('discriminated subclasses', () => {
  @Document('pets', { discriminatorKey: 'kind' })
  class Pet {
    @Field() id!: number;
    @Field() name?: string;
  }
  @Document({ discriminator: 'cat' })
  class Cat extends Pet {
    @Field() lives?: number;
  }
  @Document({ discriminator: 'dog' })
  class Dog extends Pet {
    @Field() trick?: string;
  }
  @Document({ discriminator: 'puppy' })
  class Puppy extends Dog {}

  const all = [make(Cat, { id: 1, lives: 9 }), make(Dog, { id: 2, trick: 'sit' }), make(Puppy, { id: 3 })];
  let pets: any, dogs: any;
  beforeEach(async () => {
    [pets, dogs] = [await t.repository(Pet), await t.repository(Dog, 'upsertById', 'updateAll', 'upsertTrickById')];
    await pets.insert(all);
  });

  test('come back as their own classes, projected or embedded too', async () => {
    expect((await stored('pets'))[0]).toEqual({ _id: 1, kind: 'cat', lives: 9 });
    expect(await pets.find()).toStrictEqual(all);
    expect(await pets.getById(3, { select: ['name'] })).toBeInstanceOf(Puppy);
    const homes = await t.repository(defineModel({ id: Number, pets: [Pet] }, 'homes'));
    await homes.insert({ id: 1, pets: all });
    expect((await homes.getById(1)).pets).toStrictEqual(all);
  });

  test("a subclass's repository reads and writes only that class and those below it", async () => {
    expect([await dogs.count(), await dogs.findById(1), await dogs.patch(1, { name: 'x' })]).toEqual([2, null, false]);
    expect(await dogs.aggregate([{ $count: 'n' }])).toEqual([{ n: 2 }]);
    expect(await errorOf(dogs.insert(make(Cat, { id: 4, lives: 1 })))).toBeInstanceOf(ArgumentError);
    expect((await errorOf(dogs.save(make(Dog, { id: 1 })))).code).toBe('DUPLICATE_KEY');
    expect(await dogs.deleteMany({})).toBe(2);
    await dogs.upsertTrickById('beg', 5);
    expect(await pets.find()).toStrictEqual([all[0], make(Dog, { id: 5, trick: 'beg' })]);
  });

  test("saving another class under an id drops the old class's fields", async () => {
    await pets.save(make(Dog, { id: 1, trick: 'sit' }));
    expect((await stored('pets'))[0]).toEqual({ _id: 1, kind: 'dog', trick: 'sit' });
  });

  test('a plain object cannot strip a stored document of its class', async () => {
    await pets.save({ id: 1, name: 'Tom' });
    expect((await stored('pets'))[0]).toEqual({ _id: 1, kind: 'cat', lives: 9, name: 'Tom' });
  });

  test('a whole-model update or a plain save leaves a subclass in its class, and tags a new document', async () => {
    await dogs.updateAll({ name: 'Rex' });
    await dogs.save({ id: 3, trick: 'beg' });
    await dogs.save({ id: 4 });
    await dogs.upsertById({ name: 'New' }, 5);
    expect((await stored('pets')).slice(2)).toEqual([
      { _id: 3, kind: 'puppy', name: 'Rex', trick: 'beg' },
      { _id: 4, kind: 'dog' },
      { _id: 5, kind: 'dog', name: 'New' },
    ]);
  });

  test('a whole-model update or a plain save leaves an embedded document in its class', async () => {
    const homes = await t.repository(defineModel({ id: Number, pet: Pet, dog: Dog }, 'homes'), 'updateAll');
    await homes.insert({ id: 1, pet: all[0], dog: all[2] });
    await homes.updateAll({ dog: { name: 'Old' } });
    for (const id of [1, 2]) await homes.save({ id, pet: {}, dog: { name: 'Rex' } });
    expect(await stored('homes')).toEqual([
      { _id: 1, pet: { _id: 1, kind: 'cat', lives: 9 }, dog: { _id: 3, kind: 'puppy', name: 'Rex' } },
      { _id: 2, pet: {}, dog: { kind: 'dog', name: 'Rex' } },
    ]);
  });

  test('an unknown discriminator is an error until its class is declared', async () => {
    await t.raw('pets').insertOne({ _id: 9, kind: 'fish' });
    expect(await errorOf(pets.findById(9))).toBeInstanceOf(DecodeError);
    @Document({ discriminator: 'fish' })
    class Fish extends Pet {}
    expect(await pets.findById(9)).toBeInstanceOf(Fish);
  });
});

test('a subclass whose fields would be lost is refused', async () => {
  const Base = defineModel({ id: Number }, 'bases');
  class Wider extends Base {
    @Field() extra: string = 'x';
  }
  expect((await errorOf((await t.repository(Base)).insert(new Wider()))).message).toMatch(/extra would be lost/);
});
