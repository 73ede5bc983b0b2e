import { Collection, ObjectId } from 'mongodb';
import {
  ArgumentError,
  BulkError,
  DefinitionError,
  DuplicateKeyError,
  TransactionError,
  ValidationError,
} from 'repoplan';
import { account, Account, entry, Entry, useBank } from '../support/bank';
import { defineRepository, errorOf } from '../support/database';

const bank = useBank();
const define = (name: string) => defineRepository(Account, [name], { collections: { entries: Entry } });
async function method(name: string): Promise<(...args: unknown[]) => Promise<any>> {
  const repository = define(name);
  return ((await bank.open({ repositories: [repository] })).db.get(repository) as any)[name];
}
const commandNames = () => bank.commands.map(({ commandName }) => commandName);

beforeEach(async () => {
  await bank.accounts.insert([account('a', 10), account('b', 20), account('c', 30)]);
  bank.commands.length = 0;
});

describe('a named bulk', () => {
  const NAME = 'bulkInsertOneUpdateManyNoteByBalanceLessThanDeleteOneByOwner';

  test('is one bulkWrite, whose steps take their arguments in order', async () => {
    const bulkWrite = jest.spyOn(Collection.prototype, 'bulkWrite');
    const added = account('new', 5);
    const result = await (await method(NAME))(added, 'low', 25, 'a');
    const calls = bulkWrite.mock.calls.length;
    bulkWrite.mockRestore();
    expect([calls, commandNames()]).toEqual([1, ['insert', 'update', 'delete']]);
    expect(result).toEqual({ inserted: 1, matched: 3, modified: 3, upserted: 0, deleted: 1, insertedIds: [added.id] });
    expect((await bank.accounts.find({ note: 'low' }, { sort: { owner: 1 } })).map(({ owner }) => owner)).toEqual([
      'b',
      'new',
    ]);
  });

  test('takes free words after an insert, and upserts', async () => {
    const run = await method('bulkInsertOneNewCustomerInsertOneUpdatedCopyUpdateOneUpsertBalanceByOwner');
    expect(await run(account('x'), account('y'), 7, 'z')).toMatchObject({ inserted: 2, upserted: 1 });
    expect(await bank.balances()).toMatchObject({ x: 100, y: 100, z: 7 });
  });

  test('stops at a refused step, and numbers the steps', async () => {
    const error = await errorOf((await method('bulkDeleteOneByOwnerInsertOneDeleteManyAll'))('a', account('b')));
    expect(error).toBeInstanceOf(BulkError);
    expect([error.written, error.failed, error.untried]).toEqual([
      [0],
      [{ index: 1, error: expect.any(DuplicateKeyError) }],
      [2],
    ]);
    expect(await bank.balances()).toEqual({ b: 20, c: 30 });
  });

  test.each([
    ['a missing argument', [account('new'), 'low', 25], ArgumentError],
    ['an undefined one', [account('new'), 'low', 25, undefined], ArgumentError],
    ['an operator for a value', [account('new'), 'low', 25, { $ne: null }], ArgumentError],
    ['a list for InsertOne', [[account('new')], 'low', 25, 'a'], ArgumentError],
    ['an invalid model', [account('new', -1), 'low', 25, 'a'], ValidationError],
  ])('sends nothing after %s', async (_name, args, Expected) => {
    expect(await errorOf((await method(NAME))(...args))).toBeInstanceOf(Expected);
    expect(commandNames()).toEqual([]);
  });
});

describe('a named transaction', () => {
  const NAME =
    'transactionInsertOneCollectionEntriesUpdateManyAmountBySerialBulkLbInsertOneDeleteManyByBalanceLessThanRb';

  test('runs each part on its own collection, and gives the result of each', async () => {
    await bank.entries.insert([entry(1), entry(1), entry(2)]);
    const [first, second] = [account('x'), account('y')];
    bank.commands.length = 0;
    const results = await (await method(NAME))(first, 9, 1, second, 25);
    expect(results).toEqual([
      first.id,
      2,
      expect.objectContaining({ inserted: 1, deleted: 2, insertedIds: [second.id] }),
    ]);
    expect(bank.commands.map(({ commandName, command }) => `${commandName} ${command[commandName]}`)).toEqual([
      'insert accounts', 'update entries', 'insert accounts', 'delete accounts', 'commitTransaction 1',
    ]); // prettier-ignore
    expect([await bank.balances(), await bank.entries.count({ amount: 9 })]).toEqual([{ c: 30, x: 100, y: 100 }, 2]);
  });

  test('takes lists, free words and a bulk on another collection', async () => {
    const run = await method(
      'transactionInsertManyCustomersCollectionEntriesBulkLbInsertOneRecordUpdateOneAmountIncBySerialRbDeleteOneByOwner',
    );
    const results = await run([account('x'), account('y')], entry(4), 2, 4, 'nobody');
    expect(results).toEqual([
      [expect.any(ObjectId), expect.any(ObjectId)],
      expect.objectContaining({ matched: 1 }),
      false,
    ]);
    expect(await bank.entries.count({ amount: 3 })).toBe(1);
  });

  test('rolls back every part, and the ids that it set, when one fails', async () => {
    await bank.entries.insert(entry(1));
    const first = account('x');
    const error = await errorOf((await method(NAME))(first, 9, 1, account('a'), 25));
    expect(error.failed[0].error).toBeInstanceOf(DuplicateKeyError);
    expect([await bank.balances(), await bank.entries.count({ amount: 9 })]).toEqual([{ a: 10, b: 20, c: 30 }, 0]);
    expect({ ...first }).toEqual({ owner: 'x', balance: 100 });
  });

  test('checks and validates every part before it sends one', async () => {
    const run = await method(NAME);
    expect(await errorOf(run(account('x'), 'nine', 1, account('y'), 25))).toBeInstanceOf(ArgumentError);
    expect(await errorOf(run(account('x'), 9, 1, account('y', -1), 25))).toBeInstanceOf(ValidationError);
    expect(commandNames()).toEqual([]);
  });

  test('joins an outer transaction, which cannot commit half of it', async () => {
    await bank.db.transaction(async () => {
      await bank.accounts.move(-1, 'a', 1, 'b', entry());
      await bank.accounts.move(-1, 'a', 1, 'b', entry());
    });
    expect(bank.sent('commitTransaction')).toHaveLength(1);
    const run = await method('transactionDeleteOneByOwnerInsertOne');
    expect(await errorOf(bank.db.transaction(() => errorOf(run('a', account('b')))))).toBeInstanceOf(TransactionError);
    expect(await bank.balances()).toEqual({ a: 8, b: 22, c: 30 });
  });

  test('that was called before close is finished', async () => {
    const { db, accounts } = await bank.open();
    const run = defineRepository(Account, ['transactionInsertOne']);
    const other = await bank.open({ repositories: [run] });
    const calls = [
      accounts.move(-1, 'a', 1, 'b', entry()),
      (other.db.get(run) as any).transactionInsertOne(account('x')),
    ];
    await Promise.all([...calls, db.close(), other.db.close()]);
    expect(await bank.balances()).toEqual({ a: 9, b: 21, c: 30, x: 100 });
  });

  test('retries its conflicts with others', async () => {
    await Promise.all(Array.from({ length: 8 }, (_, serial) => bank.accounts.move(-1, 'a', 1, 'b', entry(serial))));
    expect([await bank.balances(), await bank.entries.count()]).toEqual([{ a: 2, b: 28, c: 30 }, 8]);
  });
});

test.each([
  ['bulk', /InsertOne/],
  ['bulkInsertMany', /a bulk takes InsertOne steps/],
  ['bulkFindByOwner', /InsertOne/],
  ['bulkDeleteOne', /By/],
  ['bulkInsertOneDeleteByOwner', /One or Many/],
  ['bulkInsertOneCollectionEntriesInsertOne', /Collection/],
  ['transaction', /InsertOne/],
  ['transactionCollectionEntrysInsertOne', /entries/i],
  ['transactionCollectionEntriesDeleteOneByOwner', /Entry/],
  ['transactionCollectionEntriesInsertOneDeleteOneBySerial', /Account/],
  ['transactionBulkLbInsertOne', /unbalanced/],
  ['transactionInsertOneRb', /unbalanced/],
  ['transactionBulkLbRb', /InsertOne/],
])('%s is refused at decoration', async (name, cause) => {
  const error = await errorOf(() => define(name));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message.replaceAll(name, '')).toMatch(cause);
});
