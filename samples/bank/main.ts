import { BulkError, connect, RepoplanError, type ImportProgress, type NewDocument } from 'repoplan';
import { startTestDatabase } from 'repoplan/testing';
import { container } from 'tsyringe';
import { Accounts, Transfers, type Account } from './accounts.js';
import { Teller } from './teller.js';

const ROWS = 20_000;

/** Stands for a file of any length. Two of its rows are bad. */
function* rows(): Generator<NewDocument<Account>> {
  for (let row = 0; row < ROWS; row++) {
    yield { number: `A${row === 12_345 ? 1 : row}`, cents: row === 777 ? -1 : 10_000 };
  }
}

function showProgress({ read, written, failed }: ImportProgress): void {
  const line = `Importing: ${Math.round((100 * read) / ROWS)}%, ${written} written, ${failed} failed`;
  // A terminal shows one line that changes. A log gets a line each time.
  process.stdout.write(process.stdout.isTTY && read < ROWS ? `${line}\r` : `${line}\n`);
}

async function importAccounts(accounts: Accounts): Promise<void> {
  try {
    await accounts.importAll(rows(), { ordered: false, batchSize: 2000, onProgress: showProgress });
  } catch (error) {
    if (!(error instanceof BulkError) || error.untried.length + error.unknown.length > 0) throw error;
    for (const failure of error.failed) console.log(`Row ${failure.index} was left out: ${failure.error.message}`);
  }
}

async function moveMoney(accounts: Accounts): Promise<void> {
  const teller = container.resolve(Teller);
  const orders = [
    { reference: 'rent', from: 'A1', to: 'A2', cents: 2500 },
    { reference: 'rent', from: 'A1', to: 'A2', cents: 2500 },
    { reference: 'yacht', from: 'A1', to: 'A2', cents: 9_000_000 },
    { reference: 'typo', from: 'A1', to: 'B2', cents: 100 },
  ];
  for (const order of orders) {
    await teller.transfer(order).catch((error: unknown) => {
      if (!(error instanceof RepoplanError)) throw error;
      console.log(`Rolled back ${order.reference} with ${error.code}: ${error.message}`);
    });
  }
  for (const number of ['A1', 'A2'])
    console.log(`${number} holds ${(await accounts.findByNumber(number)).cents} cents.`);
}

async function main(): Promise<void> {
  const server = await startTestDatabase();
  try {
    const db = await connect({ uri: server.uri, database: server.database, repositories: [Accounts, Transfers] });
    try {
      await db.syncIndexes();
      await importAccounts(db.get(Accounts));
      await moveMoney(db.get(Accounts));
    } finally {
      await db.close();
    }
  } finally {
    await server.stop();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
