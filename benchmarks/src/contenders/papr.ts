import { MongoClient, ObjectId } from 'mongodb';
import { SHAPES, type Kind, type Shape } from '../data.js';
import {
  bulkOperations,
  CLIENT_OPTIONS,
  eachShape,
  TRANSACTION_OPTIONS,
  UPDATED_PATH,
  type Open,
} from './contender.js';

/** Papr validates on the server, with a schema that is not installed here because the collections are shared. */
export const open: Open = async ({ uri, database }) => {
  const { default: Papr, schema, types } = await import('papr');
  const client = await MongoClient.connect(uri, CLIENT_OPTIONS);
  const papr = new Papr();
  papr.initialize(client.db(database));

  const typeOf = (kind: Kind): unknown => {
    if (typeof kind === 'string')
      return { string: types.string(), int: types.number(), number: types.number(), binary: types.binary() }[kind];
    return Array.isArray(kind) ? types.array(typeOf(kind[0])) : types.object(fieldsOf(kind));
  };
  const fieldsOf = (shape: Shape): Record<string, unknown> =>
    Object.fromEntries(Object.entries(shape).map(([field, kind]) => [field, typeOf(kind)]));

  return eachShape((name) => {
    const model = papr.model(name, schema(fieldsOf(SHAPES[name]) as { field1: string }));
    const path = UPDATED_PATH[name];
    return {
      id: (hex) => new ObjectId(hex),
      findAll: () => model.find({}),
      findById: (id: ObjectId) => model.findById(id),
      findByNested: (value) => model.findOne({ 'texts1.field1': value } as never),
      findByArray: (value) => model.findOne({ 'list.field1': value } as never),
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
};
