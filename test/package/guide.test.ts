import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { freshDatabaseName, sharedUri } from '../support/server';
import { applyDiff, readGuide, type Command, type Step } from './guide-page';
import { pack, Project, type Running } from './project';

// Follows docs/guides/getting-started.md from top to bottom, as its reader would. Each test builds on the one before.

const sections = readGuide();
const database = freshDatabaseName();
const OBJECT_ID = /\b[\da-f]{24}\b/g;
const anyPort = (text: string) => text.replace(/(127\.0\.0\.1):\d+/g, '$1:PORT');

let outside: string;
let project: Project;
let mongo: Running | undefined;
let app: Running | undefined;
let address: string;
let edited = false;
/** The ids that the page shows, and those that this run got in their place. */
const ids = new Map<string, string>();
const withOwnIds = (text: string) => text.replace(OBJECT_ID, (id) => ids.get(id) ?? id);

beforeAll(async () => {
  outside = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'repoplan-guide-')));
  const { tarball } = await pack(path.join(outside, 'source'));
  project = new Project(outside, {
    // The reader has no server yet. A run that has only MONGODB_URI cannot start one.
    MONGODB_URI: process.env.MONGOMS_SYSTEM_BINARY ? undefined : sharedUri(),
    PORT: '0',
    MONGOMS_DISABLE_POSTINSTALL: '1',
    npm_config_yes: 'true',
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
  });
  fs.copyFileSync(tarball, project.path(path.basename(tarball)));
});
afterAll(async () => {
  await app?.stop();
  await mongo?.stop('\n');
  fs.rmSync(outside, { recursive: true, force: true });
});

/** Stands in for `start:dev`, which would also restart the app in the middle of a step. */
async function restartApp(): Promise<string> {
  await app?.stop();
  await project.run('npm', 'run', 'build');
  const uri = /'(.*)'/.exec(await mongo!.line(/^export /))![1];
  app = new Project(project.folder, { ...project.env, MONGODB_URI: uri, MONGODB_DATABASE: database }).start(
    'dist/main.js',
  );
  const line = await app.line(/^Listening on /);
  address = /127\.0\.0\.1:\d+/.exec(line)![0];
  edited = false;
  return line;
}

async function curl({ line, answer }: Command): Promise<void> {
  if (edited) await restartApp();
  expect(line).toContain('localhost:3000/');
  const own = withOwnIds(line).replace('localhost:3000', address);
  const got = await project.run('sh', '-c', `${own} --silent --show-error --noproxy '*'`);
  const gotIds = got.match(OBJECT_ID) ?? [];
  answer.match(OBJECT_ID)?.forEach((id, at) => ids.has(id) || ids.set(id, gotIds[at] ?? id));
  expect(JSON.parse(got)).toEqual(JSON.parse(withOwnIds(answer)));
}

async function type(command: Command): Promise<void> {
  const { line, answer } = command;
  if (line.startsWith('curl ')) {
    await curl(command);
  } else if (line.startsWith('cd ')) {
    project = new Project(project.path(line.slice('cd '.length)), project.env);
  } else if (line === 'node mongo.js') {
    mongo = project.start('mongo.js');
    const uri = project.env.MONGODB_URI;
    expect(anyPort(await mongo.line(/^export /))).toBe(anyPort(uri ? `export MONGODB_URI='${uri}'` : answer));
  } else if (line === 'npm run start:dev') {
    expect(anyPort(await restartApp())).toBe(anyPort(answer));
  } else {
    expect(await project.run('sh', '-c', line)).toContain(answer);
  }
}

async function follow(step: Step): Promise<void> {
  if (step.kind === 'command') return type(step);
  project.write({ [step.file]: step.kind === 'file' ? step.code : applyDiff(project.read(step.file), step.code) });
  edited = true;
}

/** Runs a command that must fail while a file has a mistake, and gives what it printed. */
async function failureWith(file: string, right: string, wrong: string, ...command: string[]): Promise<string> {
  const code = project.read(file);
  expect(code).toContain(right);
  project.write({ [file]: code.replace(right, wrong) });
  try {
    return await project.run('npm', ...command).then(
      () => 'It did not fail.',
      (error: Error) => error.message,
    );
  } finally {
    project.write({ [file]: code });
  }
}

test.each(sections.filter(({ steps }) => steps.length > 0))('$heading', async ({ steps }) => {
  for (const step of steps) await follow(step);
});

test('the unit test of "nest new" still passes', async () => {
  expect(await project.run('npm', 'test')).toMatch(/Tests +1 passed/);
});

// Only the second is sure to: whether the requests of the first overlap is chance.
test('the page’s second test fails without the transaction', async () => {
  const printed = await failureWith('src/bookings.service.ts', '@Transactional()', '', 'run', 'test:e2e');
  expect(printed).toMatch(/FAIL .* gives back the seat of a booking that fails\n.*seatsLeft: 2[^]*seatsLeft: 1/);
});

test('a misspelt name fails the build with the message that the page shows', async () => {
  const [message] = sections.flatMap(({ outputs }) => outputs);
  expect(await failureWith('src/shows.ts', 'ByTitle', 'ByTitel', 'run', 'build')).toContain(message!.trim());
});
