import { readFileSync } from 'node:fs';
import path from 'node:path';
import * as repoplan from 'repoplan';
import { ERROR_CODES } from '../../lib/runtime/errors';

const page = readFileSync(path.join(__dirname, '../../docs/reference/errors.md'), 'utf8');
const rows = [...page.matchAll(/^\| `([A-Z_]+)` +\| `(\w+)` +\| \S[^|]*\| \S[^|]*\|/gm)].map(
  ([, code, name]) => `${code} ${name}`,
);

test('the errors page gives the class, the cause and the fix of every code', () => {
  const report = { written: [], failed: [], untried: [], unknown: [] };
  const exported = Object.values(repoplan as Record<string, any>)
    .filter((each) => each?.prototype instanceof repoplan.RepoplanError)
    .map((Class) => new Class('', Class === repoplan.BulkError ? report : [], ''));
  expect(exported.map((error) => error.code).sort()).toEqual([...ERROR_CODES].sort());
  expect(rows.toSorted()).toEqual(exported.map((error) => `${error.code} ${error.name}`).sort());
});
