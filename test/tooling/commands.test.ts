import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import { describeWithOwnServer, startOwnServer } from '../support/server';
import { checkout } from './checkout';
import { bareMachine, node, realMongod, write } from './support';

jest.setTimeout(180_000);

it.each([
  [['tset'], 'There is no command "tset". Known: bench, fuzz, sample, test,'],
  [['sample'], 'Name a sample. Run "npm run sample -- NAME" with one of: shop.'],
  [['sample', '../lib'], 'There is no sample "../lib".'],
])('explains the bad command %j', async (args, message) => {
  const outcome = await node(['scripts/run.js', ...args], checkout({ 'samples/shop/main.ts': '' }));
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});

describeWithOwnServer('the commands', () => {
  it('run one sample against the built package, with its arguments and its exit code', async () => {
    const folder = checkout({
      'samples/broken/main.ts': 'const a: number = "text";',
      'samples/hello/main.ts': `
        import { startTestDatabase } from 'repoplan/testing';
        void startTestDatabase().then(({ source, stop }) => {
          console.log(source, process.argv[2]);
          process.exitCode = 7;
          return stop();
        });`,
    });
    bareMachine({ MONGOMS_SYSTEM_BINARY: realMongod });
    expect(await node(['scripts/run.js', 'sample', 'hello', 'two words'], folder)).toEqual({
      code: 7,
      stdout: 'binary two words\n',
      stderr: expect.stringMatching(/using mongod \d.* from MONGOMS_SYSTEM_BINARY/),
    });
  });

  it("run tests on a user's server, drop only their own databases, and say what they skip", async () => {
    const folder = checkout({
      'test/faults/fault.test.ts': "it('is a fault test', () => { throw new Error('the fault suite ran'); });",
      'test/other.test.ts': "it('is not asked for', () => { throw new Error('unwanted'); });",
    });
    write(
      join(folder, 'test/plain.test.ts'),
      `import { MongoClient } from 'mongodb';
       import { describeWithOwnServer, freshDatabaseName, sharedUri } from './support/server';
       it('writes', async () => {
         const client = new MongoClient(sharedUri());
         await client.db(freshDatabaseName()).collection('c').insertOne({}).finally(() => client.close());
         expect([process.env.REPOPLAN_CODEGEN, sharedUri()]).toEqual(['off', process.env.MONGODB_URI]);
       });
       describeWithOwnServer('step-down', () => it('cannot run', () => { throw new Error('ran'); }));`,
    );
    const server = await startOwnServer({ standalone: true });
    const client = new MongoClient(server.uri);
    try {
      const anotherRun = 'repoplan_000000000000_000000000000';
      await client.db(anotherRun).collection('c').insertOne({});
      bareMachine({ MONGODB_URI: server.uri });

      const plain = await node(['scripts/run.js', 'test:plain', 'plain.test', 'fault.test'], folder);
      expect(plain).toMatchObject({ code: 0, stderr: expect.stringContaining('1 skipped, 1 passed, 2 total') });
      expect(plain.stderr).toContain('using the server in MONGODB_URI');
      expect(plain.stderr).toContain('SKIPPED "step-down": it needs a mongod of its own');
      const { databases } = await client.db().admin().listDatabases();
      expect(databases.map(({ name }) => name).filter((name) => name.startsWith('repoplan'))).toEqual([anotherRun]);

      const faults = await node(['scripts/run.js', 'test:faults'], folder);
      expect(faults).toMatchObject({ code: 1, stderr: expect.stringContaining('the fault suite ran') });
      expect(faults.stderr).toContain('1 failed, 1 total');
    } finally {
      await client.close();
      await server.stop();
    }
  });
});
