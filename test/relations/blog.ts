import { Exclude } from 'class-transformer';
import { Document, Field, Related, Relation, Types } from 'repoplan';
import type { TestDatabase } from '../support/database';

@Document('teams')
export class Team {
  @Field() id!: string;
  @Field('team_name') name!: string;
}

@Document('users', { discriminatorKey: 'kind' })
export class User {
  @Field() id!: number;
  @Field('user_name', { index: true }) name?: string;
  @Field(',omitempty') admin?: boolean;
  @Field() @Exclude() mail?: string;
  @Field('pw', { hidden: true }) secret: string = 'none';
  @Field('team') teamId?: string;
  @Relation(() => Team, { by: 'teamId' }) team?: Related<Team>;
  @Field('boss') bossId?: number;
  @Relation(() => User, { by: 'bossId' }) boss?: Related<User>;
  @Relation(() => User, { from: 'bossId' }) staff?: Related<User[]>;
  @Relation(() => Post, { from: 'readerIds' }) read?: Related<Post[]>;
}

@Document({ discriminator: 'guest' })
export class Guest extends User {}

@Document()
export class Quote {
  @Field('by') speakerId?: number;
  @Relation(() => User, { by: 'speakerId' }) speaker?: Related<User>;
  @Field() text?: string;
}

@Document('posts')
export class Post {
  @Field() id!: number;
  @Field() title?: string;
  // As Mongoose stores a reference: under the name that the loaded document has.
  @Field('author') authorId?: number;
  @Relation(() => User, { by: 'authorId' }) author?: Related<User>;
  @Relation(() => Guest, { by: 'authorId' }) guest?: Related<Guest>;
  @Field('readers', { type: () => [Types.nullable(Number)] }) readerIds: (number | null)[] = [];
  @Relation(() => User, { by: 'readerIds' }) readers?: User[];
  @Relation(() => Comment, { from: 'postId' }) comments?: Related<Comment[]>;
  @Relation(() => Comment, { from: 'postId', one: true }) comment?: Related<Comment>;
  /** The same documents by a field without an index. */
  @Relation(() => Comment, { from: 'threadId' }) thread?: Related<Comment[]>;
  @Field('q', { type: () => [Quote] }) quotes?: Quote[];
  @Field() lead?: Quote;
}

@Document('comments', { indexes: [{ keys: { postId: 1, at: -1 } }] })
export class Comment {
  @Field() id!: number;
  @Field('post', { type: () => Types.int32 }) postId!: number;
  @Field('thread') threadId?: number;
  @Relation(() => Post, { by: 'postId', required: true }) post?: Related<Post>;
  @Field('t') at!: number;
  @Field() authorId?: number;
  @Relation(() => User, { by: 'authorId' }) author?: Related<User>;
}

/** Users 8 and 9, and post 9, are referred to and gone. */
export async function fillBlog(t: TestDatabase): Promise<void> {
  await t.raw('teams').insertMany([{ _id: 'a', team_name: 'Alpha' }]);
  await t.raw('users').insertMany([
    { _id: 1, user_name: 'Ada', admin: true, mail: 'ada@example.com', pw: 'hash', team: 'a', legacy: 1 },
    { _id: 2, user_name: 'Bob', boss: 1, team: 'gone' },
    { _id: 3, kind: 'guest', boss: 1 },
  ]);
  await t.raw('posts').insertMany([
    { _id: 1, title: 'one', author: 1, readers: [3, 9, 1, null, 3, 2], q: [{ by: 2 }, { by: 9 }, {}], lead: { by: 1 } },
    { _id: 2, title: 'two', author: 2, readers: [2], q: [{ by: 1, text: 'x' }] },
    { _id: 3, title: 'three', author: 8, readers: null, q: null },
    { _id: 4, title: 'four' },
    { _id: 5, title: 'five', author: 3 },
  ]);
  await t.raw('comments').insertMany(
    [
      [1, 1, 10, 2],
      [2, 1, 30, 1],
      [3, 1, 20, 9],
      [4, 2, 5, 2],
      [5, 9, 1, 1],
    ].map(([_id, post, at, authorId]) => ({ _id, post, thread: post, t: at, authorId })),
  );
  t.commands.length = 0;
}

export const idsOf = (documents: readonly { id: unknown }[]): unknown[] => documents.map(({ id }) => id);

/** The commands since the last call, as `find users`. */
export function sent(t: TestDatabase): string[] {
  return t.commands
    .splice(0)
    .map(({ commandName, command }) => `${commandName} ${command.collection ?? command[commandName]}`);
}
