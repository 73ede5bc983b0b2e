import { MongoClient, ObjectId } from 'mongodb';
import { connect, Document, Field, Is, Types, type DocumentOptions } from 'repoplan';
import { container } from 'tsyringe';
import { startStandalone } from '../../lib/integrations/testing/embedded';
import { probeMongod } from '../../lib/integrations/testing/mongod';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { describeWithOwnServer } from '../support/server';
import { indexesIn, indexesUsed, syncModels } from './index-support';

const t = useDatabase();
const sync = async (...models: any[]) => (await syncModels(t.db.client, t.db.databaseName, models))[0]!;
const make = (Class: any, values: object) => Object.assign(new Class(), values);
const unique = { of: String, name: 'm', unique: true };

let count = 0;
let collection: string;
let warned: jest.SpyInstance;
beforeEach(() => {
  collection = `things${(count += 1)}`;
  warned = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
});
afterEach(() => warned.mockRestore());

function base(fields: Record<string, unknown> = {}): any {
  return defineModel(fields, { collection, discriminatorKey: 'kind' });
}

/** A subclass whose discriminator is its name in lower case. With null for its options, it is no model. */
function subclass(
  Parent: any,
  name: string,
  fields: Record<string, any> = {},
  options: DocumentOptions | null = {},
): any {
  const Class = Object.defineProperty(class extends Parent {}, 'name', { value: name });
  for (const [property, { of, ...rest }] of Object.entries(fields))
    Field({ type: () => of, ...rest })(Class.prototype, property);
  if (options) Document({ discriminator: name.toLowerCase(), ...options })(Class);
  return Class;
}

/** Inserts one after the other, and gives for each `'ok'` or the properties that it collides on. */
async function outcomes(Model: any, ...values: object[]): Promise<string[]> {
  const repository = await t.repository(Model);
  const all: string[] = [];
  for (const value of values) {
    const inserted = repository.insert(value).then(() => 'ok');
    all.push(await inserted.catch((error: any) => error.properties?.join() ?? error.message));
  }
  return all;
}

describeWithOwnServer('a TTL', () => {
  test('deletes the documents of its class and of subclasses, and no others', async () => {
    const Thing = base();
    const Ping = subclass(Thing, 'Ping', { at: { of: Date, ttlSeconds: 60 } });
    subclass(Ping, 'Echo');
    subclass(Thing, 'Audit', { at: { of: Date } });
    subclass(Thing, 'Session', { at: { of: Date, ttlSeconds: 86_400 } });
    // Set later, the parameter would wait for the monitor's first sleep of a minute.
    const mongod = await probeMongod(process.env.MONGOMS_SYSTEM_BINARY!);
    const server = await startStandalone(mongod, ['--setParameter', 'ttlMonitorSleepSecs=1']);
    const client = new MongoClient(server.getUri());
    try {
      await syncModels(client, 'ttl', [Thing]);
      const things = client.db('ttl').collection(collection);
      const at = new Date(Date.now() - 3_600_000);
      await things.insertMany([{ at }, ...['audit', 'session', 'ping', 'echo'].map((kind) => ({ kind, at }))]);
      while ((await things.countDocuments({ kind: { $in: ['ping', 'echo'] } })) > 0)
        await new Promise((resolve) => setTimeout(resolve, 100));
      expect((await things.find().toArray()).map(({ kind }) => kind)).toEqual([undefined, 'audit', 'session']);
    } finally {
      await client.close();
      await server.stop();
    }
  });
});

test('a unique field binds its class and its subclasses, whichever sibling indexes the same name', async () => {
  const Thing = base();
  const Guest = subclass(Thing, 'Guest', { mail: { of: String, name: 'm', index: true } });
  const Member = subclass(Thing, 'Member', { mail: unique });
  const Admin = subclass(Member, 'Admin');
  const Robot = subclass(Thing, 'Robot', { serial: unique });
  const names = ['m_1_guest', 'm_1_admin+member', 'm_1_robot'];
  expect(await sync(Thing, Admin, Robot)).toEqual({ collection, created: names, existing: [], undeclared: [] });
  expect(await sync(Thing)).toEqual({ collection, created: [], existing: names, undeclared: [] });

  const mail = (Class: any) => make(Class, { mail: 'a' });
  const robot = () => make(Robot, { serial: 'a' });
  expect(await outcomes(Thing, mail(Guest), mail(Guest), mail(Member), robot())).toEqual(['ok', 'ok', 'ok', 'ok']);
  expect(await outcomes(Thing, mail(Member), mail(Admin), robot())).toEqual(['mail', 'mail', 'serial']);
  expect(await outcomes(Member, {}, {})).toEqual(['ok', 'ok']);
  const bulk = await errorOf((await t.repository(Thing)).insert([mail(Guest), robot()]));
  expect(bulk.failed[0].error.properties).toEqual(['serial']);

  for (const [Model, name] of [
    [Guest, names[0]],
    [Member, names[1]],
    [Admin, names[1]],
  ]) {
    await (await t.repository(Model, 'findByMail')).findByMail('a');
    expect(await indexesUsed(t.raw(collection), t.commands.at(-1)!.command.filter)).toEqual([name]);
  }
});

test("an Or, and an upsert with In, use a subclass's unique indexes", async () => {
  const fields = { mail: unique, phone: { of: String, unique: true }, age: { of: Number } };
  const Member = subclass(base(), 'Member', fields);
  await sync(Member);
  const members = await t.repository(Member, 'findByMailOrPhone', 'upsertAgeByMailIn');
  await members.findByMailOrPhone('a', '1');
  const { filter } = t.commands.at(-1)!.command;
  expect((await indexesUsed(t.raw(collection), filter)).sort()).toEqual(['m_1_member', 'phone_1_member']);
  await members.upsertAgeByMailIn(1, ['a']);
  const { update, updates } = t.commands.at(-1)!.command;
  const { queryPlanner } = await t.db.client.db(t.db.databaseName).command({ explain: { update, updates } });
  expect(indexesIn(queryPlanner)).toContain('m_1_member');
  expect(await t.raw(collection).find().project({ _id: 0 }).toArray()).toEqual([{ kind: 'member', age: 1 }]);
});

test('an Or of a subclass uses its indexes with a condition in each branch, and reaches no sibling', async () => {
  const Member = subclass(base(), 'Member', { mail: unique, phone: { of: String, unique: true }, age: { of: Number } });
  await sync(Member);
  const members = await t.repository(Member, 'findByMailAndAgeOrPhoneAndAge');
  await t.raw(collection).insertMany(['member', 'guest'].map((kind) => ({ kind, m: 'a', phone: '1', age: 3 })));
  expect(await members.findByMailAndAgeOrPhoneAndAge('a', 3, '2', 3)).toHaveLength(1);
  const { filter } = t.commands.at(-1)!.command;
  expect((await indexesUsed(t.raw(collection), filter)).sort()).toEqual(['m_1_member', 'phone_1_member']);

  const either = { $or: [{ mail: 'a' }, { $or: [{ phone: '1' }, { age: 3 }] }] };
  expect(await members.count(either)).toBe(1);
  expect(await members.updateMany(either, { age: 4 })).toBe(1);
  expect(await members.deleteMany(either)).toBe(1);
  expect(await t.raw(collection).find().toArray()).toMatchObject([{ kind: 'guest', age: 3 }]);
});

test('embedded, compound, partial and named indexes are limited too', async () => {
  const Thing = base({ row: Number });
  const Contact = defineModel({ mail: unique });
  const fields = { contact: { of: Contact }, seat: { of: Number, name: 's' } };
  const indexes = () => [
    { keys: { row: 1, seat: 1 } as const, name: 'place', unique: true, partial: { row: Is.greaterThan(0) } },
  ];
  const [Bus, Train] = ['Bus', 'Train'].map((name) => subclass(Thing, name, fields, { indexes: indexes() }));
  subclass(Thing, 'Ship', {}, { indexes: [{ keys: { row: -1 }, name: 'deck' }] });
  expect((await sync(Bus, Train, Thing)).created).toEqual([
    'contact.m_1_bus',
    'place_bus',
    'contact.m_1_train',
    'place_train',
    'deck',
  ]);
  for (const [values, second] of [
    [{ contact: { mail: 'a' } }, 'contact.mail'],
    [{ row: 1, seat: 1 }, 'row,seat'],
    [{ row: 0, seat: 1 }, 'ok'],
  ] as const) {
    const inserts = [Bus, Train, Bus, Train].map((Class) => make(Class, values));
    expect(await outcomes(Thing, ...inserts)).toEqual(['ok', 'ok', second, second]);
  }
  expect(await outcomes(Thing, { row: 1 }, { row: 1 })).toEqual(['ok', 'ok']);
});

test('an index belongs to the class that declares it, which may be the base or no model', async () => {
  const Thing = base({ code: { of: String, unique: true, omitempty: true } });
  const Named = subclass(Thing, 'Named', { name: unique }, null);
  const Cat = subclass(Named, 'Cat', { code: { of: String, unique: true, omitempty: true } });
  const Dog = subclass(Named, 'Dog', { code: { of: String } });
  const Car = subclass(Thing, 'Car', { name: { of: String, name: 'm' } });
  expect((await sync(Dog)).created).toEqual(['code_1', 'm_1_cat+dog']);
  expect((await sync(Cat, Thing)).created).toEqual([]);
  expect(await outcomes(Thing, ...[Cat, Car, Dog].map((Class) => make(Class, { name: 'a' })))).toEqual([
    'ok',
    'ok',
    'name',
  ]);
});

test('a partial filter that names the class already is left as it is', async () => {
  const Thing = base({ kind: String, name: String });
  for (const name of ['Cat', 'Dog'])
    subclass(Thing, name, {}, { indexes: [{ keys: { name: 1 }, partial: { kind: name.toLowerCase() } }] });
  await t.raw(collection).createIndex({ name: 1 }, { partialFilterExpression: { kind: 'cat' } });
  expect(await sync(Thing)).toEqual({ collection, created: ['name_1_dog'], existing: ['name_1'], undeclared: [] });
});

test('a unique field in an array lets elements lack it, and spares a sibling with the same field', async () => {
  const cars = (plate: object) => ({ cars: { of: [defineModel({ plate: { of: String, ...plate } })] } });
  const Thing = base();
  const Owner = subclass(Thing, 'Owner', cars({ unique: true }));
  await sync(Thing);
  const owners = ['a', 'b', 'a'].map((plate) => ({ cars: [{ plate }, {}] }));
  expect(await outcomes(Owner, ...owners)).toEqual(['ok', 'ok', 'cars.plate']);

  const Renter = subclass(Thing, 'Renter', cars({}));
  await t.raw(collection).drop();
  await sync(Thing);
  const inserts = [Owner, Renter, Renter, Owner].map((Class) => make(Class, { cars: [{ plate: 'a' }] }));
  expect(await outcomes(Thing, ...inserts)).toEqual(['ok', 'ok', 'ok', 'cars.plate']);
});

describe('beside an index on the whole collection', () => {
  test('the limited one is built, and a warning says which to drop', async () => {
    const Thing = base();
    const fields = { mail: unique, at: { of: Date, ttlSeconds: 60 }, row: { of: Number } };
    subclass(Thing, 'Member', fields, { indexes: [{ keys: { row: 1 }, name: 'rows' }] });
    const Guest = subclass(Thing, 'Guest', { mail: { of: String, name: 'm' } });
    await t.raw(collection).createIndex({ m: 1 }, { unique: true, sparse: true });
    await t.raw(collection).createIndex({ at: 1 }, { expireAfterSeconds: 60 });
    await t.raw(collection).createIndex({ row: 1 }, { name: 'rows' });
    await t.raw(collection).createIndex({ m: 1 }, { name: 'reports' });

    const created = ['m_1_member', 'at_1_member', 'rows_member'];
    const warnings = [
      `The index "m_1" on "${collection}" covers the whole collection, though it is declared for Member alone, so it ` +
        'refuses documents of other classes. It is replaced by "m_1_member", so drop it in mongosh: ' +
        `db.getCollection("${collection}").dropIndex("m_1")`,
      expect.stringMatching(/"at_1".* deletes documents of other classes/),
      expect.stringMatching(/"rows".* replaced by "rows_member"/),
    ];
    const undeclared = ['m_1', 'at_1', 'rows', 'reports'];
    expect(await sync(Thing)).toEqual({ collection, created, existing: [], undeclared, warnings });
    expect(await sync(Thing)).toEqual({ collection, created: [], existing: created, undeclared, warnings });
    expect(warned.mock.calls).toEqual([...warnings, ...warnings].map((warning) => [warning, 'RepoplanWarning']));
    expect(await outcomes(Guest, { mail: 'a' }, { mail: 'a' })).toEqual(['ok', 'mail']);
    expect(await outcomes(Thing, make(Guest, { mail: 'a' }))).toEqual(['mail']);

    for (const name of undeclared) await t.raw(collection).dropIndex(name);
    expect(await sync(Thing)).toEqual({ collection, created: [], existing: created, undeclared: [] });
    expect(await outcomes(Guest, { mail: 'a' })).toEqual(['ok']);
  });

  test('duplicates that it let in are a warning, and without it an error', async () => {
    const Member = subclass(base(), 'Member', { mail: unique });
    await t.raw(collection).insertMany([1, 2].map(() => ({ kind: 'member', m: 'a' })));
    expect((await errorOf(sync(Member))).message).toMatch(/Remove the duplicates/);
    await t.raw(collection).createIndex({ m: 1 });
    expect((await sync(Member)).warnings).toEqual([expect.stringMatching(/"m_1_member".*Remove the duplicates/)]);
  });

  test('one that the base declares is not to be dropped, and a TTL that it cuts short is named', async () => {
    const Thing = base({ at: { of: Date, ttlSeconds: 60 } });
    const Brief = subclass(Thing, 'Brief', { at: { of: Date, ttlSeconds: 5 } });
    const Kept = subclass(Thing, 'Kept', { at: { of: Date, ttlSeconds: 600 } });
    await sync(Brief);
    expect(await sync(Brief)).toEqual({ collection, created: [], existing: ['at_1', 'at_1_brief'], undeclared: [] });
    expect((await sync(Kept)).warnings).toEqual([expect.stringMatching(/^Kept.at expires after 600 .* after 60\./)]);
  });
});

test('a further subclass gets new indexes beside the old, and other settings are still a conflict', async () => {
  const family = (options: object) =>
    subclass(
      base(),
      'Cat',
      { mail: unique, age: { of: Number } },
      { indexes: [{ keys: { age: 1 }, name: 'ages', ...options }] },
    );
  const Cat = family({});
  await sync(Cat);
  expect((await errorOf(sync(family({ unique: true })))).message).toMatch(/"ages".*other settings/);
  const Kitten = subclass(Cat, 'Kitten');
  expect(await sync(Cat)).toMatchObject({
    created: ['m_1_cat+kitten', 'ages_cat+kitten'],
    warnings: ['m_1_cat', 'ages'].map((name) =>
      expect.stringMatching(`"${name}" .* only some of the subclasses of Cat`),
    ),
  });
  expect(await outcomes(Cat, { mail: 'a' }, make(Kitten, { mail: 'a' }))).toEqual(['ok', 'mail']);
  // A program that does not import the new subclass must not advise dropping its indexes.
  expect((await sync(family({}))).warnings).toBeUndefined();
});

test('a read by a unique field is cached for the classes in which it is unique', async () => {
  const Thing = base({ mail: String });
  const Member = subclass(Thing, 'Member', { mail: { of: String, unique: true } });
  const Admin = subclass(Member, 'Admin');
  const repositories = [Thing, Member, Admin].map((Model) =>
    defineRepository(Model, [['findByMail', { returns: 'one' }]], { cache: { ttlMS: 600_000 } }),
  );
  const { client, databaseName: database } = t.db;
  const db = await connect({ client, database, repositories, container: container.createChildContainer() });
  await db.syncIndexes();
  await db.get(repositories[0]!).insert([{ mail: 'a' }, make(Admin, { mail: 'a' })]);
  const seen = [];
  for (const repository of repositories) {
    await db.get(repository).findByMail('a');
    t.commands.length = 0;
    seen.push([(await db.get(repository).findByMail('a')).constructor, t.commands.length]);
  }
  expect(seen).toEqual([
    [Thing, 1],
    [Admin, 0],
    [Admin, 0],
  ]);
});

describe('in a pipeline', () => {
  const point = { type: 'Point', coordinates: [1, 2] };
  const spot = { spot: { of: Types.geoJson, index: '2dsphere' } };
  const near = (more = {}) => [{ $geoNear: { near: point, distanceField: 'far', ...more } }];
  const kinds = async (Model: any, pipeline: object[]) =>
    (await (await t.repository(Model)).aggregate(pipeline)).map(({ kind }: any) => kind).sort();

  test('$text stays first, and siblings share the one text index', async () => {
    const Thing = base();
    const [Book, Film] = ['Book', 'Film'].map((name) =>
      subclass(Thing, name, { title: { of: String, index: 'text' } }),
    );
    expect((await sync(Book, Film, Thing)).created).toEqual(['title_text']);
    await outcomes(
      Thing,
      make(Book, { title: 'green tea' }),
      make(Book, { title: 'sea' }),
      make(Film, { title: 'tea' }),
    );
    const text = { $text: { $search: 'tea' } };
    const best = [{ $sort: { score: { $meta: 'textScore' } } }, { $limit: 1 }];
    expect(await kinds(Book, [{ $match: text }, ...best])).toEqual(['book']);
    expect(await kinds(Film, [{ $match: { $and: [{ $or: [text] }, { title: { $ne: '' } }] } }])).toEqual(['film']);
    expect(await kinds(Thing, [{ $match: text }])).toEqual(['book', 'film']);
  });

  test('$geoNear serves a subclass and its base', async () => {
    const Thing = base();
    const [Shop, Park] = ['Shop', 'Park'].map((name) => subclass(Thing, name, spot));
    await sync(Thing);
    await outcomes(Thing, make(Shop, { spot: point }), make(Park, { spot: point }));
    expect(await kinds(Shop, near())).toEqual(['shop']);
    expect(await kinds(Shop, near({ query: { kind: 'park' } }))).toEqual([]);
    expect(await kinds(Thing, near())).toEqual(['park', 'shop']);
  });

  test("a 2dsphere index spares a sibling's text of the same name, and still serves Near and $geoNear", async () => {
    const Thing = base();
    const [Shop, Park] = ['Shop', 'Park'].map((name) => subclass(Thing, name, spot));
    const Note = subclass(Thing, 'Note', { spot: { of: String } });
    await sync(Thing);
    const inserts = [make(Shop, { spot: point }), make(Park, { spot: point }), make(Note, { spot: 'here' })];
    expect(await outcomes(Thing, ...inserts)).toEqual(['ok', 'ok', 'ok']);
    expect(await kinds(Park, near({ query: { kind: { $ne: 'note' } } }))).toEqual(['park']);
    const shops = await t.repository(Shop, 'findBySpotNear');
    expect(await shops.findBySpotNear(point)).toEqual([expect.any(Shop)]);
  });
});

describe('a subclass that is declared again', () => {
  test('takes the place of the old one', async () => {
    const Thing = base();
    const things = await t.repository(Thing);
    await things.insert(make(subclass(Thing, 'Car', { plate: unique }), { plate: 'a' }));
    await sync(Thing);
    const Car = subclass(Thing, 'Car', { plate: unique, seats: { of: Number } });
    await things.insert(make(Car, { plate: 'b', seats: 4 }));
    expect((await things.find()).map((car: any) => [car.constructor, car.seats])).toEqual([
      [Car, undefined],
      [Car, 4],
    ]);
    expect(await (await t.repository(Car)).count()).toBe(2);
    expect(await sync(Thing, Car)).toEqual({ collection, created: [], existing: ['m_1_car'], undeclared: [] });
  });

  test('leaves the repositories, instances and subclasses of the old one working', async () => {
    const Thing = base({ id: ObjectId });
    const OldCar = subclass(Thing, 'Car');
    const Racer = subclass(OldCar, 'Racer');
    const [things, oldCars] = [await t.repository(Thing), await t.repository(OldCar)];
    const cars = await t.repository(subclass(Thing, 'Car'));
    await things.insert([new OldCar(), new Racer()]);
    await things.save(new OldCar());
    await oldCars.insert(new OldCar());
    expect((await t.raw(collection).find().toArray()).map(({ kind }) => kind)).toEqual(['car', 'racer', 'car', 'car']);
    expect([(await oldCars.find()).length, (await cars.find()).length]).toEqual([4, 4]);
  });

  test('is not another class with its discriminator', () => {
    const Thing = base();
    const Car = subclass(Thing, 'Car');
    expect(() => subclass(Thing, 'Van', {}, { discriminator: 'car' })).toThrow(
      'Car has the discriminator "car" already',
    );
    expect(() => subclass(Car, 'Car')).toThrow('Car has the discriminator "car" already');
  });
});
