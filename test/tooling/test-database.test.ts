import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import { startTestDatabase } from 'repoplan/testing';
import { ArgumentError, ConnectionError } from '../../lib/runtime/errors';
import { describeUnless, describeWithOwnServer, freshDatabaseName, sharedUri } from '../support/server';
import { bareMachine, noShell, realMongod, scratch, serve, write } from './support';

describe("on the user's server", () => {
  it('drops its own database, once, and no other', async () => {
    bareMachine({ MONGODB_URI: sharedUri() });
    const [first, second] = [await startTestDatabase(), await startTestDatabase()];
    const client = new MongoClient(first.uri);
    const names = [first.database, second.database, freshDatabaseName()];
    const counts = () => Promise.all(names.map((name) => client.db(name).collection('c').countDocuments()));
    try {
      expect(first).toMatchObject({ uri: sharedUri(), source: 'uri' });
      for (const name of names) await client.db(name).collection('c').insertOne({});
      await Promise.all([first.stop(), first.stop()]);
      expect(await counts()).toEqual([0, 1, 1]);

      await client.db(first.database).collection('c').insertOne({});
      await first.stop();
      expect(await counts()).toEqual([1, 1, 1]);
    } finally {
      await client.db(first.database).dropDatabase();
      await Promise.all([second.stop(), client.close()]);
    }
  });

  it('prefers the option to the environment', async () => {
    bareMachine({ MONGODB_URI: 'not a uri' });
    const { uri, stop } = await startTestDatabase({ uri: sharedUri() });
    await stop();
    expect(uri).toBe(sharedUri());
  });

  it('reports a server that does not answer, and does not fall back', async () => {
    const host = await serve((_request, response) => response.end());
    bareMachine({ MONGODB_URI: `mongodb://${host}/?serverSelectionTimeoutMS=200`, MONGOMS_SYSTEM_BINARY: realMongod });
    const started = startTestDatabase();
    await expect(started).rejects.toThrow(ConnectionError);
    await expect(started).rejects.toThrow('Cannot use the server that MONGODB_URI names');
  });

  it('keeps the password of a malformed string out of the error', async () => {
    const error = await startTestDatabase({ uri: 'mongodb://ann:hunter2@/' }).catch((thrown) => thrown);
    expect(error.message).toContain('Cannot read the option uri');
    expect(`${error.message} ${error.cause}`).not.toContain('hunter2');
  });
});

describeWithOwnServer('embedded', () => {
  it('is a replica set on loopback, and leaves nothing behind', async () => {
    bareMachine({ MONGOMS_SYSTEM_BINARY: realMongod });
    const { uri, database, source, stop } = await startTestDatabase();
    const client = new MongoClient(uri);
    try {
      const things = client.db(database).collection('things');
      await client.withSession((session) => session.withTransaction(() => things.insertOne({}, { session })));
      expect(await things.countDocuments()).toBe(1);
      const { parsed } = await client.db('admin').command({ getCmdLineOpts: 1 });
      const { pid } = await client.db('admin').command({ serverStatus: 1 });
      expect([source, parsed.net.bindIp]).toEqual(['binary', '127.0.0.1']);

      await client.close();
      await Promise.all([stop(), stop()]);
      expect(existsSync(parsed.storage.dbPath)).toBe(false);
      expect(() => process.kill(Number(pid), 0)).toThrow('ESRCH');
    } finally {
      await client.close();
      await stop();
    }
  });

  it('takes a mongod from the PATH', async () => {
    bareMachine();
    symlinkSync(realMongod!, join(process.env.PATH!, process.platform === 'win32' ? 'mongod.exe' : 'mongod'));
    const { source, stop } = await startTestDatabase();
    await stop();
    expect(source).toBe('path');
  });
});

describe('without a server', () => {
  it('lists every way, and why it failed', async () => {
    bareMachine();
    const error = await startTestDatabase().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message.split('\n').slice(1)).toEqual([
      expect.stringContaining('MONGODB_URI: not set'),
      expect.stringContaining('MONGOMS_SYSTEM_BINARY: not set'),
      expect.stringContaining('the PATH: it has no mongod'),
      expect.stringContaining('cache: empty'),
      expect.stringContaining('download: turned off by MONGOMS_RUNTIME_DOWNLOAD'),
      expect.stringContaining('getting-started.md#test-the-api'),
    ]);
  });

  it('refuses a MONGOMS_SYSTEM_BINARY that is not there', async () => {
    bareMachine({ MONGOMS_SYSTEM_BINARY: join(scratch(), 'mongod') });
    await expect(startTestDatabase()).rejects.toThrow(/^Cannot use MONGOMS_SYSTEM_BINARY: .* does not run \(ENOENT\)/);
  });

  it.each([
    [{ url: 'x' }, 'Did you mean "uri"?'],
    [{ uri: '' }, 'uri must be a non-empty string'],
    [{ downloadTimeoutMS: 0 }, 'downloadTimeoutMS must be a number of milliseconds'],
    [null, 'must be an object'],
  ])('refuses the options %j', async (options, message) => {
    const started = startTestDatabase(options as never);
    await expect(started).rejects.toThrow(ArgumentError);
    await expect(started).rejects.toThrow(message);
  });
});

describeUnless(noShell, 'an unfit mongod on the PATH', () => {
  it.each([
    ['echo "db version v5.0.9"', 'is version 5.0.9, and 6.0 or later is needed'],
    ['echo hello', 'is not a mongod'],
    ['echo "libcurl.so.4: cannot open" >&2; exit 127', 'does not run (libcurl.so.4: cannot open)'],
  ])('is passed over with the reason: %s', async (script, reason) => {
    bareMachine();
    write(join(process.env.PATH!, 'mongod'), `#!/bin/sh\n${script}\n`);
    await expect(startTestDatabase()).rejects.toThrow(reason);
  });
});
