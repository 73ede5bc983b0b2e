import { setTimeout as sleep } from 'node:timers/promises';
import { Document, Field } from 'repoplan';
import { collect, errorOf, useDatabase } from '../support/database';
import { clearFailPoints, describeWithOwnServer, failCommand, startOwnServer, type OwnServer } from '../support/server';

@Document('rows')
class Row {
  @Field() n!: number;
}

describeWithOwnServer('a read that is given up in a later batch', () => {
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
  ])('leaves no cursor on the server: %s', async (_name, read) => {
    const rows = await context.repository(Row);
    await rows.insert(Array.from({ length: 200 }, (_, n) => ({ n })));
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
});
