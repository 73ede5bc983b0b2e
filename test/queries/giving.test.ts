import { Min } from 'class-validator';
import { BSON, Long } from 'mongodb';
import { Change, DecodeError, Document, DuplicateKeyError, explain, Field, Is, Types } from 'repoplan';
import { shown, storedIn } from '../foreign/support';
import { useRig } from '../policy/support';
import { errorOf } from '../support/database';
import { describeWithOwnServer, sharedUri } from '../support/server';

@Document()
class Owner {
  @Field('n') name?: string;
  @Field() team?: string;
}

@Document('jobs', { discriminatorKey: 'kind' })
class Job {
  @Field({ type: () => Types.int32 }) id!: number;
  @Field('st') state?: string;
  @Field('prio', { type: () => Types.int32 }) priority?: number;
  @Field('by') owner?: Owner;
  @Field({ type: () => [String] }) log: string[] = [];
  @Field('tok', { hidden: true }) token?: string;
}

@Document({ discriminator: 'mail' })
class Mail extends Job {
  @Field() to?: string;
}

@Document('counters')
class Counter {
  @Field() id!: string;
  @Field('v') @Min(0) value!: number;
}

@Document('users')
class User {
  @Field({ type: () => Types.objectIdString }) id!: string;
  @Field('mail', { unique: true }) email!: string;
  @Field() plan!: string;
}

// prettier-ignore
const JOBS = [
  { _id: 1, st: 'new', prio: Long.fromInt(1), by: { n: 'ann', team: 'a', extra: 1 }, log: null, tok: 's1', other: true },
  { _id: 2, kind: 'mail', st: 'new', prio: 3, to: 'bob', tok: 's2' },
  { _id: 3, st: 'done', prio: 2 },
];
const CLAIM = 'updateStateByStateOrderByPriorityDesc';
const NEW = { state: 'new' };

describe('a write that gives its document', () => {
  const rig = useRig(sharedUri);
  const open = async (model: new () => object = Job, ...methods: [string, object][]) =>
    (await rig.open({ model, methods })).repo;
  beforeEach(() => rig.raw('jobs').insertMany(JOBS));

  test('gives it after or before, as its own class, or null', async () => {
    const jobs = await open();
    const after = await jobs.updateAndGet({ id: 2 }, { 'owner.name': '$st' });
    expect(after).toBeInstanceOf(Mail);
    expect(after).toEqual({ id: 2, state: 'new', priority: 3, owner: { name: '$st' }, log: [], to: 'bob' });
    expect(await jobs.getAndUpdate({ id: 3 }, NEW)).toEqual({ id: 3, state: 'done', priority: 2, log: [] });
    expect(await jobs.getAndDelete({ id: 3 })).toEqual({ id: 3, state: 'new', priority: 2, log: [] });
    const none = [jobs.updateAndGet({ id: 3 }, NEW), jobs.getAndUpdate({ id: 3 }, NEW), jobs.getAndDelete({ id: 3 })];
    expect(await Promise.all(none)).toEqual([null, null, null]);
  });

  test('pushes to a stored null, and its result saves without a change to what others wrote', async () => {
    const jobs = await open();
    const job = await jobs.updateAndGet({ 'owner.name': 'ann' }, { log: Change.push('x') });
    expect(job.log).toEqual(['x']);
    await jobs.save(job);
    expect((await storedIn(rig.raw('jobs')))[0]).toBe(shown({ ...JOBS[0], log: ['x'] }));
  });

  test.each<[method: string, patch: object[]]>([
    ['updateAndGet', [NEW]],
    ['getAndUpdate', [NEW]],
    ['getAndDelete', []],
  ])('%s takes sort, select, omit and reveal', async (method, patch) => {
    const jobs = await open();
    const run = async (options: object) => {
      await rig.raw('jobs').deleteMany({});
      await rig.raw('jobs').insertMany(JOBS);
      return jobs[method](NEW, ...patch, options);
    };
    expect((await run({ sort: { priority: -1 } })).id).toBe(2);
    const sort = { 'owner.name': -1 };
    expect(await run({ sort, select: ['owner.team'] })).toEqual({ id: 1, owner: { team: 'a' } });
    expect(await run({ sort, select: ['token'] })).toEqual({ id: 1, token: 's1' });
    expect((await run({ sort, reveal: ['token'] })).token).toBe('s1');
    const partial = await run({ sort, omit: ['log', 'owner.team'] });
    expect(partial).toEqual({ id: 1, state: 'new', priority: 1, owner: { name: 'ann' } });
    expect((await errorOf(jobs.save(partial))).code).toBe('ARGUMENT');
  });

  test("a subclass's repository takes only its own, and upserts one of its own", async () => {
    const mails = await open(Mail);
    expect(await mails.getAndDelete({ id: 1 })).toBeNull();
    expect(await mails.updateAndGet({ id: 9 }, { to: 'eve' }, { upsert: true })).toBeInstanceOf(Mail);
    expect(await mails.getAndUpdate({ id: 10 }, { to: 'eve' }, { upsert: true })).toBeNull();
    expect(await rig.raw('jobs').findOne({ _id: 10 })).toEqual({ _id: 10, kind: 'mail', to: 'eve', log: [] });
  });

  test('by name, OrderBy picks the document', async () => {
    const jobs = await open(
      Job,
      [CLAIM, { returns: 'after' }],
      ['updateOwnerNameByStateOrderByPriority', { returns: 'before' }],
      ['deleteByStateOrderByOwnerNameDesc', { returns: 'before' }],
      ['upsertStateById', { returns: 'after' }],
    );
    expect(await jobs[CLAIM]('new', 'new', { reveal: ['token'] })).toMatchObject({ id: 2, token: 's2' });
    expect((await jobs.updateOwnerNameByStateOrderByPriority('zoe', 'new')).owner.name).toBe('ann');
    expect((await jobs.deleteByStateOrderByOwnerNameDesc('new')).owner.name).toBe('zoe');
    expect(await jobs.upsertStateById('new', 7)).toEqual({ id: 7, state: 'new', log: [] });
  });

  test.each<[name: string, returns: string | undefined, words: string]>([
    [CLAIM, undefined, "returns: 'after'"],
    ['updateManyStateByState', 'after', 'Many'],
    ['deleteByState', 'after', "'before'"],
    ['findByState', 'after', 'for an update or a delete'],
  ])('%s with returns %s is refused', async (name, returns, words) => {
    expect((await errorOf(open(Job, [name, { returns }]))).message).toContain(words);
  });

  test('explain shows what is sent, and observers learn the operation', async () => {
    const jobs = await open(Job, [CLAIM, { returns: 'after' }]);
    const events = rig.observe();
    await jobs[CLAIM]('taken', 'new');
    await jobs.getAndDelete(NEW, { select: ['state'] });
    const explained = [explain(jobs, CLAIM, 'taken', 'new'), explain(jobs, 'getAndDelete', NEW, { select: ['state'] })];
    const sent = rig.sent('findAndModify').map((each) => ({ ...each, sort: Object.fromEntries(each.sort ?? []) }));
    expect(sent).toMatchObject(explained);
    expect(explained[0]).toMatchObject({ sort: { prio: -1 }, new: true, fields: { tok: 0 } });
    expect(events.map(({ operation, writes }) => [operation, writes])).toEqual([
      ['findOneAndUpdate', true],
      ['findOneAndDelete', true],
    ]);
  });

  test('300 concurrent increments give 1 to 300', async () => {
    const counters = await open(Counter);
    const next = () => counters.updateAndGet({ id: 'orders' }, { value: Change.inc(1) }, { upsert: true });
    const values = (await Promise.all(Array.from({ length: 300 }, next))).map(({ value }) => value);
    expect(values.sort((a, b) => a - b)).toEqual(Array.from({ length: 300 }, (_, at) => at + 1));
  });

  test('64 workers claim 1,000 jobs exactly once each', async () => {
    const ids = Array.from({ length: 1000 }, (_, at) => at + 10);
    await rig.raw('jobs').insertMany(ids.map((_id) => ({ _id, st: 'queued' })));
    const jobs = await open();
    const claim = () => jobs.getAndUpdate({ state: 'queued' }, { state: 'taken' });
    const claimed: number[] = [];
    const work = async () => {
      for (let job = await claim(); job; job = await claim()) claimed.push(job.id);
    };
    await Promise.all(Array.from({ length: 64 }, work));
    expect(claimed.sort((a, b) => a - b)).toEqual(ids);
    expect(rig.sent('commitTransaction')).toEqual([]);
  });

  test('racing calls of find-or-create all get the one document', async () => {
    const { repo: users, db } = await rig.open({ model: User });
    await db.syncIndexes();
    for (const email of ['a', 'b', 'c', 'd', 'e']) {
      // With a second condition, the server does not repeat the loser itself.
      const filter = { email, plan: Is.not('banned') };
      const create = (_: unknown, at: number) =>
        users.updateAndGet(filter, { plan: Change.onInsert(`plan ${at}`) }, { upsert: true });
      const found = await Promise.all(Array.from({ length: 20 }, create));
      expect(found).toEqual(Array(20).fill(await users.getExactlyOne({ email })));
    }
    const duplicate = await errorOf(users.updateAndGet({ email: 'a' }, { email: 'b' }));
    expect(duplicate).toBeInstanceOf(DuplicateKeyError);
    expect(duplicate.message).toContain('email');
  });

  test('is validated before it is sent', async () => {
    const counters = await open(Counter);
    for (const value of [-1, Change.onInsert(-1)])
      expect((await errorOf(counters.updateAndGet({ id: 'a' }, { value }, { upsert: true }))).code).toBe('VALIDATION');
    expect((await errorOf(counters.getAndDelete({ id: undefined }))).code).toBe('ARGUMENT');
    expect(rig.sent('findAndModify')).toEqual([]);
  });

  test('evicts, and in a transaction is undone with it', async () => {
    const { repo: jobs, db } = await rig.open({ model: Job, repository: { cache: { ttlMS: 60_000 } } });
    const stateOf = async (id: number) => (await jobs.findById(id))?.state;
    expect([await stateOf(1), await stateOf(3)]).toEqual(['new', 'done']);
    const undone = db.transaction(async () => {
      throw new Error((await jobs.updateAndGet({ id: 1 }, { state: 'lost', log: Change.push('x') })).state);
    });
    expect([(await errorOf(undone)).message, await stateOf(1)]).toEqual(['lost', 'new']);
    await db.transaction(() => jobs.getAndUpdate({ 'owner.name': 'ann' }, { state: 'taken' }));
    expect([await stateOf(1), await stateOf(3)]).toEqual(['taken', 'done']);
    await jobs.getAndDelete({ state: 'done' });
    expect(await stateOf(3)).toBeUndefined();
  });

  test('an unreadable result says that the write stands, and no fallback hides it', async () => {
    await rig.raw('jobs').insertOne({ _id: 8, st: 'new', prio: 'high' });
    const jobs = await open();
    const policy = { fallback: () => null };
    for (const call of [
      () => jobs.updateAndGet({ id: 8 }, { state: 'taken' }, { policy }),
      () => jobs.getAndDelete({ id: 8 }, { policy }),
    ]) {
      const error = await errorOf(call);
      expect(error).toBeInstanceOf(DecodeError);
      expect(error).toMatchObject({ writeApplied: true, message: expect.stringContaining('was applied') });
      expect(BSON.deserialize(error.bson)).toEqual({ _id: 8, st: 'taken', prio: 'high' });
    }
    expect(await jobs.exists({ id: 8 })).toBe(false);
  });

  test('so does a result that a read validator refuses', async () => {
    const policy = { fallback: () => null, validator: { read: () => [{ path: 'state', rule: 'r', message: 'no' }] } };
    const error = await errorOf((await open()).updateAndGet({ id: 3 }, NEW, { policy }));
    expect(error).toMatchObject({ code: 'DECODE', writeApplied: true });
  });
});

describeWithOwnServer('a retry policy', () => {
  const rig = useRig();

  test('never repeats a write that gives its document', async () => {
    const retry = { attempts: 3, delayMS: 1, onResult: () => true };
    const { repo } = await rig.open({ repository: { policy: { retry, idempotent: true } } });
    await rig.fail('findAndModify', 2);
    expect((await errorOf(repo.updateAndGet({ id: 'a' }, { balance: 1 }))).code).toBe('DATABASE');
    expect((await errorOf(repo.getAndDelete({ id: 'a' }))).code).toBe('DATABASE');
    expect((await repo.getAndDelete({ id: 'a' })).id).toBe('a');
    expect(rig.sent('findAndModify')).toHaveLength(3);
  });
});
