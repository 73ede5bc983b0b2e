import { ConnectionError, DefinitionError, tokenOf, Transactional, TransactionError, Transactions } from 'repoplan';
import { container, inject, injectable } from 'tsyringe';
import { account, Accounts, entry, useBank, type Bank } from '../support/bank';
import { errorOf } from '../support/database';
import { freshDatabaseName } from '../support/server';

const bank = useBank();
const oops = new Error('oops');
const failing = (work: () => Promise<unknown>) => () => work().then(() => Promise.reject(oops));

class Service {
  readonly tag = 'service';

  @Transactional()
  async run(work: () => unknown): Promise<unknown> {
    return [this.tag, await work()];
  }

  @Transactional({ connection: 'archive' })
  async inArchive(work: () => unknown): Promise<unknown> {
    return work();
  }

  @Transactional({ propagation: 'independent' })
  async alone(work: () => unknown): Promise<unknown> {
    return work();
  }

  @Transactional({ propagation: 'outside' })
  async outside(work: () => unknown): Promise<unknown> {
    return work();
  }
}
const service = new Service();
const add = (to: Bank, serial = 1) => to.entries.insert(entry(serial));
const openArchive = (options = {}) => bank.open({ database: freshDatabaseName(), name: 'archive', ...options });

test('the Transactions helper is injected, and tells whether there is a transaction', async () => {
  @injectable()
  class Teller {
    constructor(
      @inject(Transactions) readonly transactions: Transactions,
      @inject(tokenOf(Accounts)) readonly accounts: Accounts,
    ) {}
  }
  const child = container.createChildContainer();
  await bank.open({ container: child });
  const { transactions, accounts } = child.resolve(Teller);
  const work = failing(async () => {
    await accounts.insert(account('ann'));
    expect(transactions.current?.session.inTransaction()).toBe(true);
  });
  expect(await errorOf(transactions.run(work))).toBe(oops);
  expect([await bank.balances(), transactions.current]).toEqual([{}, undefined]);
});

describe('@Transactional', () => {
  test('commits and rolls back, and passes on this, arguments and the result', async () => {
    expect(await service.run(() => add(bank).then(() => 5))).toEqual(['service', 5]);
    expect(await errorOf(service.run(failing(() => add(bank))))).toBe(oops);
    expect(await bank.entries.count()).toBe(1);
  });

  test('needs no database until a repository is called', async () => {
    expect(await service.run(() => 5)).toEqual(['service', 5]);
    expect(bank.commands).toEqual([]);
  });

  test("takes the first repository's connection, and refuses writes on another client", async () => {
    const archive = await openArchive({ uri: bank.uri });
    const error = await errorOf(
      service.run(async () => {
        await add(archive);
        expect(await bank.entries.count()).toBe(0);
        await add(bank);
      }),
    );
    expect(error).toBeInstanceOf(TransactionError);
    expect(error.message).toMatch(/cannot span two clients/);
    expect([await archive.entries.count(), await bank.entries.count()]).toEqual([0, 0]);
  });

  test('with a named connection leaves other clients alone', async () => {
    const archive = await openArchive({ uri: bank.uri });
    expect(await errorOf(service.inArchive(failing(() => add(bank).then(() => add(archive)))))).toBe(oops);
    expect([await archive.entries.count(), await bank.entries.count()]).toEqual([0, 1]);
  });

  test('with a named connection covers the other databases of its client, whichever is called first', async () => {
    const archive = await openArchive();
    expect(await errorOf(service.inArchive(failing(() => add(bank).then(() => add(archive)))))).toBe(oops);
    const nested = failing(() => service.inArchive(() => add(archive)));
    expect(await errorOf(bank.db.transaction(nested))).toBe(oops);
    expect([await archive.entries.count(), await bank.entries.count()]).toEqual([0, 0]);
  });

  test('refuses a write on a second client whose connection has the same name', async () => {
    const [first, second] = [await openArchive(), await openArchive({ uri: bank.uri })];
    const error = await errorOf(service.inArchive(() => add(first).then(() => add(second))));
    expect(error.message).toMatch(/cannot span two clients/);
    expect([await first.entries.count(), await second.entries.count()]).toEqual([0, 0]);
  });

  test('refuses the name of no open connection', async () => {
    await bank.open({ name: 'archives' });
    const error = await errorOf(service.inArchive(() => add(bank)));
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message).toMatch(/Did you mean "archives"/);
  });

  test('joins, is joined, stands alone and steps outside', async () => {
    const work = failing(async () => {
      await service.alone(() => add(bank, 1));
      await bank.db.transaction(() => service.run(() => add(bank, 2)));
      await service.outside(() => add(bank, 3));
      await service.alone(() => add(bank, 4));
      await add(bank, 5);
    });
    expect(await errorOf(service.run(work))).toBe(oops);
    expect((await bank.entries.find({}, { sort: { serial: 1 } })).map(({ serial }) => serial)).toEqual([1, 3, 4]);
  });

  test('runs the hooks that the helper adds', async () => {
    const counts: number[] = [];
    await service.run(async () => {
      await bank.db.transactions.afterCommit(async () => counts.push(await bank.entries.count()));
      await add(bank);
    });
    expect(counts).toEqual([1]);
  });

  test("keeps the method's name, length and metadata, from decorators on either side", () => {
    const Mark = (key: string) => (_target: object, _key: string, descriptor: PropertyDescriptor) =>
      Reflect.defineMetadata(key, true, descriptor.value);
    class Controller {
      @Mark('above')
      @Transactional()
      @Mark('below')
      async pay(from: string, to: string): Promise<string> {
        return from + to;
      }
    }
    const { pay } = Controller.prototype;
    expect([pay.name, pay.length, Reflect.getOwnMetadataKeys(pay).sort()]).toEqual(['pay', 2, ['above', 'below']]);
  });

  test('is refused with bad options, without brackets and on a property', () => {
    const bare = Transactional as (...args: unknown[]) => unknown;
    expect(() => Transactional({ conection: 'a' } as never)).toThrow(/Did you mean "connection"/);
    expect(() => bare({}, 'pay', { value: () => 1 })).toThrow(/with its brackets/);
    expect(() => Transactional()({}, 'pay', undefined as never)).toThrow(DefinitionError);
  });
});
