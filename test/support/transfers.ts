import { account, entry, type Bank } from './bank';

export const TRANSFERS = 2000;
const AT_A_TIME = 32;
const OWNERS = Array.from({ length: 10 }, (_, index) => `owner${index}`);
const OPENING_BALANCE = 100_000;

export interface TransferRun {
  /** The serial numbers of the transfers that resolved. */
  acknowledged: number[];
  rejected: Map<number, any>;
  /** The serial numbers that after-commit hooks saw. */
  announced: number[];
  /** How often a callback ran. */
  attempts: number;
}

/** Runs the transfers. Each reads two balances and writes them back, so only isolation keeps the total. */
export async function runTransfers(
  { db, accounts, entries }: Bank,
  onAcknowledged: (count: number) => void = () => undefined,
): Promise<TransferRun> {
  const run: TransferRun = { acknowledged: [], rejected: new Map(), announced: [], attempts: 0 };
  const transfer = (serial: number) => {
    const from = (serial * 7) % 10;
    const record = entry(serial, OWNERS[from], OWNERS[(from + 1 + (serial % 9)) % 10], 1 + (serial % 50));
    return db.transaction(async (transaction) => {
      run.attempts += 1;
      const payer = await accounts.findByOwner(record.from);
      await accounts.patch(payer.id, { balance: payer.balance - record.amount });
      const payee = await accounts.findByOwner(record.to);
      payee.balance += record.amount;
      await accounts.save(payee);
      // No unique index guards the serial number, and the id is new each time, so a repeat would show.
      await entries.insert({ ...record });
      transaction.afterCommit(() => run.announced.push(serial));
    });
  };
  let next = 0;
  const work = async () => {
    for (let serial = next++; serial < TRANSFERS; serial = next++) {
      await transfer(serial).then(
        () => onAcknowledged(run.acknowledged.push(serial)),
        (error) => run.rejected.set(serial, error),
      );
    }
  };
  await Promise.all(Array.from({ length: AT_A_TIME }, work));
  return run;
}

export async function openAccounts({ accounts }: Bank): Promise<void> {
  await accounts.insert(OWNERS.map((owner) => account(owner, OPENING_BALANCE)));
}

/** Every transfer was acknowledged, is recorded once and was announced once, and each balance follows the records. */
export async function expectBooksToBalance({ accounts, entries }: Bank, run: TransferRun): Promise<void> {
  const sorted = (serials: number[]) => serials.toSorted((a, b) => a - b);
  const all = Array.from({ length: TRANSFERS }, (_, serial) => serial);
  const records = await entries.find();
  expect([...run.rejected.values()].map(String)).toEqual([]);
  expect(sorted(run.acknowledged)).toEqual(all);
  expect(sorted(records.map((record) => record.serial))).toEqual(all);
  expect(sorted(run.announced)).toEqual(all);

  const expected = Object.fromEntries(OWNERS.map((owner) => [owner, OPENING_BALANCE]));
  for (const { from, to, amount } of records) {
    expected[from]! -= amount;
    expected[to]! += amount;
  }
  const stored = await accounts.find();
  expect(Object.fromEntries(stored.map(({ owner, balance }) => [owner, balance]))).toEqual(expected);
  expect(stored.reduce((total, { balance }) => total + balance, 0)).toBe(OWNERS.length * OPENING_BALANCE);
}
