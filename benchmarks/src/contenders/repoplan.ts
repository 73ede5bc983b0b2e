import { createRequire } from 'node:module';
import type * as Driver from 'mongodb';
import { connect } from '../../../dist/index.js';
import { Posts } from '../blog-models.js';
import { SHAPES, type ShapeName } from '../data.js';
import { modelClass, repositoryClass } from '../models.js';
import { ORDER_REPOSITORIES, repoplanOrders } from '../orders/repoplan.js';
import { CLIENT_OPTIONS, eachShape, TRANSACTION_OPTIONS, type Open, type Store } from './contender.js';

// An application has one copy of the driver, so ids come from the copy that repoplan loads.
const { ObjectId } = createRequire(require.resolve('../../../dist/index.js'))('mongodb') as typeof Driver;

export const idOf = (hex: string): unknown => new ObjectId(hex);

interface Methods {
  all(): Promise<unknown[]>;
  byId(id: unknown): Promise<unknown>;
  setField(value: string, id: unknown): Promise<boolean>;
}

function methodNames(name: ShapeName): Partial<Record<keyof Methods, string>> {
  const common = { all: 'findAll', byId: 'findById' };
  return { ...common, setField: 'texts1' in SHAPES[name] ? 'updateTexts2Field1ById' : 'updateField1ById' };
}

export const open: Open = async (server) => {
  const classes = eachShape((name) => repositoryClass<Methods>(modelClass(name), methodNames(name)));
  const db = await connect({
    ...server,
    clientOptions: CLIENT_OPTIONS,
    repositories: [...Object.values(classes), Posts, ...ORDER_REPOSITORIES],
  });
  const stores = eachShape<Store>((name) => {
    const repository = db.get(classes[name]);
    return {
      id: idOf,
      findAll: () => repository.all(),
      findById: (id) => repository.byId(id),
      create: (document) => repository.insert(document),
      insertMany: (documents) => repository.insert(documents),
      update: (id, value) => repository.setField(value, id),
      bulk(entries, field1) {
        const bulk = repository.bulk();
        for (const { document } of entries) bulk.insert(document);
        for (const { updated } of entries) bulk.patch(updated, { field1 });
        for (const { deleted } of entries) bulk.deleteById(deleted);
        return bulk.execute();
      },
      transaction: (first, second, value) =>
        db.transaction(async () => {
          await repository.setField(value, first);
          await repository.setField(value, second);
        }, TRANSACTION_OPTIONS),
    };
  });
  const posts = db.get(Posts);
  return {
    ...stores,
    blog: { findAll: () => posts.find({}, { include: { author: true, comments: true } }) },
    orders: repoplanOrders(db, idOf),
  };
};
