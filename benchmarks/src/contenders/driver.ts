import { MongoClient, ObjectId } from 'mongodb';
import {
  bulkOperations,
  CLIENT_OPTIONS,
  eachShape,
  TRANSACTION_OPTIONS,
  UPDATED_PATH,
  type Open,
} from './contender.js';

export const open: Open = async ({ uri, database }) => {
  const client = await MongoClient.connect(uri, CLIENT_OPTIONS);
  return eachShape((name) => {
    const collection = client.db(database).collection(name);
    const path = UPDATED_PATH[name];
    return {
      id: (hex) => new ObjectId(hex),
      findAll: () => collection.find().toArray(),
      findById: (_id: ObjectId) => collection.findOne({ _id }),
      findByNested: (value) => collection.findOne({ 'texts1.field1': value }),
      findByArray: (value) => collection.findOne({ 'list.field1': value }),
      create: (document) => collection.insertOne(document),
      insertMany: (documents) => collection.insertMany(documents),
      update: (_id: ObjectId, value) => collection.updateOne({ _id }, { $set: { [path]: value } }),
      bulk: (entries, value) => collection.bulkWrite(bulkOperations(entries, value)),
      transaction: (first: ObjectId, second: ObjectId, field1) =>
        client.withSession((session) =>
          session.withTransaction(async () => {
            await collection.updateOne({ _id: first }, { $set: { field1 } }, { session });
            await collection.updateOne({ _id: second }, { $set: { field1 } }, { session });
          }, TRANSACTION_OPTIONS),
        ),
    };
  });
};
