import { ArgumentError, Change, Document, Field, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';

@Document()
class Geo {
  @Field() lat?: number;
}

@Document()
class Address {
  @Field() city?: string;
  @Field(',omitempty') zip?: string;
  @Field() geo?: Geo;
}

@Document('shops')
class Shop {
  @Field() id!: number;
  @Field() name: string = 'unnamed';
  @Field(',omitempty') visits: number = 0;
  @Field() address?: Address;
  @Field({ type: () => Types.map(Address) }) branches?: Map<string, Address>;
  @Field({ type: () => [Address] }) former?: Address[];
}

const t = useDatabase();
const address = { city: 'Oslo', zip: '1', x: 2, geo: { lat: 1, x: 3 } };
const STORED = { _id: 1, name: 'A', visits: 3, x: 1, address, branches: { a: address, b: address } };
const stored = () => t.raw('shops').findOne({ _id: 1 });

let shops: any;
beforeAll(
  async () => (shops = await t.repository(Shop, 'updateAddressGeoLatById', 'updateById', 'findAddressCityById')),
);
beforeEach(() => t.raw('shops').insertOne({ ...STORED }));

test.each<[string, ...unknown[]]>([
  ['updateAddressGeoLatById', 5, 1],
  ['patch', 1, { 'address.geo.lat': 5 }],
  ['patch', 1, { address: { geo: { lat: 5 } } }],
  ['updateById', { address: { geo: { lat: 5 } } }, 1],
])('%s of a nested field leaves its siblings (%#)', async (method, ...args) => {
  await shops[method](...args);
  expect(await stored()).toEqual({ ...STORED, address: { ...address, geo: { lat: 5, x: 3 } } });
});

test('Change.set replaces an embedded document', async () => {
  await shops.patch(1, { address: Change.set({ city: 'Rome' }) });
  expect(await stored()).toEqual({ ...STORED, address: { city: 'Rome' } });
});

describe('save', () => {
  test('of an unchanged instance changes nothing', async () => {
    await shops.save(await shops.getById(1));
    expect(await stored()).toEqual(STORED);
  });

  test('leaves unknown fields at every depth, and unsets what is omitted or removed', async () => {
    const shop: Shop = await shops.getById(1);
    shop.visits = 0;
    Object.assign(shop.address!, { city: '$name', zip: '', geo: new Geo() });
    shop.branches!.delete('a');
    shop.branches!.get('b')!.geo = undefined;
    shop.branches!.set('c', new Address());
    await shops.save(shop);
    expect(await stored()).toEqual({
      _id: 1,
      name: 'A',
      x: 1,
      address: { city: '$name', x: 2, geo: { x: 3 } },
      branches: { b: { city: 'Oslo', zip: '1', x: 2 }, c: {} },
    });
  });

  test('of a plain object unsets only what it gives as undefined or empty', async () => {
    await shops.save({ id: 1, name: undefined, address: { zip: '' } });
    expect(await stored()).toEqual({ ...STORED, name: undefined, address: { ...address, zip: undefined } });
  });

  test('writes into a parent that is stored as null', async () => {
    await t.raw('shops').replaceOne({ _id: 1 }, { address: null, branches: null });
    await shops.save({ id: 1, address: { geo: {} }, branches: new Map([['a', { city: 'Rome' }]]) });
    expect(await stored()).toEqual({ _id: 1, address: { geo: {} }, branches: { a: { city: 'Rome' } } });
  });

  test("keeps the unknown fields of an array's elements", async () => {
    await t.raw('shops').updateOne({ _id: 1 }, { $set: { former: [{ city: 'Rome', x: 1 }] } });
    await shops.save(await shops.getById(1));
    expect(await stored()).toEqual({ ...STORED, former: [{ city: 'Rome', x: 1 }] });
  });
});

describe('a projected result', () => {
  test('gets no defaults, and cannot be written whole', async () => {
    const part = await shops.findAddressCityById(1);
    expect([part instanceof Shop, Object.keys(part), Object.keys(part.address)]).toEqual([
      true,
      ['id', 'address'],
      ['city'],
    ]);
    const whole = Object.assign(await shops.getById(1), { address: part.address });
    for (const write of [
      () => shops.save(part),
      () => shops.insert(part),
      () => shops.save({ ...part }),
      () => shops.save(whole),
    ]) {
      expect(await errorOf(write)).toBeInstanceOf(ArgumentError);
    }
    expect(await stored()).toEqual(STORED);
  });

  test.each(['name', 'address.city', 'branches.a.city branches.b.zip'])(
    'erases nothing when a deep copy of %s is saved',
    async (paths) => {
      await shops.save(structuredClone(await shops.getById(1, { select: paths.split(' ') })));
      expect(await stored()).toEqual(STORED);
    },
  );
});
