import { setTimeout as sleep } from 'node:timers/promises';
import { Document, Field } from 'repoplan';
import { collect, errorOf, useDatabase } from '../support/database';
import { clearFailPoints, describeWithOwnServer, failCommand, startOwnServer, type OwnServer } from '../support/server';

@Document('rows')
class Row {
  @Field() n!: number;
  @Field() text?: string;
}

@Document('slow_rows')
class SlowRow {
  @Field() n!: number;
}

describeWithOwnServer('a read that is given up', () => {
  let server: OwnServer;
  beforeAll(async () => (server = await startOwnServer()));
  const context = useDatabase({}, () => server.uri);
  afterEach(() => clearFailPoints(context.db.client));
  afterAll(() => server?.stop());

  const openCursors = async () =>
    Number((await context.db.client.db('admin').command({ serverStatus: 1 })).metrics.cursor.open.total);

  test.each([
    ['stream', (rows: any, signal: AbortSignal) => collect(rows.stream({}, { signal, batchSize: 10 }))],
    ['find', (rows: any, signal: AbortSignal) => rows.find({}, { signal })],
  ])('in a later batch leaves no cursor on the server: %s', async (_name, read) => {
    const rows = await context.repository(Row);
    // More than one reply can hold.
    await rows.insert(Array.from({ length: 200 }, (_, n) => ({ n, text: 'x'.repeat(100_000) })));
    await failCommand(context.db.client, { failCommands: ['getMore'], blockConnection: true, blockTimeMS: 1500 });
    const controller = new AbortController();
    const failure = errorOf(read(rows, controller.signal));
    while (!context.commands.some(({ commandName }) => commandName === 'getMore')) await sleep(10);
    expect(await openCursors()).toBe(1);

    controller.abort();
    expect(await failure).toMatchObject({ code: 'CANCELLED' });
    for (let polls = 0; polls < 200 && (await openCursors()) > 0; polls++) await sleep(25);
    expect(await openCursors()).toBe(0);
  });

  test('in its first batch ends on the server too', async () => {
    const rows = await context.repository(SlowRow);
    const db = context.db.client.db(rows.collection.dbName);
    await db.collection('seeds').insertMany(Array.from({ length: 5000 }, (_, n) => ({ n })));
    const n = { $reduce: { input: { $range: ['$n', 200_000] }, initialValue: 0, in: { $add: ['$$value', 1] } } };
    await db.createCollection('slow_rows', { viewOn: 'seeds', pipeline: [{ $set: { n } }] });
    const running = async () =>
      (await context.db.client.db('admin').command({ currentOp: 1, 'command.comment': 'slow' })).inprog.length;
    const controller = new AbortController();
    const failure = errorOf(rows.find({}, { signal: controller.signal, comment: 'slow' }));
    while ((await running()) === 0) await sleep(10);

    controller.abort();
    expect(await failure).toMatchObject({ code: 'CANCELLED' });
    for (let polls = 0; polls < 400 && (await running()) > 0; polls++) await sleep(25);
    expect(await running()).toBe(0);
  });
});
