import { Change, Document, Field } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { describeWithOwnServer, startOwnServer, type OwnServer } from '../support/server';

@Document('things', { discriminatorKey: 'kind' })
class Thing {
  @Field({ type: () => String }) id!: string;
}

@Document({ discriminator: 'hit' })
class Hit extends Thing {
  @Field({ type: () => Number }) n!: number;
}

@Document({ discriminator: 'draft' })
class Draft extends Thing {
  @Field({ type: () => Number, version: true }) version?: number;
}

@Document('pages')
class Page {
  @Field({ type: () => String, unique: true }) path!: string;
  @Field({ type: () => String }) site!: string;
  @Field({ type: () => Number }) n!: number;
}

const UPSERT = { upsert: true };
const inc = { n: Change.inc(1) };
const hit = (id: string) => Object.assign(new Hit(), { id, n: 1 });

describeWithOwnServer('upserts that race', () => {
  let server: OwnServer;
  beforeAll(async () => void (server = await startOwnServer()));
  const context = useDatabase({}, () => server.uri);
  afterAll(() => server.stop());

  let hits: any, drafts: any, pages: any;
  beforeAll(async () => {
    hits = await context.repository(Hit, 'bulkInsertOneUpdateOneUpsertNIncByIdDeleteOneById');
    [drafts, pages] = [await context.repository(Draft), await context.repository(Page)];
    await context.raw('pages').createIndex({ path: 1 }, { unique: true });
  });

  const stored = async (name = 'things', key = '_id') =>
    Object.fromEntries((await context.raw(name).find().toArray()).map((each) => [each[key], each.n]));
  const updates = () => context.commands.filter(({ commandName }) => commandName === 'update').length;

  /** Holds an upsert that has found nothing, after `skip` others, until the rival's document is stored. */
  async function losing<T>(call: () => Promise<T>, rival: object = { _id: 'x', kind: 'hit', n: 10 }, skip = 0) {
    const admin = context.db.client.db('admin');
    const name = 'hangBeforeUpsertPerformsInsert';
    const { count } = await admin.command({ configureFailPoint: name, mode: { skip } });
    const result = call();
    result.catch(() => undefined);
    try {
      await admin.command({ waitForFailPoint: name, timesEntered: count + 1, maxTimeMS: 20_000 });
      await context.raw('path' in rival ? 'pages' : 'things').insertOne(rival);
    } finally {
      await admin.command({ configureFailPoint: name, mode: 'off' });
    }
    return result;
  }

  test.each<[string, () => Promise<unknown>, number]>([
    ['patch', () => hits.patch('x', inc, UPSERT), 11],
    ['updateMany', () => hits.updateMany({ id: 'x' }, inc, UPSERT), 11],
    ['save', () => hits.save(hit('x')), 1],
  ])('%s lands on a subclass', async (_name, call, n) => {
    await losing(call);
    expect([await stored(), updates()]).toEqual([{ x: n }, 2]);
  });

  test.each(['updateOne', 'updateMany'])('%s lands when its filter is more than a unique key', async (method) => {
    await losing(() => pages[method]({ path: '/', site: 'a' }, inc, UPSERT), { path: '/', site: 'a', n: 10 });
    expect(await stored('pages', 'path')).toEqual({ '/': 11 });
  });

  test.each([true, false])('a bulk applies each write once (ordered: %s)', async (ordered) => {
    const bulk = hits
      .bulk({ ordered })
      .patch('a', inc, UPSERT)
      .patch('x', inc, UPSERT)
      .patch('b', inc, UPSERT)
      .patch('a', inc);
    const result = await losing(() => bulk.execute(), undefined, 1);
    expect(result).toMatchObject({ upserted: 2, matched: 2, modified: 2 });
    expect(await stored()).toEqual({ a: 2, x: 11, b: 1 });
  });

  test('a named bulk goes on with its later steps', async () => {
    const result = await losing(() => hits.bulkInsertOneUpdateOneUpsertNIncByIdDeleteOneById(hit('a'), 1, 'x', 'a'));
    expect([result, await stored()]).toMatchObject([{ inserted: 1, matched: 1, deleted: 1 }, { x: 11 }]);
  });

  test.each([true, false])('an import saves every input (ordered: %s)', async (ordered) => {
    const result = await losing(
      () => hits.importAll(['a', 'x', 'b'].map(hit), { mode: 'save', ordered }),
      undefined,
      1,
    );
    expect([result, await stored()]).toEqual([
      { read: 3, written: 3, failed: 0 },
      { a: 1, x: 1, b: 1 },
    ]);
  });

  test.each([
    [true, [0], [2]],
    [false, [0, 2], []],
  ])('a true duplicate after a lost race is the only failure (ordered: %s)', async (ordered, written, untried) => {
    await context.raw('things').insertOne({ _id: 'taken', kind: 'draft' });
    const error = await errorOf(losing(() => hits.importAll(['x', 'taken', 'b'].map(hit), { mode: 'save', ordered })));
    expect([error.written, error.failed, error.untried]).toMatchObject([
      written,
      [{ index: 1, error: { code: 'DUPLICATE_KEY' } }],
      untried,
    ]);
    expect(error.cause.message).toContain('taken');
  });

  test('a true duplicate throws, and changes nothing', async () => {
    await pages.insert({ path: '/', site: 'a', n: 1 });
    expect(await errorOf(pages.updateOne({ path: '/', site: 'b' }, inc, UPSERT))).toMatchObject({
      code: 'DUPLICATE_KEY',
      properties: ['path'],
    });
    expect(await stored('pages', 'path')).toEqual({ '/': 1 });
  });

  test.each<[string, (...args: object[]) => Promise<unknown>]>([
    ['alone', (...args) => pages.updateMany(...args)],
    [
      'in a bulk',
      (...args) =>
        pages
          .bulk()
          .updateMany(...args)
          .execute(),
    ],
  ])('an update of many that fails halfway is not applied twice, %s', async (_name, updateMany) => {
    await pages.insert(['/a', '/b'].map((path) => ({ path, site: 'a', n: 0 })));
    await errorOf(updateMany({ site: 'a' }, { path: '/same', ...inc }, UPSERT));
    expect(await stored('pages', 'path')).toEqual({ '/same': 1, '/b': 0 });
  });

  test('the loser of two first saves of a versioned document has a version conflict', async () => {
    const draft = (id: string) => Object.assign(new Draft(), { id });
    const rival = (_id: string) => ({ _id, kind: 'draft', version: 1 });
    expect((await errorOf(losing(() => drafts.save(draft('x')), rival('x')))).code).toBe('VERSION_CONFLICT');
    const error = await errorOf(losing(() => drafts.bulk().save(draft('y')).execute(), rival('y')));
    expect(error.failed[0].error.code).toBe('VERSION_CONFLICT');
    expect(await context.raw('things').find().toArray()).toEqual([rival('x'), rival('y')]);
  });

  test('in a transaction the callback runs again, and a true duplicate is sent once', async () => {
    const work = jest.fn(() => pages.updateOne({ path: '/', site: 'a' }, inc, UPSERT));
    await losing(() => context.db.transaction(work), { path: '/', site: 'a', n: 10 });
    expect([await stored('pages', 'path'), work.mock.calls.length]).toEqual([{ '/': 11 }, 2]);
    context.commands.length = 0;
    const error = await errorOf(context.db.transaction(() => pages.updateOne({ path: '/', site: 'b' }, inc, UPSERT)));
    expect([error.code, updates()]).toEqual(['DUPLICATE_KEY', 1]);
  });

  test('all land when singles, bulks and transactions race freely', async () => {
    const ids = Array.from({ length: 25 }, (_, at) => `id${at}`);
    for (const id of ids) {
      const patch = () => hits.patch(id, inc, UPSERT);
      const bulk = () => hits.bulk().patch(id, inc, UPSERT).execute();
      await Promise.all([patch(), bulk(), patch(), bulk(), patch(), context.db.transaction(patch)]);
    }
    expect(await stored()).toEqual(Object.fromEntries(ids.map((id) => [id, 6])));
  });
});
