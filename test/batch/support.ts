import { ObjectId } from 'mongodb';
import { connect, Document, Field, Relation, type Database, type Related } from 'repoplan';
import { container } from 'tsyringe';
import { defineRepository, useDatabase } from '../support/database';

@Document('users')
export class User {
  @Field() id!: number;
  @Field() name!: string;
  @Field({ type: () => [String] }) tags: string[] = [];
  @Field({ hidden: true }) secret?: string;
  @Field({ type: () => Number }) bossId?: number;
  @Relation(() => User, { by: 'bossId' }) boss?: Related<User>;
}

@Document('notes')
export class Note {
  @Field() id!: ObjectId;
  @Field({ tenant: true }) team!: string;
  @Field({ type: () => Date, softDelete: true }) deletedAt?: Date;
}

/** A database with the users 1 to 3, and repositories that batch. */
export function useBatches(uri?: () => string) {
  const context = useDatabase({}, uri);
  const opened: Database[] = [];
  const open = async (model: any, options = {}, methods: Parameters<typeof defineRepository>[1] = []) => {
    const repository = defineRepository(model, methods, { batch: true, ...options });
    const { client, databaseName: database } = context.db;
    const db = await connect({
      client,
      database,
      container: container.createChildContainer(),
      repositories: [repository],
    });
    opened.push(db);
    context.commands.length = 0;
    return { db, repository: db.get(repository) as any };
  };
  beforeEach(() => context.raw('users').insertMany([1, 2, 3].map((_id) => ({ _id, name: `u${_id}`, secret: 's' }))));
  afterEach(async () => {
    for (const db of opened.splice(0)) await db.close();
  });
  const sent = (name = 'find') =>
    context.commands.filter(({ commandName }) => commandName === name).map(({ command }) => command);
  return {
    context,
    open,
    sent,
    repository: async (...args: Parameters<typeof open>) => (await open(...args)).repository,
    /** The ids that each find has asked for. */
    asked: () => sent().map(({ filter }) => filter._id?.$in ?? filter._id),
  };
}

/** Each call's result, or its error's code. */
export async function outcomesOf(calls: Promise<unknown>[]): Promise<any[]> {
  return (await Promise.allSettled(calls)).map((each) => (each.status === 'fulfilled' ? each.value : each.reason.code));
}

export const namesOf = async (calls: Promise<unknown>[]) => (await outcomesOf(calls)).map((each) => each?.name ?? each);
