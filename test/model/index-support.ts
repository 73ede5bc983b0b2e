import type { Collection, MongoClient } from 'mongodb';
import { connect } from 'repoplan';
import { container } from 'tsyringe';
import { defineRepository } from '../support/database';

export async function syncModels(client: MongoClient, database: string, models: any[]) {
  const repositories = models.map((model) => defineRepository(model));
  const db = await connect({ client, database, repositories, container: container.createChildContainer() });
  return db.syncIndexes().finally(() => db.close());
}

/** The names of the indexes that the server would use for a filter. None for a scan. */
export async function indexesUsed(collection: Collection<any>, filter: object): Promise<string[]> {
  const { queryPlanner } = await collection.find(filter).explain('queryPlanner');
  return indexesIn(queryPlanner);
}

export function indexesIn({ winningPlan }: any): string[] {
  return [...new Set(JSON.stringify(winningPlan).match(/(?<="indexName":")[^"]+/g))];
}
