import { Relation } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { Comment, idsOf, Post, sent } from './blog';

const t = useDatabase({ repositories: [defineRepository(Comment)] });
const range = (length: number) => Array.from({ length }, (_, at) => at);

test.each([1, 5000])('%i parents take one command for each relation and level', async (count) => {
  await t.raw('users').insertMany(range(count).map((_id) => ({ _id })));
  await t.raw('posts').insertMany(range(count).map((_id) => ({ _id, author: _id })));
  await t
    .raw('comments')
    .insertMany(range(count * 2).map((_id) => ({ _id, post: _id >> 1, t: _id, authorId: _id >> 1 })));
  const posts = await t.repository(Post);
  const list: Post[] = await posts.find();
  for (const limit of [undefined, 1]) {
    sent(t);
    await posts.includeIn(list, { author: true, comments: { sort: { at: -1 }, limit, include: { author: true } } });
    expect(sent(t).sort()).toEqual([`${limit ? 'aggregate' : 'find'} comments`, 'find users', 'find users']);
    const wrong = list.filter(
      ({ id, author, comments }) =>
        author?.id !== id || comments?.[0]?.at !== id * 2 + 1 || comments[0].author?.id !== id,
    );
    expect([list.length, wrong]).toEqual([count, []]);
  }
});

test('200,000 ids are split between commands, and each list keeps its order', async () => {
  const idOf = (at: number) => String(at).padStart(80, '0');
  const Target = defineModel({ id: String }, 'targets');
  const Owner = defineModel({ id: Number, keys: [String] }, 'owners');
  Relation(() => Target, { by: 'keys' })(Owner.prototype, 'targets');
  const owners = range(20).map((id) => ({ id, keys: range(10_000).map((at) => idOf((id + 1) * 10_000 - 1 - at)) }));
  // Every tenth is there, which keeps the test quick. All 200,000 ids are sent: 17 MB, more than a command holds.
  await t.raw('targets').insertMany(range(20_000).map((at) => ({ _id: idOf(at * 10) })));
  const repository = await t.repository(Owner);
  sent(t);
  const list = await repository.includeIn(owners, { targets: true });
  const asked = t.commands.map(({ command }) => command.filter._id.$in.length);
  expect([asked.length, asked.reduce((a, b) => a + b)]).toEqual([4, 200_000]);
  for (const { keys, targets } of list)
    expect(idsOf(targets).join()).toBe(keys.filter((key: string) => key.endsWith('0')).join());
});

test('a limit for each parent sends only those children, and with an index reads only those', async () => {
  await t.raw('posts').insertMany(range(10).map((_id) => ({ _id })));
  await t.raw('comments').insertMany(range(5000).map((_id) => ({ _id, post: _id % 10, thread: _id % 10, t: _id })));
  const posts = await t.repository(Post);
  const examined: Record<string, number> = {};
  for (const relation of ['comments', 'thread']) {
    sent(t);
    const list = await posts.find({}, { include: { [relation]: { sort: { at: -1 }, limit: 3 } } });
    expect(idsOf(list[9][relation])).toEqual([4999, 4989, 4979]);
    const cursor = () => t.raw('comments').aggregate(t.commands[1]?.command.pipeline);
    expect(await cursor().toArray()).toHaveLength(30);
    const counts = [...JSON.stringify(await cursor().explain('executionStats')).matchAll(/"totalDocsExamined":(\d+)/g)];
    examined[relation] = counts.reduce((sum, [, count]) => sum + Number(count), 0);
  }
  // One more starts the pipeline. Without an index there is one scan, and not one for each parent.
  expect(examined.comments).toBeGreaterThan(20);
  expect(examined.comments).toBeLessThanOrEqual(31);
  expect(examined.thread).toBe(5000);
});

test('a condition that holds for more ids than a command can take says so', async () => {
  // One stored list stands for as many documents.
  const Target = defineModel({ id: Number, keys: [Number] }, 'targets');
  const Owner = defineModel({ id: Number }, 'owners');
  Relation(() => Target, { from: 'keys' })(Owner.prototype, 'targets');
  await t.raw('targets').insertOne({ _id: 1, keys: range(400_001) });
  const error = await errorOf((await t.repository(Owner)).count({ 'targets.id': 1 }));
  expect(error.message).toMatch(/the condition through targets holds for more than 400000 ids/);
});
