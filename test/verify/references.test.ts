import { BSONRegExp, Long, ObjectId } from 'mongodb';
import { Document, Field, Relation, Types } from 'repoplan';
import { lines, useStore } from './support';

const store = useStore({ monitorCommands: true });

@Document('users')
class User {
  @Field() id!: number;
  @Field() name?: string;
}

@Document()
class Mention {
  @Field('user') userId?: number;
  @Relation(() => User, { by: 'userId' }) user?: User;
}

@Document('comments')
class Comment {
  @Field() id!: number;
  @Field() postId?: number;
}

@Document('posts')
class Post {
  @Field() id!: number;
  @Field('author', { omitempty: true }) authorId?: number;
  @Relation(() => User, { by: 'authorId' }) author?: User;
  @Field({ type: () => [Number] }) readerIds?: number[];
  @Relation(() => User, { by: 'readerIds' }) readers?: User[];
  @Field({ type: () => Types.record([Mention]) }) mentions?: Record<string, Mention[]>;
  @Relation(() => Comment, { from: 'postId' }) comments?: Comment[];
}

test('ids that no document has are found in fields, lists, embedded documents and the far side of a relation', async () => {
  await store.fill({
    users: [{ _id: Long.fromInt(1) }, { _id: 2, name: 5 }],
    posts: [
      { _id: 1, author: 1, readerIds: [1, 2], mentions: { a: [{ user: 2 }, {}] } },
      { _id: 2, author: 9, readerIds: [8, 1, 9], mentions: { a: [{ user: 9 }] } },
      { _id: 3, author: 0 },
      { _id: 4, author: null },
      { _id: 5, author: 'x', readerIds: [9] },
    ],
    comments: [{ _id: 1, postId: 1 }, { _id: 2, postId: 9 }, { _id: 3 }],
  });
  const report = await store.verify(Post);
  expect(report.collections.map(({ name }) => name)).toEqual(['comments', 'posts', 'users']);
  expect(lines(report)).toEqual([
    'reference author (Post.authorId) no User has this id: 1 [2]',
    'reference mentions.*[].user (Mention.userId) no User has this id: 1 [2]',
    'reference postId (Comment.postId) no Post has this id: 1 [2]',
    'reference readerIds[] (Post.readerIds) no User has this id: 2 [2,5]',
    'unreadable author (Post.authorId) expected a number, found a string: 1 [5]',
    'unreadable name (User.name) expected a string, found a number: 1 [2]',
  ]);
});

test('a batch of documents asks once for its ids, also when the other collection is not chosen', async () => {
  const posts = Array.from({ length: 5000 }, (_, _id) => ({ _id, author: 1 + _id, readerIds: [1] }));
  await store.fill({
    posts,
    users: posts.filter(({ _id }) => _id % 1000 !== 999).map(({ author }) => ({ _id: author })),
  });
  const db = await store.open([Post]);
  const asked: unknown[] = [];
  const note = ({ command }: any) => command.find === 'users' && asked.push(command);
  store.client.on('commandStarted', note);
  const report = await db.verify({ collections: ['posts'] }).finally(() => store.client.off('commandStarted', note));
  expect(lines(report)).toEqual(['reference author (Post.authorId) no User has this id: 5 [999,1999,2999,3999,4999]']);
  expect(asked).toHaveLength(3);
});

test('a field that several relations share needs a document in one of their targets, of its class', async () => {
  @Document('owners', { discriminatorKey: 'kind' })
  class Owner {
    @Field() id!: number;
  }
  @Document({ discriminator: 'firm' })
  class Firm extends Owner {}
  @Document('files')
  class File {
    @Field() ownerId!: number;
    @Relation(() => User, { by: 'ownerId' }) user?: User;
    @Relation(() => Firm, { by: 'ownerId' }) firm?: Firm;
  }
  await store.fill({
    users: [{ _id: 1 }],
    owners: [{ _id: 2, kind: 'firm' }, { _id: 3 }],
    files: [1, 2, 3, 4].map((_id) => ({ _id, ownerId: _id })),
  });
  expect(lines(await store.verify(File, Owner))).toEqual([
    'reference ownerId (File.ownerId) no User or Firm has this id: 2 [3,4]',
  ]);
});

test('a stored reference is a value, never a pattern or an operator', async () => {
  @Document('things')
  class Thing {
    @Field({ type: () => Types.any }) id!: unknown;
    @Field({ type: () => Types.any }) otherId?: unknown;
    @Relation(() => Thing, { by: 'otherId' }) other?: Thing;
  }
  const oid = new ObjectId();
  const held = [
    { a: Long.fromInt(1), b: oid },
    'x'.repeat(2000),
    { b: oid, a: 1 },
    new BSONRegExp('('),
    { $ne: 1 },
    String(oid),
  ];
  await store.fill({
    things: [
      ...[{ a: 1, b: oid }, 'x'.repeat(2000), oid].map((_id) => ({ _id })),
      ...held.map((otherId, _id) => ({ _id, otherId })),
    ],
  });
  expect(lines(await store.verify(Thing))).toEqual([
    'reference otherId (Thing.otherId) no Thing has this id: 4 [2,3,4,5]',
  ]);
});

test('every tenant and the deleted documents are read without a context, and scopes count for references', async () => {
  @Document('teams')
  class Team {
    @Field() id!: number;
    @Field({ tenant: true }) org!: string;
    @Field({ softDelete: true }) deletedAt?: Date;
  }
  @Document('tasks')
  class Task {
    @Field({ tenant: true }) org!: string;
    @Field({ softDelete: true }) deleted?: boolean;
    @Field() teamId!: number;
    @Relation(() => Team, { by: 'teamId', required: true }) team?: Team;
    @Field() formerId?: number;
    @Relation(() => Team, { by: 'formerId' }) former?: Team;
  }
  await store.fill({
    teams: [
      { _id: 1, org: 'a' },
      { _id: 2, org: 'a', deletedAt: new Date() },
    ],
    tasks: [
      { _id: 1, org: 'a', teamId: 1, formerId: 2, deleted: false },
      { _id: 2, org: 'b', teamId: 1 },
      { _id: 3, org: 'a', teamId: 2 },
      { _id: 4, org: 'a', teamId: 2, deleted: true },
      { _id: 5, org: 'a' },
      { _id: 6, org: 'c', teamId: 9, deleted: true },
    ],
  });
  const report = await store.verify(Task);
  expect(report.collections.map(({ documents }) => documents)).toEqual([6, 2]);
  expect(lines(report)).toEqual([
    'reference teamId (Task.teamId) its relation is required, and the Team is soft-deleted: 1 [3]',
    'reference teamId (Task.teamId) its relation is required, and there is no id: 1 [5]',
    'reference teamId (Task.teamId) no Team has this id: 1 [6]',
    'reference teamId (Task.teamId) the Team with this id is not of the same tenant: 1 [2]',
  ]);
});
