import { Document, DuplicateKeyError, explain, Field, Is, Types, type RepositoryOptions } from 'repoplan';
import { useRig } from '../policy/support';
import { collect, errorOf } from '../support/database';
import { sharedUri } from '../support/server';
import { idsOf } from './person';

const CASELESS = { locale: 'en', strength: 2 };

@Document('posts', { discriminatorKey: 'kind' })
class Post {
  @Field({ type: () => Types.int32 }) id!: number;
  @Field('txt', { index: 'text' }) body!: string;
  @Field('st') state?: string;
}

@Document({ discriminator: 'review' })
class Review extends Post {}

@Document('unindexed')
class Unindexed {
  @Field() body!: string;
}

@Document()
class Name {
  @Field('l') last?: string;
}

@Document('members', { indexes: [{ keys: { 'name.last': 1, team: -1 }, collation: { locale: 'de' } }] })
class Member {
  @Field() id!: string;
  @Field('mail', { unique: true, collation: CASELESS }) email!: string;
  @Field('nm') name?: Name;
  @Field() team?: string;
  @Field({ type: () => [String] }) tags?: string[];
}

const rig = useRig(sharedUri);
async function open(model: new () => object, repository: RepositoryOptions = {}, ...methods: string[]) {
  const opened = await rig.open({ model, repository, methods });
  await opened.db.syncIndexes();
  return opened;
}

describe('$text', () => {
  const TEA = { $text: 'green tea' };
  beforeEach(() =>
    rig.raw('posts').insertMany([
      { _id: 1, txt: 'tea with milk and sugar and biscuits', st: 'live', kind: 'review' },
      { _id: 2, txt: 'coffee', st: 'live' },
      { _id: 3, txt: 'green tea', st: 'draft' },
      { _id: 4, txt: 'green tea with lemon', st: 'live', kind: 'review' },
    ]),
  );

  test('goes by relevance unless it is sorted', async () => {
    const { repo, db } = await open(Post);
    expect(idsOf(await repo.find(TEA))).toEqual([3, 4, 1]);
    expect(await repo.findOne(TEA)).toEqual({ id: 3, body: 'green tea', state: 'draft' });
    expect(await repo.page(TEA, { page: 2, size: 2 })).toMatchObject({ items: [{ id: 1 }], total: 3 });
    expect(idsOf(await collect(repo.stream(TEA, { omit: ['body'], skip: 1 })))).toEqual([4, 1]);
    expect(idsOf(await repo.find({ ...TEA, state: 'live' }, { select: ['state'] }))).toEqual([4, 1]);
    expect(idsOf(await repo.find(TEA, { sort: { id: 1 } }))).toEqual([1, 3, 4]);
    expect(idsOf(await db.transaction(() => repo.find(TEA)))).toEqual([3, 4, 1]);
    expect(explain(repo, 'find', TEA).sort).toEqual({ relevance: { $meta: 'textScore' } });
  });

  test('serves counts, values, pipelines, writes, a subclass and a repository with a collation', async () => {
    const { repo } = await open(Review, { collation: CASELESS });
    expect([await repo.count(TEA), await repo.valuesOf('state', TEA)]).toEqual([2, ['live']]);
    expect(idsOf(await repo.aggregation().match(TEA).sort({ id: 1 }).toArray())).toEqual([1, 4]);
    expect((await repo.updateAndGet(TEA, { state: 'best' })).id).toBe(4);
    expect((await repo.getAndDelete(TEA)).id).toBe(4);
  });

  test('a scroll needs a sort', async () => {
    const { repo } = await open(Post);
    expect((await errorOf(repo.scroll(TEA))).message).toContain('Give it a sort');
    const first = await repo.scroll(TEA, { sort: { state: 1 }, size: 2 });
    const rest = await repo.scroll(TEA, { sort: { state: 1 }, after: first.next });
    expect(idsOf([...first.items, ...rest.items])).toEqual([3, 1, 4]);
  });

  test('without an index, the error says how to declare one', async () => {
    await rig.raw('unindexed').insertOne({ body: 'tea' });
    const { repo } = await open(Unindexed);
    for (const call of [() => repo.find(TEA), () => repo.count(TEA), () => repo.getAndDelete(TEA)])
      expect((await errorOf(call)).message).toContain("index: 'text'");
  });
});

describe('collation', () => {
  const collated = { collation: CASELESS };
  beforeEach(() =>
    rig.raw('members').insertMany([
      { _id: 'A', mail: 'Ann@x', team: 'red', tags: ['x'] },
      { _id: 'a', mail: 'bob@x', team: 'Red' },
    ]),
  );
  const teams = async () => (await rig.raw('members').find().sort({ _id: 1 }).toArray()).map(({ team }) => team);

  test('an index carries it, also in its name, and is in step afterwards', async () => {
    const { db } = await open(Member);
    expect((await rig.raw('members').indexes()).slice(1)).toMatchObject([
      { name: 'mail_1_en_2', unique: true, collation: CASELESS },
      { name: 'nm.l_1_team_-1_de_3', collation: { locale: 'de' } },
    ]);
    expect(await db.syncIndexes()).toEqual([
      { collection: 'members', created: [], existing: ['mail_1_en_2', 'nm.l_1_team_-1_de_3'], undeclared: [] },
    ]);
  });

  test('a unique email is refused in another case, and is looked up by its index', async () => {
    const { repo } = await open(Member, collated);
    const error = await errorOf(repo.insert({ id: 'c', email: 'ANN@X' }));
    expect(error).toBeInstanceOf(DuplicateKeyError);
    expect(error.message).toContain('email');
    expect((await repo.findOne({ email: 'ANN@X' })).id).toBe('A');
    const plan = await rig.client.db(rig.database).command({ explain: explain(repo, 'findOne', { email: 'ANN@X' }) });
    expect(JSON.stringify(plan.queryPlanner.winningPlan)).toContain('"indexName":"mail_1_en_2"');
  });

  test("a call's beats the repository's, in every kind of read", async () => {
    const exact = { collation: { locale: 'simple' } };
    for (const [repository, options, count] of [
      [{}, undefined, 0],
      [{}, collated, 2],
      [collated, undefined, 2],
      [collated, exact, 0],
    ] as const) {
      const { repo } = await open(Member, repository, 'countByTeam');
      const filter = { team: 'RED' };
      expect([
        (await repo.find(filter, options)).length,
        (await collect(repo.stream(filter, options))).length,
        (await repo.page(filter, { ...options, size: 1 })).total,
        (await repo.valuesOf('email', filter, options)).length,
        (await repo.aggregation().match(filter).toArray(options)).length,
        await repo.countByTeam('RED', options),
        (await repo.exists(filter, options)) ? 2 : 0,
      ]).toEqual(Array(7).fill(count));
    }
  });

  test("a repository's leaves calls by id alone, and save exact", async () => {
    const { repo } = await open(Member, collated);
    const member = await repo.getById('a');
    expect([member.email, idsOf(await repo.find({ id: Is.in(['a']) }))]).toEqual(['bob@x', ['a']]);
    await repo.save({ ...member, team: 'RED' });
    expect(await teams()).toEqual(['red', 'RED']);
    await repo.bulk().patch('a', { team: 'blue' }).execute();
    expect(await teams()).toEqual(['red', 'blue']);
    await repo.deleteById('a');
    expect(await teams()).toEqual(['red']);
  });

  test('bulks and named transactions take it', async () => {
    const named = ['bulkUpdateOneTeamByEmailDeleteOneByEmail', 'transactionUpdateOneTeamByEmailDeleteOneByEmail'];
    const { repo } = await open(Member, collated, ...named);
    await repo.bulk().updateMany({ team: 'RED' }, { team: 'blue' }).execute();
    expect(await teams()).toEqual(['blue', 'blue']);
    await repo[named[0]!]('green', 'ANN@X', 'nobody');
    expect(await teams()).toEqual(['green', 'blue']);
    await repo[named[1]!]('gold', 'ANN@X', 'BOB@X');
    expect(await teams()).toEqual(['gold']);
  });

  test('a read under one passes the cache by, and a write under one evicts what it reaches', async () => {
    const { repo } = await open(Member, { cache: { ttlMS: 60_000, notFoundMS: 60_000 } });
    expect(await repo.findOne({ email: 'ANN@X' })).toBeNull();
    expect((await repo.findOne({ email: 'ANN@X' }, collated)).id).toBe('A');
    expect(await repo.findOne({ email: 'ANN@X' })).toBeNull();
    await repo.findById('A');
    await repo.updateMany({ id: 'a' }, { team: 'blue' }, collated);
    expect((await repo.findById('A')).team).toBe('blue');
  });

  test('a scroll by text ids, and a collation without a locale, are refused', async () => {
    const { repo } = await open(Member, collated);
    expect((await errorOf(repo.scroll({}, { sort: { team: 1 } }))).message).toContain('under a collation');
    expect((await errorOf(repo.find({}, { collation: { strength: 2 } }))).message).toContain("locale: 'en'");
  });
});
