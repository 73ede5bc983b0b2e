import { Document, Field, Is, Types } from 'repoplan';
import { lines, useStore } from './support';

const store = useStore();

function modelWith(index: object) {
  @Document('items', { indexes: [index as any] })
  class Item {
    @Field() a?: string;
    @Field() b?: string;
    @Field() at?: Date;
    @Field({ type: () => Types.int64 }) n?: number;
    @Field({ type: () => Types.geoJson }) place?: object;
  }
  return Item;
}

const en = { locale: 'en', strength: 2 };
const [a, ab] = [{ a: 1 }, { a: 1, b: -1 }];
const partial = (partialFilterExpression: object) => ({ partialFilterExpression });

// The declaration, the stored index, and what differs.
test.each<[object, object, object, string | undefined]>([
  [{ keys: ab }, ab, { name: 'other' }, undefined],
  [{ keys: ab }, { b: -1, a: 1 }, {}, 'it is missing'],
  [{ keys: a, name: 'mine' }, { b: 1 }, { name: 'mine' }, '"mine" differs in: keys'],
  [{ keys: a, unique: true }, a, {}, '"a_1" differs in: unique'],
  [{ keys: a }, a, { sparse: true, name: 'other' }, '"other" differs in: sparse'],
  [{ keys: { at: 1 }, ttlSeconds: 5 }, { at: 1 }, { expireAfterSeconds: 6 }, 'differs in: ttlSeconds'],
  [{ keys: a, collation: en }, a, { collation: en }, undefined],
  [{ keys: a, collation: { locale: 'en' } }, a, { collation: en }, 'differs in: collation'],
  [{ keys: a, collation: { locale: 'fr_CA' } }, a, { collation: { locale: 'fr_CA' } }, undefined],
  [{ keys: a, partial: { b: 'x', n: Is.greaterThan(1) } }, a, partial({ n: { $gt: 1 }, b: { $eq: 'x' } }), undefined],
  [{ keys: a, partial: { b: Is.in(['x', 'y']) } }, a, partial({ b: { $in: ['y', 'x'] } }), undefined],
  [{ keys: a, partial: { b: 'x' } }, a, partial({ b: 'y' }), 'differs in: partial'],
  [{ keys: { n: 1, b: 'text', a: 'text' } }, { n: 1, a: 'text', b: 'text' }, {}, undefined],
  [{ keys: { a: 'text' } }, { a: 'text' }, { weights: { a: 2 } }, 'differs in: weights'],
  [{ keys: { a: 'text' } }, { b: 'text' }, {}, 'it is missing'],
  [{ keys: { place: '2dsphere' } }, { place: '2dsphere' }, {}, undefined],
])('%j beside %j %j is judged as the server judges it', async (declared, key, options, difference) => {
  await store.raw.collection('items').createIndex(key as any, options);
  const db = await store.open([modelWith(declared)]);
  const { ok, findings } = await db.verify();
  expect(ok).toBe(true);
  expect(findings.map(({ message }) => message)).toEqual(difference ? [expect.stringContaining(difference)] : []);
  const isInSync = await db.syncIndexes().then(
    ([report]) => report!.created.length === 0,
    () => false,
  );
  expect(isInSync).toBe(!difference);
});

test("an index inherits its collection's collation, and a hidden one serves no query", async () => {
  await store.raw.createCollection('items', { collation: en });
  const db = await store.open([modelWith({ keys: a })]);
  await db.syncIndexes();
  expect(lines(await db.verify())).toEqual([]);
  await store.raw.command({ collMod: 'items', index: { name: 'a_1', hidden: true } });
  expect(lines(await db.verify())).toEqual(['index a (a_1) the stored index "a_1" differs in: hidden: 0 []']);
});

test('the indexes of subclasses and scopes are missing before syncIndexes, and what they replace is named after', async () => {
  @Document('pets', { discriminatorKey: 'kind' })
  class Pet {
    @Field({ tenant: true }) org!: string;
    @Field({ softDelete: true }) deletedAt?: Date;
    @Field({ unique: true }) name!: string;
  }
  @Document({ discriminator: 'cat' })
  class Cat extends Pet {
    @Field({ unique: true }) chip!: string;
  }
  const db = await store.open([Pet, Cat]);
  const before = await db.verify();
  expect(before.collections).toMatchObject([{ type: 'missing', documents: 0 }]);
  expect(await store.raw.listCollections().toArray()).toEqual([]);
  const [{ created }] = (await db.syncIndexes()) as any;
  expect(before.findings.map(({ subject }) => subject).sort()).toEqual(created.sort());
  expect(lines(await db.verify())).toEqual([]);

  await store.raw.collection('pets').createIndexes([{ key: { name: 1 }, unique: true }, { key: { other: 1 } }]);
  expect(lines(await db.verify())).toEqual([expect.stringMatching(/"name_1" .* does not keep to the model's scopes/)]);
});
