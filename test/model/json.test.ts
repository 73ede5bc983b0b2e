import { Exclude, Expose, instanceToInstance, instanceToPlain, plainToInstance, Transform } from 'class-transformer';
import { Decimal128, ObjectId, UUID } from 'mongodb';
import { Document, Field, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';

class Entity {
  @Field() id!: ObjectId;
}

@Document({ discriminatorKey: 'kind' })
class Key extends Entity {
  @Field() kind!: string;
  @Field() @Exclude({ toPlainOnly: true }) secret?: string;
}

@Document({ discriminator: 'timed' })
class TimedKey extends Key {
  @Field() until!: Date;
}

@Document('vaults')
class Vault extends Entity {
  @Field() @Exclude() password?: string;
  @Field() @Transform(({ value }) => value.trim(), { toClassOnly: true }) label!: string;
  @Field() @Expose({ name: 'owner_id' }) owner!: UUID;
  @Field() size!: bigint;
  @Field() price!: Decimal128;
  @Field({ type: () => Buffer }) data!: Buffer;
  @Field() main!: Key;
  @Field({ type: () => [Key] }) spares!: Key[];
  @Field({ type: () => Types.set(ObjectId) }) readers!: Set<ObjectId>;
  @Field({ type: () => Types.map(Key) }) byName!: Map<string, Key>;
  @Field({ type: () => Types.record(BigInt) }) quotas!: Record<string, bigint>;
}

const t = useDatabase();
const hex = new ObjectId().toHexString();
const bodyWith = (more: object) => {
  const key = { id: hex, kind: 'timed', until: '2030-01-02T03:04:05.000Z', ...more };
  const scalars = {
    id: hex,
    label: 'a',
    owner_id: '0f8fad5b-d9cb-469f-a165-70867728950e',
    size: '9007199254740993',
    price: '1.10',
  };
  return { ...scalars, data: 'AQI=', main: key, spares: [key], readers: [hex], byName: { k: key }, quotas: { q: '5' } };
};
const toJson = (value: object) => JSON.parse(JSON.stringify(instanceToPlain(value)));

test('JSON goes in, is stored in its types, and comes out the same less what is excluded', async () => {
  const vaults = await t.repository(Vault);
  const vault = plainToInstance(Vault, { ...bodyWith({ secret: 's' }), label: ' a ', password: 'injected' });
  expect([vault.password, vault.main instanceof TimedKey, vault.byName.get('k')?.secret]).toEqual([
    undefined,
    true,
    's',
  ]);
  await vaults.insert(Object.assign(vault, { password: 'p' }));
  const typed = {
    _id: new ObjectId(hex),
    'spares.until': { $type: 'date' },
    'quotas.q': { $type: 'long' },
    password: 'p',
  };
  expect(await t.raw('vaults').countDocuments(typed)).toBe(1);
  expect(toJson(await vaults.getById(vault.id))).toEqual(bodyWith({}));
});

test('ids survive when they are objects already', () => {
  const key = plainToInstance(Key, { id: new ObjectId(hex) });
  expect([String(key.id), String(instanceToInstance(key).id)]).toEqual([hex, hex]);
});

test.each([
  ['id', 'nope'],
  ['id', { $ne: null }],
  ['size', '1.5'],
  ['readers', 'all'],
  ['main', { kind: 'timed', until: '2030-02-31' }],
  ['main', { kind: 'timed', until: '2030-01-02T03:04' }],
])('a %s of %j is left for the write to refuse', async (property, value) => {
  const vault = plainToInstance(Vault, { [property]: value });
  const error = await errorOf((await t.repository(Vault)).insert(vault));
  expect([error.code, error.message]).toEqual(['ARGUMENT', expect.stringContaining(`"${property}`)]);
});
