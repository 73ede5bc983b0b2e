import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { sharedUri } from '../support/server';

test('the bank sample imports accounts and moves money once', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['scripts/run.js', 'sample', 'bank'], {
    cwd: path.resolve(__dirname, '../..'),
    env: { ...process.env, MONGODB_URI: sharedUri() },
  });
  const lines = stdout.split('\n');
  const progress = lines.filter((line) => line.startsWith('Importing'));
  expect([progress.length, progress.at(-1)]).toEqual([10, 'Importing: 100%, 19998 written, 2 failed']);
  expect(lines.slice(lines.indexOf(progress.at(-1)!) + 1, -1).map((line) => line.replace(/:.*/, ''))).toEqual([
    'Row 777 was left out',
    'Row 12345 was left out',
    'Receipt for rent.',
    'Rolled back rent with DUPLICATE_KEY',
    'Rolled back yacht with VALIDATION',
    'Rolled back typo with NOT_FOUND',
    'A1 holds 7500 cents.',
    'A2 holds 12500 cents.',
  ]);
}, 300_000);
