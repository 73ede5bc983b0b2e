import { exec } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Project, root } from '../compiler/project';
import { sharedUri } from '../support/server';
import { useStore } from './support';

// The files and the terminal sessions come from the page itself.

const store = useStore();
const page = readFileSync(path.join(root, 'docs/guides/adopting.md'), 'utf8').replaceAll('\r\n', '\n');
const files = [...page.matchAll(/^```[jt]s\n\/\/ (\S+)\n([^]*?)^```/gm)].map(([, name, code]) => [name, code]);
const steps = [...page.matchAll(/^\$ npx (\S+) (.*)\n([^]*?)(?=^\$|^```)/gm)];
const PROGRAMS: Record<string, string> = {
  repoplan: 'dist/build-time/cli/main.js',
  'migrate-mongo': 'node_modules/migrate-mongo/bin/migrate-mongo.js',
};

test('the recipe for changing a shape prints what the guide shows: verify fails before and passes after', async () => {
  const totals = ['12.5', 8, '100'];
  await store.fill({ orders: totals.map((total, at) => ({ _id: at + 1, total, zip: `0${at}` })) });
  const project = new Project(Object.fromEntries(files));
  const MONGODB_URI = sharedUri().replace(/^(\w[^/]*\/\/[^/?]*)\/?[^?]*/, `$1/${store.raw.databaseName}`);
  const run = (program: string, args: string) =>
    new Promise<[number, string]>((resolve) => {
      const given = process.platform === 'win32' ? args.replace('$MONGODB_URI', '%MONGODB_URI%') : args;
      const command = `"${process.execPath}" "${path.join(root, PROGRAMS[program]!)}" ${given}`;
      exec(command, { cwd: project.folder, env: { ...process.env, MONGODB_URI } }, (error, stdout, stderr) =>
        resolve([error?.code ?? 0, stdout + stderr]),
      );
    });
  const stored = () => store.raw.collection('orders').find().toArray();

  const outcomes = [];
  for (const [, program, args] of steps) outcomes.push(await run(program!, args!));
  expect(outcomes).toEqual([1, 0, 0].map((code, at) => [code, steps[at]![3]]));
  expect(await stored()).toEqual(totals.map((total, at) => ({ _id: at + 1, total: +total, postcode: `0${at}` })));

  expect(await run('migrate-mongo', 'down')).toEqual([0, expect.stringContaining('MIGRATED DOWN')]);
  expect(await stored()).toEqual(totals.map((total, at) => ({ _id: at + 1, total: +total, zip: `0${at}` })));
}, 60_000);
