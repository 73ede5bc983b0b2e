import { BulkError } from 'repoplan';
import { account, type Account } from '../support/bank';

/** One letter an input: Written, Failed, Untried, or ? for unknown. Checks that each is in exactly one list. */
export function fatesOf(error: BulkError): string {
  if (!(error instanceof BulkError)) throw error;
  const lists = { W: error.written, F: error.failed.map(({ index }) => index), U: error.untried, '?': error.unknown };
  const fates = Object.entries(lists)
    .flatMap(([letter, indexes]) => indexes.map((index) => ({ index, letter })))
    .sort((a, b) => a.index - b.index);
  expect(fates.map(({ index }) => index)).toEqual([...fates.keys()]);
  return fates.map(({ letter }) => letter).join('');
}

export function accountOfSize(owner: string, mebibytes: number): Account {
  return Object.assign(account(owner), { note: 'x'.repeat(mebibytes * 1024 * 1024) });
}
