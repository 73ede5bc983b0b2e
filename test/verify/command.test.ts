import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { Long, MongoClient, ObjectId } from 'mongodb';
import type { MongoMemoryServer } from 'mongodb-memory-server';
import { withProgress } from '../../lib/build-time/cli/progress';
import { loadMemoryServer } from '../../lib/integrations/testing/memory-server';
import { probeMongod } from '../../lib/integrations/testing/mongod';
import { Project, root } from '../compiler/project';
import { describeWithOwnServer } from '../support/server';

jest.setTimeout(60_000);

const project = new Project({
  'src/models.ts': `
    import { Document, Field, MongoRepository, Relation, Repository, Types } from 'repoplan';
    throw new Error('The command ran this file.');
    declare function setting(): any;

    @Document('users') class User { @Field() id!: number; }
    @Document('logs') class Log { @Field({ type: () => Types.any }) id: unknown; @Field() level?: number; }
    @Document(String(setting())) class Elsewhere { @Field() id!: number; }
    @Document() class Renamed { @Field({ name: setting() }) note?: string; @Field() size?: number; }

    @Document('orders')
    class Order {
      @Field() id!: number;
      @Field({ type: () => Types.custom({ stored: Number, ...{ is: setting(), encode: setting(), decode: setting() } }) }) price?: object;
      @Field({ type: () => setting() }) guess?: string;
      @Field({ index: true, ttlSeconds: setting() }) at?: Date;
      @Field() renamed?: Renamed;
      @Field() userId?: number;
      @Relation(() => User, { by: 'userId' }) user?: User;
      @Field() otherId?: number;
      @Relation(() => Elsewhere, { by: 'otherId' }) other?: Elsewhere;
    }

    @Repository(Order, { collections: { logs: Log } }) abstract class Orders extends MongoRepository<Order> {}`,
});

const PASSWORD = 'p@ss/w0rd';
const ESCAPES = '\x1b[2J\x9b\u202e';

describeWithOwnServer('for a user with the read role', () => {
  let server: MongoMemoryServer;
  let admin: MongoClient;
  const uriOf = (user: string, password = PASSWORD) =>
    `${server.getUri().replace('//', `//${user}:${encodeURIComponent(password)}@`)}shop?authSource=admin`;
  const verify = (...args: string[]) => project.cli('verify', '--uri', uriOf('reader'), ...args);

  beforeAll(async () => {
    const { path: systemBinary, version } = await probeMongod(process.env.MONGOMS_SYSTEM_BINARY!);
    const args = ['--setParameter', 'enableTestCommands=1'];
    server = await loadMemoryServer().MongoMemoryServer.create({
      binary: { systemBinary, version },
      instance: { ip: '127.0.0.1', storageEngine: 'wiredTiger', launchTimeout: 60_000, args },
      auth: { enable: true, customRootName: 'root', customRootPwd: PASSWORD },
    });
    admin = new MongoClient(uriOf('root'));
    await admin.db('admin').command({ createUser: 'reader', pwd: PASSWORD, roles: [{ role: 'read', db: 'shop' }] });
    const fill = (name: string, documents: object[]) => admin.db().collection(name).insertMany(documents);
    await fill(
      'users',
      Array.from({ length: 2500 }, (_, _id) => ({ _id })),
    );
    await fill(
      'logs',
      [ESCAPES, Long.MAX_VALUE, new ObjectId('a'.repeat(24))].map((_id) => ({ _id, [ESCAPES]: 'secret' })),
    );
    await fill('orders', [
      { _id: 1, price: 1, guess: { a: 5 }, renamed: { note: 1, other: 1 }, userId: 1, otherId: 1 },
      { _id: 2, price: 'secret', guess: 5, renamed: { size: 'secret' }, userId: -1 },
    ]);
    await admin.db().collection('orders').createIndex({ at: 1 }, { expireAfterSeconds: 99 });
  });
  afterAll(async () => {
    await admin?.close();
    await server?.stop();
  });

  test('--json has the findings, and what the source does not tell is named and not judged', async () => {
    const { code, stdout, stderr } = await verify('--json');
    expect({ code, stderr }).toEqual({ code: 1, stderr: '' });
    expect(stdout).not.toMatch(/secret|[^\n -~]/);
    const { ok, collections, findings, unchecked } = JSON.parse(stdout);
    expect(ok).toBe(false);
    expect(collections.map(({ name, unreadable }: any) => `${name} ${unreadable}`)).toEqual([
      'logs 0',
      'orders 1',
      'users 0',
    ]);
    expect(findings.map(({ kind, path, ids }: any) => [kind, path, ids])).toEqual([
      [
        'unknownField',
        JSON.stringify(ESCAPES),
        [ESCAPES, { $numberLong: '9223372036854775807' }, { $oid: 'a'.repeat(24) }],
      ],
      ['unreadable', 'price', [2]],
      ['unreadable', 'renamed.size', [2]],
      ['reference', 'userId', [2]],
    ]);
    expect(unchecked).toEqual([
      expect.stringMatching(/^Rules and validators, because/),
      expect.stringMatching(/^Elsewhere: .* its collection/),
      expect.stringMatching(/^Order.price: its custom codec is not run/),
      expect.stringMatching(/^Order.guess: .* its type/),
      expect.stringMatching(/^Order.at: .* its ttlSeconds/),
      expect.stringMatching(/^Renamed.note: .* its name/),
    ]);
  });

  test('other findings exit with 0, and stored names and ids reach the terminal as text', async () => {
    const { code, stdout } = await verify('--collection', 'logs');
    const escaped = String.raw`"\u001b[2J\u009b\u202e"`;
    expect(code).toBe(0);
    expect(stdout).toContain(`unknown     ${escaped} (Log): no model knows this field\n`);
    expect(stdout).toContain(`3 documents: ${escaped}, 9223372036854775807, ${'a'.repeat(24)}\n`);
  });

  test('--strict does not pass a database that has none of the collections', async () => {
    const args = ['--uri', uriOf('root'), '--database', 'shpo', '--collection', 'users', '--strict'];
    const { code, stdout } = await project.cli('verify', ...args);
    expect(code).toBe(1);
    expect(stdout).toMatch(/users \(User\): does not exist[^]*"shpo" has none of these collections/);
  });

  test('a wrong password is said, and not shown', async () => {
    const { code, stdout, stderr } = await project.cli('verify', '--uri', uriOf('reader', 'wr0ng'), '--json');
    expect(code).toBe(1);
    expect(stderr).toMatch(/Authentication failed/);
    expect(stdout + stderr).not.toContain('wr0ng');
  });

  test('Ctrl-C during a wait for the server ends with 130, and leaves no cursor', async () => {
    const command = (body: object) => admin.db('admin').command(body);
    const data = { failCommands: ['getMore'], blockConnection: true, blockTimeMS: 20_000 };
    const { count } = await command({ configureFailPoint: 'failCommand', mode: { times: 1 }, data });
    const args = ['verify', '--uri', uriOf('reader'), '--collection', 'users'];
    const child = spawn(process.execPath, [path.join(root, 'dist/build-time/cli/main.js'), ...args], {
      cwd: project.folder,
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    await command({ waitForFailPoint: 'failCommand', timesEntered: Number(count) + 1, maxTimeMS: 40_000 });
    const open = async () => (await command({ serverStatus: 1 })).metrics.cursor.open.total;
    expect(await open()).toBe(1);
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([130, null]);
    expect(output).toBe('repoplan verify: stopped by Ctrl-C.\n');
    expect(await open()).toBe(0);
  });
});

test.each([[[]], [['mongodb://u:hunter2@127.0.0.1/x']]])('without --uri, %j is bad usage', async (args) => {
  const { code, stderr } = await project.cli('verify', ...args);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining('--uri') });
  expect(stderr).not.toContain('hunter2');
});

test.each([
  [true, '\r\x1b[KReading a\\u001b: 1,000 of 4,000 (25%)\r\x1b[KReading b: 0\r\x1b[K'],
  [false, ''],
])('progress is one line that is cleared at the end, on a terminal only: %s', async (isTTY, expected) => {
  const env = jest.replaceProperty(process, 'env', { ...process.env, TERM: 'xterm' });
  let written = '';
  const terminal = { isTTY, columns: 80, write: (text: unknown) => Boolean((written += text)) };
  await withProgress(async (show) => {
    show({ collection: 'a\x1b', read: 1000, total: 4000 });
    show({ collection: 'b', read: 0 });
  }, terminal).finally(() => env.restore());
  expect(written).toBe(expected);
});
