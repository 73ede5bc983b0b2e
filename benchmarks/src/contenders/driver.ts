import { MongoClient, ObjectId, type Db, type Document } from 'mongodb';
import {
  bulkOperations,
  CLIENT_OPTIONS,
  eachShape,
  TRANSACTION_OPTIONS,
  UPDATED_PATH,
  type Open,
  type Store,
} from './contender.js';
import { driverOrders } from '../orders/driver.js';

/** Three queries and two Maps. The second and third go out together, as a mapper's do. */
async function findPosts(db: Db): Promise<Document[]> {
  const posts = await db.collection('posts').find().toArray();
  const authorIds = new Map<string, ObjectId>(posts.map(({ author }) => [author.toHexString(), author]));
  const [authors, comments] = await Promise.all([
    db
      .collection('authors')
      .find({ _id: { $in: [...authorIds.values()] } })
      .toArray(),
    db
      .collection('comments')
      .find({ post: { $in: posts.map(({ _id }) => _id) } })
      .toArray(),
  ]);
  const authorsById = new Map(authors.map((author) => [author._id.toHexString(), author]));
  const commentsByPost = new Map<string, Document[]>();
  for (const post of posts) {
    post.author = authorsById.get(post.author.toHexString());
    commentsByPost.set(post._id.toHexString(), (post.comments = []));
  }
  for (const comment of comments) commentsByPost.get(comment.post.toHexString())?.push(comment);
  return posts;
}

export const open: Open = async ({ uri, database }) => {
  const client = await MongoClient.connect(uri, CLIENT_OPTIONS);
  const stores = eachShape<Store>((name) => {
    const collection = client.db(database).collection(name);
    const path = UPDATED_PATH[name];
    return {
      id: (hex) => new ObjectId(hex),
      findAll: () => collection.find().toArray(),
      findById: (_id: ObjectId) => collection.findOne({ _id }),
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
  const db = client.db(database);
  return { ...stores, blog: { findAll: () => findPosts(db) }, orders: driverOrders(db) };
};
