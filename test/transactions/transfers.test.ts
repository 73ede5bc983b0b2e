import { useBank } from '../support/bank';
import { clearFailPoints, describeWithOwnServer, failCommand } from '../support/server';
import { expectBooksToBalance, openAccounts, runTransfers, TRANSFERS } from '../support/transfers';

const LONG = 600_000;

describeWithOwnServer('2,000 transfers, 32 at a time, over 10 accounts', () => {
  const bank = useBank({});
  beforeEach(() => openAccounts(bank));

  test(
    'keep the total',
    async () => {
      const run = await runTransfers(bank);
      await expectBooksToBalance(bank, run);
      expect(run.attempts).toBeGreaterThan(TRANSFERS);
    },
    LONG,
  );

  test(
    'keep the total through transient errors, dropped connections and unknown commit results',
    async () => {
      const statements = ['find', 'update', 'insert'];
      const faults = [
        {
          failCommands: [...statements, 'commitTransaction'],
          errorCode: 24,
          errorLabels: ['TransientTransactionError'],
        },
        { failCommands: statements, closeConnection: true },
        { failCommands: ['commitTransaction'], closeConnection: true },
        // The commit happens, and its answer says that it may not have.
        {
          failCommands: ['commitTransaction'],
          writeConcernError: { code: 64, errmsg: 'injected', errInfo: { wtimeout: true } },
        },
      ];
      const fired = { transient: 0, droppedStatement: 0, droppedCommit: 0, unconfirmedCommit: 0 };
      bank.client.on('commandFailed', ({ commandName, failure }) => {
        if ((failure as { code?: number }).code === 24 && /failCommand/.test(failure.message)) fired.transient += 1;
        if (failure.name === 'MongoNetworkError')
          fired[commandName === 'commitTransaction' ? 'droppedCommit' : 'droppedStatement'] += 1;
      });
      bank.client.on('commandSucceeded', ({ reply }) => {
        if ((reply as { writeConcernError?: unknown }).writeConcernError) fired.unconfirmedCommit += 1;
      });
      const admin = (await bank.open({ uri: bank.uri })).db.client;
      const armed: Promise<void>[] = [];
      const run = await runTransfers(bank, (count) => {
        if (count % 25 === 0) armed.push(failCommand(admin, faults[(count / 25) % faults.length]!, { times: 4 }));
      });
      await Promise.all(armed);
      await clearFailPoints(admin);
      await expectBooksToBalance(bank, run);
      for (const [fault, times] of Object.entries(fired)) expect([fault, times >= 20]).toEqual([fault, true]);
    },
    LONG,
  );
});
