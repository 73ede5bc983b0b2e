import { Types, VersionConflictError } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const t = useDatabase();
const Post = defineModel(
  {
    id: Number,
    title: String,
    body: defineModel({ text: String }),
    created: { of: Date, createdAt: true },
    changed: { of: Date, updatedAt: true, name: 'changed_at' },
    rev: { of: Types.int32, version: true },
  },
  'posts',
);
const OLD = new Date(1000);
const isFresh = (date: Date) => date > OLD;

let posts: any;
beforeAll(async () => (posts = await t.repository(Post, 'upsertTitleById', 'upsertById')));

// With an embedded document, a whole model is written by a pipeline.
describe.each([{ title: 'new' }, { body: { text: 'new' } }])('writing %j', (fields) => {
  const writes: [string, () => Promise<unknown>][] = [
    ['patch', () => posts.patch(1, fields, { upsert: true })],
    ['a named update', () => posts.upsertTitleById('new', 1)],
    ['a whole-model update', () => posts.upsertById(fields, 1)],
    ['save', async () => posts.save(Object.assign((await posts.findById(1)) ?? new Post(), { id: 1 }, fields))],
  ];

  test.each([...writes, ['insert', () => posts.insert({ id: 1, ...fields })] as const])(
    '%s gives a new document its timestamps and version 1',
    async (_, write) => {
      await write();
      const { created, changed, rev } = await posts.getById(1);
      expect([isFresh(created), changed, rev]).toEqual([true, created, 1]);
    },
  );

  test.each(writes)('%s keeps createdAt, and moves updatedAt and the version', async (_, write) => {
    await posts.insert({ id: 1, created: OLD, changed: OLD, rev: 4 });
    await write();
    const { created, changed, rev } = await posts.getById(1);
    expect([created, isFresh(changed), rev]).toEqual([OLD, true, 5]);
    expect(await t.raw('posts').countDocuments({ rev: { $type: 'int' } })).toBe(1);
  });

  test('save sets the generated values on the instance, so that it can be saved again', async () => {
    const post = Object.assign(new Post(), { id: 1 }, fields);
    expect(await posts.save(await posts.save(post))).toBe(post);
    expect([post.rev, await posts.getById(1)]).toEqual([2, post]);
  });

  test('of saves from one version, exactly one wins', async () => {
    await posts.insert({ id: 1 });
    const copies = await Promise.all([1, 2, 3].map(async () => Object.assign(await posts.getById(1), fields)));
    const outcomes = await Promise.all(
      copies.map((copy) =>
        posts.save(copy).then(
          () => 'saved',
          (error: any) => error.code,
        ),
      ),
    );
    expect(outcomes.sort()).toEqual(['VERSION_CONFLICT', 'VERSION_CONFLICT', 'saved']);
    expect(copies.map((copy) => copy.rev).sort()).toEqual([1, 1, 2]);
  });

  test('save neither overwrites a document that it never read nor revives a deleted one', async () => {
    await posts.insert({ id: 1, title: 'theirs' });
    expect(await errorOf(posts.save({ id: 1, ...fields }))).toBeInstanceOf(VersionConflictError);
    expect(await errorOf(posts.save({ id: 2, rev: 1, ...fields }))).toBeInstanceOf(VersionConflictError);
    expect(await posts.find({}, { select: ['title'] })).toEqual([{ id: 1, title: 'theirs' }]);
  });

  test('a document from before the model had a version can be saved', async () => {
    await t.raw('posts').insertOne({ _id: 1, title: 'old' });
    await posts.save(Object.assign(await posts.getById(1), fields));
    expect(await posts.getById(1)).toMatchObject({ rev: 1, ...fields });
  });
});
