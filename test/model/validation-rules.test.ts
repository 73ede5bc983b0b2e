import { ArrayMinSize, IsEmail, IsNotEmptyObject, IsOptional, Min, MinLength, ValidateIf } from 'class-validator';
import { Change, Document, Field, Types, ValidationError } from 'repoplan';
import { useDatabase } from '../support/database';

@Document()
class Address {
  @Field() country!: string;
  @Field() @ValidateIf((address) => address.country === 'DE') @MinLength(5) zip!: string;
}

@Document('customers')
class Customer {
  @Field() id!: number;
  @Field() kind!: string;
  @Field() orders!: number;
  @Field() address!: Address;
  @Field() @ValidateIf((customer) => customer.isCompany) @MinLength(4) vat?: string;
  @Field() @ValidateIf(({ address }) => address.country === 'US') @MinLength(2) state?: string;
  @Field() @IsOptional() @IsEmail({}, { validateIf: (customer) => customer.orders > 0 }) mail?: string;
  @Field() @ValidateIf((customer) => customer.note !== '') @IsOptional() @MinLength(3) note?: string;
  @Field({ type: () => [String] })
  @IsOptional()
  @ValidateIf((customer) => customer.isCompany)
  @MinLength(2, { each: true })
  tags?: string[];

  get isCompany() {
    return this.kind === 'company';
  }
}

@Document('players')
class Player {
  @Field() id!: number;
  @Field() @IsOptional() @MinLength(2) name?: string;
  @Field({ type: () => Types.record(Number) })
  @IsOptional()
  @IsNotEmptyObject()
  @Min(0, { each: true })
  scores?: Record<string, number>;
  @Field({ type: () => Types.record([Number]) })
  @IsOptional()
  @ArrayMinSize(1, { each: true })
  laps?: Record<string, number[]>;
}

const t = useDatabase();

/** Each issue as its path and rule, and the fields that its message asks for. */
async function issuesOf(write: Promise<unknown>): Promise<string[]> {
  const error = await write.then(() => undefined).catch((thrown) => thrown);
  if (error && !(error instanceof ValidationError)) throw error;
  return (error?.issues ?? []).map(({ path, rule, message }: any) =>
    [path, rule, ...(/depends on (.*), which/.exec(message)?.slice(1) ?? [])].join(' '),
  );
}

test.each<[patch: object, ...issues: string[]]>([
  [{ vat: 'DE12' }],
  [{ vat: 'x' }, 'vat minLength kind'],
  [{ vat: Change.unset() }, 'vat minLength kind'],
  [{ vat: 'x', kind: 'company' }, 'vat minLength'],
  [{ vat: 'x', kind: 'person' }],
  [{ vat: 'x', kind: Change.unset() }],
  [{ kind: 'person' }],
  [{ note: '' }],
  [{ note: 'x' }, 'note minLength'],
  [{ state: 'NY' }],
  [{ state: 'x' }, 'state minLength address'],
  [{ state: 'x', address: { zip: '12345' } }, 'state minLength address.country'],
  [{ state: 'x', address: { country: 'US' } }, 'state minLength'],
  [{ state: 'x', 'address.country': 'FR' }],
  [{ 'address.zip': '1' }, 'address.zip minLength country'],
  [{ address: { zip: '1', country: 'FR' } }],
  [{ mail: 'x' }, 'mail isEmail orders'],
  [{ mail: 'x', orders: Change.max(0) }, 'mail isEmail orders'],
  [{ mail: 'x', orders: 0 }],
  [{ tags: Change.push('x') }, 'tags minLength kind'],
  [{ tags: Change.push('x'), kind: 'person' }],
])('a conditional rule judges the patch %j', async (patch, ...issues) => {
  const stored = { _id: 1, kind: 'company', vat: 'DE99', orders: 1, address: { country: 'DE', zip: '10115' } };
  await t.raw('customers').insertOne(stored);
  expect(await issuesOf((await t.repository(Customer)).patch(1, patch))).toEqual(issues);
  const untouched = await t.raw('customers').countDocuments({ $expr: { $eq: ['$$ROOT', stored] } });
  expect(untouched).toBe(issues.length > 0 ? 1 : 0);
});

test('a partial model is judged like a patch, and a whole one as it stands', async () => {
  const customers = await t.repository(Customer, 'updateById', 'upsertVatByIdAndKind');
  expect(await issuesOf(customers.insert({ id: 1, vat: 'x', address: { zip: '1' } }))).toEqual([]);
  expect(await issuesOf(customers.updateById({ vat: 'y', state: 'x', address: { zip: '2' } }, 1))).toEqual([
    'vat minLength kind',
    'state minLength address.country',
    'address.zip minLength country',
  ]);
  expect(await issuesOf(customers.updateById({ vat: 'y', kind: 'person' }, 1))).toEqual([]);
  expect(await issuesOf(customers.upsertVatByIdAndKind('x', 2, 'person'))).toEqual([]);
  expect(await issuesOf(customers.upsertVatByIdAndKind('x', 3, 'company'))).toEqual(['vat minLength']);
});

test.each<[values: object, ...issues: string[]]>([
  [{}],
  [{ scores: { go: 1, values: 2 }, laps: { a: [1] } }],
  [{ scores: { go: 1, chess: -1 }, name: 'x' }, 'name minLength', 'scores min'],
  [{ scores: {} }, 'scores isNotEmptyObject'],
  [{ laps: { a: [] } }, 'laps arrayMinSize'],
])('each rules hold for the values of the records in %j, and other rules for the record', async (values, ...issues) => {
  const players = await t.repository(Player, 'updateById');
  const set = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, Change.set(value)]));
  const found = [
    await issuesOf(players.insert({ id: 1, ...values })),
    await issuesOf(players.save(Object.assign(new Player(), { id: 1 }, values))),
    await issuesOf(players.updateById({ name: 'ann', ...values }, 1)),
    await issuesOf(players.patch(1, { name: 'ann', ...set })),
  ];
  expect(found).toEqual([issues, issues, issues, issues]);
});

test("one key of a record is held to its each rules, and an element of the key's list is not", async () => {
  const players = await t.repository(Player);
  await players.insert({ id: 1, laps: { a: [1] } });
  expect(await issuesOf(players.patch(1, { scores: { go: -1 }, 'laps.b': [] }))).toEqual([
    'scores min',
    'laps arrayMinSize',
  ]);
  await players.patch(1, { scores: { go: 1 }, 'laps.a': Change.push(2) });
  expect(await players.getById(1)).toEqual({ id: 1, scores: { go: 1 }, laps: { a: [1, 2] } });
});
