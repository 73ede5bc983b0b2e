import fc from 'fast-check';
import { explain, Is } from 'repoplan';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { fillBlog, idsOf, Post, sent, User } from './blog';

const t = useDatabase({ repositories: [defineRepository(User)] });
let posts: any;

beforeEach(async () => {
  posts ??= await t.repository(Post);
  await fillBlog(t);
});

test.each<[object, number[]]>([
  [{ 'author.name': 'Ada' }, [1]],
  [{ 'author.name': Is.not('Ada') }, [2, 3, 4, 5]],
  [{ 'author.name': Is.null() }, [3, 4, 5]],
  [{ 'author.admin': Is.false() }, [2, 3, 4, 5]],
  [{ 'author.team.name': 'Alpha' }, [1]],
  [{ 'author.secret': 'hash' }, [1]],
  [{ author: Is.exists() }, [1, 2, 5]],
  [{ author: Is.null() }, [3, 4]],
  [{ guest: Is.exists() }, [5]],
  [{ 'readers.name': 'Bob' }, [1, 2]],
  [{ 'readers.name': Is.not('Ada') }, [2, 3, 4, 5]],
  [{ comments: Is.empty() }, [3, 4, 5]],
  [{ 'comments.at': 10, 'comments.authorId': 1 }, [1]],
  [{ comments: Is.some({ at: 10, authorId: 1 }) }, []],
  [{ comments: Is.some({ at: 30, 'author.name': 'Ada' }) }, [1]],
  [{ comments: Is.every({ 'author.name': 'Bob' }) }, [2, 3, 4, 5]],
  [{ comments: Is.every({}) }, [1, 2, 3, 4, 5]],
  [{ 'quotes.speaker.name': 'Ada' }, [2]],
  [{ quotes: Is.some({ 'speaker.name': 'Bob', text: Is.null() }) }, [1]],
  [{ 'lead.speaker.name': 'Ada' }, [1]],
  [{ 'author.read.title': 'two' }, [2]],
  [{ $or: [{ 'author.name': 'Bob' }, { title: 'four' }] }, [2, 4]],
  [{ $nor: [{ 'author.name': 'Bob' }], authorId: Is.lessThan(3), 'author.name': Is.notNull() }, [1]],
])('%j', async (filter, expected) => {
  const sort = { id: 1 };
  expect(idsOf(await posts.find(filter, { sort }))).toEqual(expected);
  expect(idsOf(await posts.find(filter, { sort, include: { author: { filter: { name: 'none' } } } }))).toEqual(
    expected,
  );
  expect(idsOf(await collect<Post>(posts.stream(filter, { sort })))).toEqual(expected);
  expect(idsOf((await posts.scroll(filter)).items)).toEqual(expected);
  expect(await posts.valuesOf('id', filter)).toEqual(expected);
  expect(idsOf(await posts.aggregation().sort(sort).match(filter).toArray())).toEqual(expected);
  expect([await posts.count(filter), await posts.exists(filter)]).toEqual([expected.length, expected.length > 0]);
  expect(await posts.page(filter, { size: 1 })).toMatchObject({ total: expected.length });
});

test('a condition means what it would if the related documents were embedded', async () => {
  const Person = defineModel({
    id: Number,
    name: { of: String, name: 'user_name' },
    bossId: { of: Number, name: 'boss' },
    admin: { of: Boolean, omitempty: true },
  });
  const Remark = defineModel({ id: Number, at: { of: Number, name: 't' }, author: Person });
  const flat = await t.repository(
    defineModel({ id: Number, author: Person, readers: [Person], comments: [Remark] }, 'flat'),
  );
  const copy = (user?: User) => user && { id: user.id, name: user.name, bossId: user.bossId, admin: user.admin };
  for (const post of (await posts.find(
    {},
    { include: { author: true, readers: true, 'comments.author': true } },
  )) as Post[]) {
    const comments = post.comments?.map(({ id, at, author }) => ({ id, at, author: copy(author) }));
    await flat.insert({ id: post.id, author: copy(post.author), readers: post.readers?.map(copy), comments });
  }

  const name = fc.constantFrom('Ada', 'Bob', 'o');
  const ofText = fc.oneof(
    fc
      .tuple(
        fc.constantFrom(Is.equal, Is.not, Is.containing, Is.notContaining, Is.like, Is.notLike, Is.greaterThan),
        name,
      )
      .map(([is, text]) => (is as any)(text)),
    fc.tuple(fc.constantFrom(Is.in, Is.notIn), fc.array(name, { maxLength: 2 })).map(([is, list]) => is(list)),
    fc.constantFrom(Is.exists(), Is.notExists(), Is.notEmpty()),
  );
  const leaf = fc.oneof(
    fc
      .tuple(fc.constantFrom('author.name', 'readers.name', 'comments.author.name'), ofText)
      .map(([path, test]) => ({ [path]: test })),
    fc.constantFrom<object>(
      ...[Is.null(), Is.notNull(), Is.empty()].map((test) => ({ 'author.name': test })),
      ...[Is.null(), Is.notNull()].map((test) => ({ 'readers.name': test })),
      ...[Is.true(), Is.false()].flatMap((test) => [{ 'author.admin': test }, { 'readers.admin': test }]),
      { 'comments.at': Is.between(11, 25) },
      { 'author.bossId': 1, 'author.name': Is.exists() },
      { readers: Is.notEmpty() },
    ),
    fc
      .tuple(fc.constantFrom(Is.some, Is.every), ofText)
      .map(([is, test]) => ({ readers: is({ name: test, bossId: 1 }) })),
  );
  const junction = fc.tuple(fc.constantFrom('$and', '$or', '$nor'), fc.array(leaf, { minLength: 1, maxLength: 3 }));
  const sizes = new Set<number>();
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(
        leaf,
        junction.map(([key, parts]) => ({ [key]: parts })),
      ),
      async (filter) => {
        const expected = await flat.valuesOf('id', filter);
        sizes.add(expected.length);
        expect(await posts.valuesOf('id', filter)).toEqual(expected);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
  expect(sizes.size).toBe(6);
});

test('the target is asked first, by its own index, and once for all that is asked of one document', async () => {
  const filter = { 'author.name': 'Ada', 'author.admin': true };
  expect(await posts.count(filter)).toBe(1);
  const [first, second] = t.commands.map(({ command }) => command);
  expect(sent(t)).toEqual(['aggregate users', 'aggregate posts']);
  expect(second?.pipeline[0]).toEqual({ $match: { author: { $in: [1] } } });
  expect(JSON.stringify(await t.raw('users').aggregate(first?.pipeline).explain())).toContain(
    '"indexName":"user_name_1"',
  );
  expect(explain(posts, 'find', filter)).toEqual({
    find: 'posts',
    filter: { author: { $in: { keysOf: { aggregate: 'users', pipeline: first?.pipeline, cursor: {} } } } },
  });
});

test("a call's collation holds through a relation", async () => {
  expect(await posts.count({ 'author.name': 'ADA' }, { collation: { locale: 'en', strength: 2 } })).toBe(1);
});

test.each<[string, unknown[], unknown]>([
  ['countByAuthorName', ['Ada'], 1],
  ['countByAuthorNameNotAndTitleStartingWith', ['Ada', 'f'], 2],
  ['existsByCommentsAuthorTeamName', ['Alpha'], true],
  ['countByCommentsEmpty', [], 3],
  ['countByAuthorId', [8], 1],
  ['countByAuthor_Id', [8], 0],
  ['sumIdByReadersName', ['Bob'], 3],
  ['findDistinctTitleByQuotesSpeakerName', ['Bob'], ['one']],
])('by name: %s', async (name, args, expected) => {
  expect(await (await t.repository(Post, name))[name](...args)).toEqual(expected);
});

test('in a name, a stored field comes before a path through a relation', async () => {
  const [post] = await (await t.repository(Post, 'findWithAuthorByAuthorId')).findWithAuthorByAuthorId(8);
  expect([post.id, post.author]).toEqual([3, undefined]);
});

test.each<[string, () => unknown, RegExp]>([
  ['a write', () => posts.deleteMany({ 'author.name': 'Ada' }), /author is a relation.*find the ids first/],
  [
    'a step of a bulk',
    () => posts.bulk().updateMany({ 'author.name': 'Ada' }, { title: 'x' }).execute(),
    /author is a relation/,
  ],
  ['a value for the relation', () => posts.find({ author: 1 }), /no value to compare.*or compare authorId/],
  ['an undefined value', () => posts.find({ 'author.name': undefined }), /is undefined/],
  ['an operator from JSON', () => posts.find({ 'author.name': { $ne: null } }), /must be a string/],
  ['a size', () => posts.find({ comments: Is.ofSize(1) }), /no value to compare/],
])('%s is refused before any I/O', async (_name, call, message) => {
  expect((await errorOf(call)).message).toMatch(message);
  expect(sent(t)).toEqual([]);
});
