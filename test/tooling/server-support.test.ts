import { MongoClient } from 'mongodb';
import {
  clearFailPoints,
  describeWithOwnServer,
  failCommand,
  freshDatabaseName,
  sharedUri,
  startOwnServer,
} from '../support/server';

async function withOwn(options: Parameters<typeof startOwnServer>[0], test: (client: MongoClient) => Promise<void>) {
  const server = await startOwnServer(options);
  const client = new MongoClient(server.uri);
  try {
    await test(client);
  } finally {
    await client.close();
    await server.stop();
  }
}

it('refuses a fail point on the shared server', async () => {
  await expect(failCommand(new MongoClient(sharedUri()), {}, 'off')).rejects.toThrow('startOwnServer');
});

it('refuses a standalone server with members', async () => {
  await expect(startOwnServer({ standalone: true, members: 3 })).rejects.toThrow('has no members');
});

describeWithOwnServer('an own server', () => {
  it('takes and clears fail points', () =>
    withOwn({}, async (client) => {
      const find = () => client.db(freshDatabaseName()).collection('c').findOne();
      await failCommand(client, { failCommands: ['find'], errorCode: 2 }, { times: 1 });
      await expect(find()).rejects.toMatchObject({ code: 2 });
      await expect(find()).resolves.toBeNull();

      await failCommand(client, { failCommands: ['find'], errorCode: 2 });
      await expect(find()).rejects.toMatchObject({ code: 2 });
      await clearFailPoints(client);
      await expect(find()).resolves.toBeNull();
    }));

  it.each([
    [{ standalone: true }, undefined],
    [{ members: 3 }, 3],
  ])('has the shape %j', (options, members) =>
    withOwn(options, async (client) => {
      const hello = await client.db('admin').command({ hello: 1 });
      expect(hello.hosts?.length).toBe(members);
    }),
  );
});
