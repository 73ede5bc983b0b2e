import { clearFailPoints, describeWithOwnServer, failCommand, startOwnServer, type OwnServer } from '../support/server';
import { errorOf } from '../support/database';
import { namesOf, useBatches, User } from './support';

describeWithOwnServer('a shared query that is slow or fails', () => {
  let server: OwnServer;
  beforeAll(async () => void (server = await startOwnServer()));
  const { context, open, repository, asked, sent } = useBatches(() => server.uri);
  afterEach(() => clearFailPoints(context.db.client));
  afterAll(() => server.stop());
  const failFind = (data: object) => failCommand(context.db.client, { failCommands: ['find'], ...data }, { times: 1 });
  const stall = (blockTimeMS: number) => failFind({ blockConnection: true, blockTimeMS });
  const nextFind = () => new Promise((resolve) => context.db.client.once('commandStarted', resolve));

  test('goes on for the others when a caller runs out of time or aborts', async () => {
    const users = await repository(User);
    await stall(400);
    const controller = new AbortController();
    void nextFind().then(() => controller.abort());
    const seen = await namesOf([
      users.findById(1, { timeoutMS: 150 }),
      users.findById(2, { signal: controller.signal }),
      users.findById(1),
    ]);
    expect([seen, sent().map(({ maxTimeMS }) => maxTimeMS)]).toEqual([['TIMEOUT', 'CANCELLED', 'u1'], [undefined]]);
  });

  test("has the last caller's deadline on the server", async () => {
    const users = await repository(User);
    await Promise.all([users.findById(1, { timeoutMS: 5000 }), users.findById(2, { timeoutMS: 50_000 })]);
    expect(sent().map(({ maxTimeMS }) => maxTimeMS > 40_000)).toEqual([true]);
  });

  test('leaves out the callers that aborted before it was sent, and is not sent for none', async () => {
    const users = await repository(User);
    for (const others of [[], [2, 3]]) {
      const controller = new AbortController();
      const calls = [users.findById(1, { signal: controller.signal }), ...others.map((id) => users.findById(id))];
      controller.abort();
      expect((await namesOf(calls))[0]).toBe('CANCELLED');
      await new Promise(setImmediate);
    }
    expect(asked()).toEqual([[2, 3]]);
  });

  test('is broken off once every caller has aborted', async () => {
    const users = await repository(User);
    await stall(1000);
    const controller = new AbortController();
    void nextFind().then(() => setImmediate(() => controller.abort()));
    const ended = new Promise((resolve) =>
      context.db.client.once('commandFailed', () => resolve('broken off')).once('commandSucceeded', resolve),
    );
    const seen = await namesOf([1, 2].map((id) => users.findById(id, { signal: controller.signal })));
    expect([seen, await ended]).toEqual([['CANCELLED', 'CANCELLED'], 'broken off']);
  });

  test('is not joined by a later read, which so sees a write in between', async () => {
    const users = await repository(User);
    await stall(200);
    const first = users.findById(1);
    await nextFind();
    await users.patch(1, { name: 'new' });
    expect((await users.findById(1)).name).toBe('new');
    await first;
    expect(asked()).toEqual([1, 1]);
  });

  test("gives each caller its own error, to which the caller's own policy applies", async () => {
    const users = await repository(User);
    await failFind({ errorCode: 8 });
    const retry = { attempts: 2, delayMS: 0, onError: () => true };
    const [found, got, retried, replaced] = await Promise.all([
      errorOf(users.findById(1)),
      errorOf(users.getById(1)),
      users.findById(2, { policy: { retry } }),
      users.findById(3, { policy: { fallback: () => 'fallback' } }),
    ]);
    expect([found.message, got.message]).toEqual([
      expect.stringMatching(/^Tested.findById failed/),
      expect.stringMatching(/^Tested.getById failed/),
    ]);
    expect([retried.name, replaced, asked()]).toEqual(['u2', 'fallback', [[1, 2, 3], 2]]);
  });

  test('makes its transaction run again after a transient error, also if that is caught', async () => {
    const { db, repository: users } = await open(User);
    await failFind({ errorCode: 112 });
    expect(await db.transaction(() => namesOf([users.findById(1), users.findById(2)]))).toEqual(['u1', 'u2']);
    expect(sent()).toHaveLength(2);
  });
});
