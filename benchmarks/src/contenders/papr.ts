import { MongoClient, ObjectId } from 'mongodb';
import Papr, { schema, types } from 'papr';
import { SHAPES, type Kind, type Shape } from '../data.js';
import {
  bulkOperations,
  CLIENT_OPTIONS,
  eachShape,
  TRANSACTION_OPTIONS,
  UPDATED_PATH,
  type Open,
  type Store,
} from './contender.js';
import { paprOrders } from '../orders/papr.js';

/** Papr validates on the server, with a schema that is installed only for the insert with rules. */
export const open: Open = async ({ uri, database }) => {
  const client = await MongoClient.connect(uri, CLIENT_OPTIONS);
  const papr = new Papr();
  papr.initialize(client.db(database));

  const typeOf = (kind: Kind): unknown => {
    if (typeof kind === 'string') return { string: types.string(), int: types.number(), number: types.number() }[kind];
    return Array.isArray(kind) ? types.array(typeOf(kind[0])) : types.object(fieldsOf(kind));
  };
  const fieldsOf = (shape: Shape): Record<string, unknown> =>
    Object.fromEntries(Object.entries(shape).map(([field, kind]) => [field, typeOf(kind)]));

  const stores = eachShape<Store>((name) => {
    const model = papr.model(name, schema(fieldsOf(SHAPES[name]) as { field1: string }));
    const path = UPDATED_PATH[name];
    return {
      id: (hex) => new ObjectId(hex),
      findAll: () => model.find({}),
      findById: (id: ObjectId) => model.findById(id),
      create: (document: never) => model.insertOne(document),
      insertMany: (documents: never[]) => model.insertMany(documents),
      update: (_id: ObjectId, value) => model.updateOne({ _id }, { $set: { [path]: value } as never }),
      bulk: (entries, value) => model.bulkWrite(bulkOperations(entries, value)),
      transaction: (first: ObjectId, second: ObjectId, field1) =>
        client.withSession((session) =>
          session.withTransaction(async () => {
            await model.updateOne({ _id: first }, { $set: { field1 } }, { session });
            await model.updateOne({ _id: second }, { $set: { field1 } }, { session });
          }, TRANSACTION_OPTIONS),
        ),
    };
  });
  return { ...stores, orders: paprOrders(papr) };
};
