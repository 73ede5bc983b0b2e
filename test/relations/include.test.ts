import { instanceToPlain, plainToInstance } from 'class-transformer';
import { ArgumentError, Change, explain, IntegrityError, Is } from 'repoplan';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { Comment, fillBlog, Guest, idsOf, Post, sent, User } from './blog';

const Cached = defineRepository(Post, [], { cache: { ttlMS: 60_000 } });
const t = useDatabase({ repositories: [Cached, defineRepository(Comment)] });
let posts: any;
let users: any;
let comments: any;
const byId = { sort: { id: 1 } };

beforeEach(async () => {
  posts ??= await t.repository(
    Post,
    'findWithAuthorAndCommentsByTitle',
    'findTitleWithCommentsAuthorAndQuotesSpeakerById',
    'streamWithAuthorAllOrderById',
    ['findWithAuthorAll', { returns: 'page' }],
  );
  users ??= await t.repository(User);
  comments ??= await t.repository(Comment);
  await fillBlog(t);
});

describe('what is loaded', () => {
  test('one document by its id, in one query, and nothing where it is missing', async () => {
    const list = await posts.find({}, { ...byId, include: { author: true } });
    expect(list.map((post: Post) => post.author?.id)).toEqual([1, 2, undefined, undefined, 3]);
    expect(list[0].author).toBeInstanceOf(User);
    expect(list[4].author).toBeInstanceOf(Guest);
    expect(list[2].authorId).toBe(8);
    expect(t.commands[1]?.command.filter).toEqual({ _id: { $in: [1, 2, 8, 3] } });
    expect(sent(t)).toEqual(['find posts', 'find users']);
  });

  test('a list in the order of its ids, with its repeats and without what is missing', async () => {
    const list = await posts.find({}, { ...byId, include: { readers: true } });
    expect(list.map((post: Post) => idsOf(post.readers!))).toEqual([[3, 1, 3, 2], [2], [], [], []]);
  });

  test('from the other side: a list, one document, and through a list of ids', async () => {
    const include = { comments: { sort: { at: -1 } }, comment: { sort: { at: 1 } } };
    const list = await posts.find({ id: Is.lessThan(4) }, { ...byId, include });
    expect(list.map((post: Post) => [idsOf(post.comments!), post.comment?.id])).toEqual([
      [[2, 3, 1], 1],
      [[4], 4],
      [[], undefined],
    ]);
    const readers = await users.find({}, { ...byId, include: { read: byId } });
    expect(readers.map((user: User) => idsOf(user.read!))).toEqual([[1], [1, 2], [1]]);
  });

  test('to the model itself, nested, with one query for each relation and level', async () => {
    const bob = await users.getById(2, {
      include: { boss: { include: { team: true, staff: { ...byId, include: { boss: true } } } } },
    });
    expect([bob.boss.team.name, idsOf(bob.boss.staff), bob.boss.staff[1].boss.name]).toEqual(['Alpha', [2, 3], 'Ada']);
    expect(sent(t).sort()).toEqual(['find teams', ...Array(4).fill('find users')]);
  });

  test('inside embedded documents and arrays', async () => {
    const list = await posts.find({}, { ...byId, include: { 'quotes.speaker': true, 'lead.speaker.team': true } });
    expect(list.map((post: Post) => post.quotes?.map(({ speaker }) => speaker?.name))).toEqual([
      ['Bob', undefined, undefined],
      ['Ada'],
      undefined,
      undefined,
      undefined,
    ]);
    expect(list[0].lead.speaker.team.name).toBe('Alpha');
  });

  test("only documents of a subclass that is the target, and none of the target's hidden fields", async () => {
    const list = await posts.find({ id: Is.in([1, 5]) }, { ...byId, include: { guest: true, author: true } });
    expect(list.map((post: Post) => post.guest?.id)).toEqual([undefined, 3]);
    expect(list[0].author).not.toHaveProperty('secret');
    for (const limit of [undefined, 2]) {
      const [hidden, revealed] = await Promise.all(
        [[], ['secret']].map((reveal) => posts.getById(1, { include: { readers: { limit, reveal } } })),
      );
      expect([hidden.readers[1].secret, revealed.readers[1].secret]).toEqual([undefined, 'hash']);
    }
  });

  test('a filter narrows what is loaded and not the parents, and select keeps the ids that loading needs', async () => {
    const include = {
      comments: { filter: { 'author.name': 'Bob' }, select: ['at'], include: { author: { select: ['name'] } } },
    };
    const list = await posts.find({ id: Is.lessThan(4) }, { ...byId, select: ['title'], include });
    expect(JSON.parse(JSON.stringify(list[1]))).toEqual({
      id: 2,
      title: 'two',
      comments: [{ id: 4, postId: 2, at: 5, authorId: 2, author: { id: 2, name: 'Bob' } }],
    });
    expect(list.map((post: Post) => idsOf(post.comments!))).toEqual([[1], [4], []]);
  });

  test.each([
    ['comments', { sort: { at: -1 }, limit: 2 }, [[2, 3], [4], []]],
    ['thread', { sort: { at: -1 }, limit: 2 }, [[2, 3], [4], []]],
    ['comments', { filter: { authorId: Is.not(1) }, sort: { at: -1 }, limit: 1, select: ['at'] }, [[3], [4], []]],
    ['thread', { filter: { 'author.name': 'Bob' }, limit: 1, omit: ['at'] }, [[1], [4], []]],
    ['readers', { limit: 3 }, [[3, 1, 3], [2], []]],
    ['readers', { sort: { name: -1 } }, [[2, 1, 3, 3], [2], []]],
    ['readers', { sort: { name: -1 }, limit: 2 }, [[2, 1], [2], []]],
    ['readers', { filter: { bossId: 1 }, limit: 3, select: ['name'] }, [[3, 3, 2], [2], []]],
  ])('%s with %j, for each parent, also in a transaction', async (relation, options, expected) => {
    const load = async () => {
      const list = await posts.find({ id: Is.lessThan(4) }, { ...byId, include: { [relation]: options } });
      return list.map((post: any) => idsOf(post[relation]));
    };
    expect(await load()).toEqual(expected);
    expect(await t.db.transaction(load)).toEqual(expected);
  });

  test('a limit through a list of ids on the other side', async () => {
    const list = await users.find({}, { ...byId, include: { read: { sort: { id: -1 }, limit: 1 } } });
    expect(list.map((user: User) => idsOf(user.read!))).toEqual([[1], [2], [1]]);
  });

  test('no query where no document has an id', async () => {
    expect((await posts.getById(4, { include: { author: true, readers: true, comments: false } })).readers).toEqual([]);
    expect(await posts.findById(99, { include: { author: true } })).toBeNull();
    expect(sent(t)).toEqual(['find posts', 'find posts']);
  });
});

describe('on every read that gives documents', () => {
  const include = { author: true };
  const filter = { id: 1 };
  test.each<[string, () => Promise<Post>]>([
    ['findById', () => posts.findById(1, { include })],
    ['findOne', () => posts.findOne(filter, { include })],
    ['getExactlyOne', () => posts.getExactlyOne(filter, { include })],
    ['page', async () => (await posts.page({}, { size: 1, include })).items[0]],
    ['scroll', async () => (await posts.scroll({}, { size: 1, include })).items[0]],
    ['stream', async () => (await collect<Post>(posts.stream(filter, { include })))[0]!],
    [
      'a stream under a policy',
      async () => (await collect<Post>(posts.stream(filter, { include, policy: { limit: { concurrent: 1 } } })))[0]!,
    ],
    [
      'a find under a limit of one call',
      () => posts.findOne(filter, { include, policy: { limit: { concurrent: 1 } } }),
    ],
    ['updateAndGet', () => posts.updateAndGet({ id: 2 }, { authorId: 1 }, { include })],
    ['getAndUpdate', () => posts.getAndUpdate(filter, { authorId: 2 }, { include, select: ['title'] })],
    ['getAndDelete', () => posts.getAndDelete(filter, { include })],
    ['includeIn', async () => posts.includeIn(await posts.getById(1), include)],
    ['With', async () => (await posts.findWithAuthorAndCommentsByTitle('one'))[0]],
    ['With in a page', async () => (await posts.findWithAuthorAll()).items[0]],
    ['With in a stream', async () => (await collect<Post>(posts.streamWithAuthorAllOrderById()))[0]!],
  ])('%s', async (_name, read) => {
    expect((await read()).author?.name).toBe('Ada');
  });

  test('With goes into relations and embedded documents, and a call may add options', async () => {
    const post = await posts.findTitleWithCommentsAuthorAndQuotesSpeakerById(1, {
      include: { comments: { sort: { at: -1 }, limit: 1 } },
    });
    expect([post.title, post.comments.length, post.comments[0].author.name, post.quotes[0].speaker.name]).toEqual([
      'one',
      1,
      'Ada',
      'Bob',
    ]);
  });

  test('a stream loads once for each batch', async () => {
    const list = await collect<Post>(posts.stream({}, { ...byId, batchSize: 2, include: { comments: true } }));
    expect(list.map((post) => post.comments?.length)).toEqual([3, 1, 0, 0, 0]);
    expect(sent(t).filter((command) => command === 'find comments')).toHaveLength(3);
  });

  test('a cached document gets its relations from the server each time, and the cache keeps none', async () => {
    const cached = t.db.get(Cached);
    await cached.getById(1, { include });
    await users.patch(1, { name: 'Eve' });
    sent(t);
    expect((await cached.getById(1, { include })).author.name).toBe('Eve');
    expect((await cached.getById(1)).author).toBeUndefined();
    expect(sent(t)).toEqual(['find users']);
  });
});

describe('in a transaction', () => {
  test('loads see what it has written', async () => {
    await t.db.transaction(async () => {
      await users.insert({ id: 8, name: 'New' });
      expect((await posts.getById(3, { include: { author: true, comments: true } })).author.name).toBe('New');
      expect(idsOf(await posts.find({ 'author.name': 'New' }))).toEqual([3]);
    });
  });

  test('a stream loads in the transaction that it was made in, wherever it is read', async () => {
    let handOver: (stream: AsyncIterable<Post>) => void;
    const readOutside = new Promise<AsyncIterable<Post>>((resolve) => (handOver = resolve)).then(collect);
    const list = await t.db.transaction(async () => {
      await users.insert({ id: 8, name: 'New' });
      handOver(posts.stream({ 'author.name': 'New' }, { include: { author: true } }));
      return readOutside;
    });
    expect(list.map((post) => post.author?.name)).toEqual(['New']);
  });

  test('what includeIn has loaded is taken back by a rollback', async () => {
    const post = await posts.getById(3);
    const work = async () => {
      await users.insert({ id: 8, name: 'New' });
      expect((await posts.includeIn([post], { author: true }))[0].author.name).toBe('New');
      throw new Error('undo');
    };
    expect((await errorOf(t.db.transaction(work))).message).toBe('undo');
    expect(post.author).toBeUndefined();
  });
});

describe('required', () => {
  test('names both documents', async () => {
    const error = await errorOf(comments.find({}, { include: { post: true } }));
    expect(error).toBeInstanceOf(IntegrityError);
    expect(error.message).toMatch(/Comment "5" requires its post, but Post "9" is not found/);
    expect(await comments.find({}, { include: { post: { required: false } } })).toHaveLength(5);
    expect(await comments.find({}, { include: { post: { filter: { title: 'one' } } } })).toHaveLength(5);
  });

  test.each([
    [1, 'readers', /Post "1" requires its readers, but User "9" is not found/],
    [1, 'quotes.speaker', /Post "1" requires its quotes.speaker, but User "9" is not found/],
    [4, 'author', /Post "4" requires its author, but it has no authorId/],
    [4, 'comment', /Post "4" requires its comment, but no Comment has its id in postId/],
  ])('can be asked for by a call: post %i, %s', async (id, relation, message) => {
    expect((await errorOf(posts.getById(id, { include: { [relation]: { required: true } } }))).message).toMatch(
      message,
    );
  });

  test('after a write, the error says that the write stands', async () => {
    const error = await errorOf(
      posts.updateAndGet({ id: 3 }, { title: 'x' }, { include: { author: { required: true } } }),
    );
    expect([error.writeApplied, (await posts.getById(3)).title]).toEqual([true, 'x']);
    expect(error.message).toMatch(/The write itself was applied\.$/);
  });

  test('a failed includeIn sets nothing', async () => {
    const post = await posts.getById(3);
    await errorOf(posts.includeIn(post, { comments: true, author: { required: true } }));
    expect(post.comments).toBeUndefined();
  });
});

describe('writes', () => {
  test('save stores no loaded document and shortens no list, alone or in a bulk', async () => {
    const before = await t.raw('posts').findOne({ _id: 1 });
    const post = await posts.getById(1, {
      include: { author: true, readers: true, comments: true, 'quotes.speaker': true },
    });
    await posts.save(post);
    await posts.save({ ...post });
    await posts.bulk().save(post).patch(1, { quotes: post.quotes }).execute();
    expect(await t.raw('posts').findOne({ _id: 1 })).toEqual(before);
    await posts.insert({ ...post, id: 7, comments: undefined });
    expect(await t.raw('posts').findOne({ _id: 7 })).toEqual({ ...before, _id: 7 });
    await posts.patch(1, { quotes: Change.pull(post.quotes[0]) });
    expect((await posts.getById(1)).quotes).toHaveLength(2);
  });

  const include = { author: true, readers: true, comments: true, 'quotes.speaker': true };
  const saved = (post: Post, change: object) => posts.save(Object.assign(post, change));

  test.each<[string, (post: any, bob: User) => unknown, RegExp]>([
    [
      'an insert without the id',
      (_post, bob) => posts.insert({ id: 7, author: bob }),
      /"author" is a relation.* Set authorId/,
    ],
    ['an id in its place', () => posts.insert({ id: 7, author: 2 }), /Set authorId/],
    ['a list without the ids', (_post, bob) => posts.insert([{ id: 7, readers: [bob] }]), /Set readerIds/],
    ['another document', (post, bob) => saved(post, { author: bob }), /Set authorId/],
    ['one loaded elsewhere', (post) => saved(post, { author: post.quotes[0].speaker }), /Set authorId/],
    ['null', (post) => saved(post, { author: null }), /Set authorId/],
    ['an added element', (post) => posts.save((post.readers.push({ id: 5 }), post)), /Set readerIds/],
    ['a new child', (post) => posts.save((post.comments.push({ postId: 1, at: 1 }), post)), /its own repository/],
    ["a copy with another's children", (post) => posts.insert({ ...post, id: 7 }), /postId leads elsewhere/],
    ['an embedded one', (post, bob) => saved(post, { lead: { speakerId: 1, speaker: bob } }), /"lead\.speaker" is a/],
    ['a pushed one', (_post, bob) => posts.patch(1, { quotes: Change.push({ speaker: bob }) }), /Set speakerId/],
    ['a bulk', (_post, bob) => posts.bulk().save({ id: 1, author: bob }).execute(), /Set authorId/],
  ])('a write refuses what it would lose: %s', async (_name, write, message) => {
    const [post, bob] = [await posts.getById(1, { include }), await users.getById(2)];
    sent(t);
    const error = await errorOf(() => write(post, bob));
    expect([error.constructor, error.message]).toEqual([ArgumentError, expect.stringMatching(message)]);
    expect(sent(t)).toEqual([]);
  });

  test('the ids decide where what was loaded is out of date, and a document that agrees with them may be given', async () => {
    const post = await posts.getById(1, { include });
    post.quotes[0].speakerId = 3;
    post.quotes.push({ text: 'new' });
    await saved(post, { authorId: 2, readerIds: [1] });
    expect(await t.raw('posts').findOne({ _id: 1 })).toMatchObject({
      author: 2,
      readers: [1],
      q: [{ by: 3 }, {}, {}, {}],
    });
    await saved(post, { authorId: 3, author: await users.getById(3) });
    await posts.insert({ id: 7, author: null, comments: [] });
    const body = JSON.parse(JSON.stringify(instanceToPlain(await posts.getById(2, { include }))));
    await posts.save(plainToInstance(Post, { ...body, title: 'sent back' }));
    expect(
      await t.raw('posts').countDocuments({ $or: [{ _id: 1, author: 3 }, { _id: 7 }, { title: 'sent back' }] }),
    ).toBe(3);
  });

  test('a loaded document can be saved, and keeps its hidden and unknown fields', async () => {
    for (const options of [true, { limit: 2 }]) {
      const [, ada] = (await posts.getById(1, { include: { readers: options } })).readers;
      await users.save(Object.assign(ada, { name: `Ada ${options === true}` }));
      expect(await t.raw('users').findOne({ _id: 1 })).toMatchObject({ user_name: ada.name, pw: 'hash', legacy: 1 });
    }
  });
});

describe('JSON', () => {
  test("has what was loaded, under the target's rules", async () => {
    const plain = instanceToPlain(await posts.getById(2, { include: { 'quotes.speaker.team': true } }));
    expect(JSON.parse(JSON.stringify(plain.quotes))).toEqual([
      {
        speakerId: 1,
        text: 'x',
        speaker: { id: 1, name: 'Ada', admin: true, teamId: 'a', team: { id: 'a', name: 'Alpha' } },
      },
    ]);
    expect(plainToInstance(Post, plain).quotes?.[0]?.speaker).toBeInstanceOf(User);
  });

  test('ends on a circle, and leaves the documents as they are', async () => {
    const ada = await users.getById(1, { include: { staff: byId } });
    ada.boss = ada;
    for (const each of ada.staff) Object.assign(each, { boss: ada, staff: [ada, each], mail: 'x' });
    const { boss, staff } = JSON.parse(JSON.stringify(instanceToPlain(ada)));
    expect([boss, staff[0]]).toEqual([undefined, { id: 2, name: 'Bob', teamId: 'gone', bossId: 1, staff: [] }]);
    expect(ada.staff[0].boss).toBe(ada);
  });
});

test('an unreadable target fails the call, or is left out on request', async () => {
  await t.raw('users').updateOne({ _id: 1 }, { $set: { user_name: 5 } });
  for (const limit of [undefined, 9]) {
    const include = { readers: { limit } };
    expect((await errorOf(posts.find({}, { include }))).code).toBe('DECODE');
    const reported: unknown[] = [];
    const [post] = await posts.find({ id: 1 }, { include, onUnreadable: ({ id }: any) => reported.push(id) });
    expect([idsOf(post.readers), reported]).toEqual([[3, 3, 2], [1]]);
  }
});

test('explain shows the loads', () => {
  expect(explain(posts, 'find', {}, { include: { comments: { sort: { at: 1 }, include: { author: true } } } })).toEqual(
    {
      find: 'posts',
      filter: {},
      loads: [
        {
          into: 'comments',
          find: 'comments',
          filter: { post: { $in: ['<each id>'] } },
          sort: { t: 1 },
          loads: [
            { into: 'author', find: 'users', filter: { _id: { $in: ['<each authorId>'] } }, projection: { pw: 0 } },
          ],
        },
      ],
    },
  );
});

test.each<[string, () => unknown, RegExp]>([
  ['a misspelling', () => posts.find({}, { include: { autor: true } }), /no property "autor". Did you mean "author"/],
  ['a stored field', () => posts.find({}, { include: { authorId: true } }), /is a stored field.*Did you mean "author"/],
  ['no options', () => posts.find({}, { include: { author: 'name' } }), /must be true or an object of options/],
  ['an unknown option', () => posts.find({}, { include: { comments: { limt: 1 } } }), /Did you mean "limit"/],
  ['a limit of one document', () => posts.find({}, { include: { author: { limit: 1 } } }), /takes no limit/],
  [
    'an undefined condition',
    () => posts.find({}, { include: { comments: { filter: { at: undefined } } } }),
    /include of "comments": "at" is undefined/,
  ],
  [
    'an omitted id',
    () => posts.find({}, { omit: ['authorId'], include: { author: true } }),
    /"authorId" cannot be omitted/,
  ],
  ['a sort', () => posts.find({}, { sort: { 'author.name': 1 } }), /author is a relation.*Its id is in authorId/],
  ['a select', () => posts.find({}, { select: ['author'] }), /author is a relation/],
  ['a patch', () => posts.patch(1, { author: { name: 'x' } }), /author is a relation/],
  [
    'another class',
    () => posts.includeIn([new User()], { author: true }),
    /takes a Post or an array of them, not a User/,
  ],
  [
    'an id of the wrong type',
    () => posts.includeIn({ authorId: '1' }, { author: true }),
    /"authorId" must be a number/,
  ],
])('%s is refused before any I/O', async (_name, call, message) => {
  const error = await errorOf(call);
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toMatch(message);
  expect(sent(t)).toEqual([]);
});

test.each([{ select: ['title'] }, { omit: ['authorId'] }])(
  'includeIn refuses documents read with %j',
  async (options) => {
    expect((await errorOf(posts.includeIn(await posts.find({}, options), { author: true }))).message).toMatch(
      /read without authorId/,
    );
  },
);
