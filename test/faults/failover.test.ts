import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient, type ObjectId } from 'mongodb';
import { entry, openBank, type Bank } from '../support/bank';
import { describeWithOwnServer, freshDatabaseName, startOwnServer, type OwnServer } from '../support/server';
import { expectBooksToBalance, openAccounts, runTransfers, TRANSFERS } from '../support/transfers';

const LONG = 900_000;

describeWithOwnServer('a replica set of three members', () => {
  let server: OwnServer;
  let admin: MongoClient;
  let bank: Bank;

  beforeAll(async () => {
    server = await startOwnServer({ members: 3 });
    admin = new MongoClient(server.uri, { heartbeatFrequencyMS: 500 });
    bank = await openBank({ uri: server.uri, database: freshDatabaseName(), clientOptions: { monitorCommands: true } });
    await bank.db.syncIndexes();
    await bank.entries.collection.createIndex({ serial: 1 });
  }, LONG);
  afterAll(async () => {
    await bank?.db.close();
    await admin?.close();
    await server?.stop();
  }, LONG);

  const hello = async () => (await admin.db('admin').command({ hello: 1 })) as { me: string; electionId: ObjectId };

  /** Runs `fault` on the primary, and waits for the next election, which a member that stepped down may win again. */
  async function depose(fault: (address: string) => Promise<unknown>): Promise<void> {
    const before = await hello();
    await fault(before.me);
    while ((await hello().catch(() => before)).electionId.equals(before.electionId)) await sleep(100);
  }

  const stepDown = () => admin.db('admin').command({ replSetStepDown: 5, secondaryCatchUpPeriodSecs: 4, force: true });

  async function kill(address: string): Promise<void> {
    const member = server.replSet!.servers.find((each) => address.endsWith(`:${each.instanceInfo!.port}`))!;
    const child = member.instanceInfo!.instance.mongodProcess!;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  test('serves reads from a secondary when asked, and writes and transactions from the primary', async () => {
    const { me } = await hello();
    const served: string[] = [];
    const note = ({ commandName, address }: { commandName: string; address: string }) =>
      served.push(`${commandName} on ${address === me ? 'primary' : 'secondary'}`);
    const options = { readPreference: 'secondary', writeConcern: { w: 3 } } as const;
    bank.db.client.on('commandStarted', note);
    await bank.entries.insert([entry()], options);
    expect(await bank.entries.find({}, options)).toHaveLength(1);
    await bank.db.transaction(() => bank.entries.find({}, options));
    await bank.entries.deleteMany({}, options);
    bank.db.client.off('commandStarted', note);
    expect(served).toEqual([
      'insert on primary',
      'find on secondary',
      'find on primary',
      'commitTransaction on primary',
      'delete on primary',
    ]);
  });

  test(
    'keeps every acknowledged transfer exactly once while its primary is stepped down and killed',
    async () => {
      await openAccounts(bank);
      const faults = new Map<number, (address: string) => Promise<unknown>>([
        [300, stepDown],
        [700, stepDown],
        [1200, kill],
      ]);
      let struck = Promise.resolve();
      let acknowledged = 0;
      const struckAt: number[] = [];
      const committers = new Set<string>();
      bank.db.client.on('commandSucceeded', ({ commandName, address }) => {
        if (commandName === 'commitTransaction') committers.add(address);
      });

      const run = await runTransfers(bank, (count) => {
        acknowledged = count;
        const fault = faults.get(count);
        if (fault) struck = struck.then(() => depose(fault)).then(() => void struckAt.push(acknowledged));
      });
      await struck;

      await expectBooksToBalance(bank, run);
      expect(struckAt.map((count) => count < TRANSFERS)).toEqual([true, true, true]);
      expect(committers.size).toBeGreaterThan(1);
    },
    LONG,
  );
});
