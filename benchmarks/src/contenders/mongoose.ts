import mongoose, { Schema, type Model } from 'mongoose';
import { describer, SHAPES, type Data, type Kind, type ShapeName } from '../data.js';
import { bulkOperations, CLIENT_OPTIONS, eachShape, TRANSACTION_OPTIONS, UPDATED_PATH } from './contender.js';
import type { Open, Server, Store } from './contender.js';
import { leanOrders, mongooseOrders } from '../orders/mongoose.js';

const SCALARS = { string: String, int: Number, number: Number };

const schemaOf = describer<Schema>((shape, name, inner) => {
  const typeOf = (kind: Kind): unknown =>
    typeof kind === 'string' ? SCALARS[kind] : Array.isArray(kind) ? [inner(kind[0])] : inner(kind);
  const fields = Object.fromEntries(Object.entries(shape).map(([field, kind]) => [field, typeOf(kind)]));
  return new Schema(fields as never, { _id: name in SHAPES, versionKey: false }) as Schema;
});

async function connectMongoose({ uri, database }: Server): Promise<void> {
  await mongoose.connect(uri, { ...CLIENT_OPTIONS, dbName: database, autoIndex: false, autoCreate: false });
}

function storeOf(model: Model<Data>, name: ShapeName): Store {
  const path = UPDATED_PATH[name];
  return {
    id: (hex) => new mongoose.Types.ObjectId(hex),
    findAll: () => model.find().exec(),
    findById: (id) => model.findById(id).exec(),
    create: (document) => model.create(document),
    insertMany: (documents) => model.insertMany(documents),
    update: (_id: never, value) => model.updateOne({ _id }, { $set: { [path]: value } }).exec(),
    bulk: (entries, value) => model.bulkWrite(bulkOperations(entries, value)),
    transaction: (first: never, second: never, field1) =>
      mongoose.connection.transaction(async (session) => {
        await model.updateOne({ _id: first }, { $set: { field1 } }, { session });
        await model.updateOne({ _id: second }, { $set: { field1 } }, { session });
      }, TRANSACTION_OPTIONS),
  };
}

function modelOf(name: ShapeName): Model<Data> {
  return mongoose.model(name, schemaOf(SHAPES[name], name), name) as never;
}

function postModel(): Model<Data> {
  const { ObjectId } = Schema.Types;
  const options = { versionKey: false } as const;
  const author = new Schema({ name: String, email: String, karma: Number }, options);
  const comment = new Schema(
    { post: { type: ObjectId, ref: 'Post' }, text: String, likes: Number, writtenAt: Date },
    options,
  );
  const post = new Schema(
    { title: String, summary: String, views: Number, publishedAt: Date, author: { type: ObjectId, ref: 'Author' } },
    options,
  );
  post.virtual('comments', { ref: 'Comment', localField: '_id', foreignField: 'post' });
  mongoose.model('Author', author, 'authors');
  mongoose.model('Comment', comment, 'comments');
  return mongoose.model('Post', post, 'posts') as never;
}

export const open: Open = async (server) => {
  await connectMongoose(server);
  const posts = postModel();
  return {
    ...eachShape((name) => storeOf(modelOf(name), name)),
    blog: { findAll: () => posts.find().populate(['author', 'comments']).exec() },
    orders: mongooseOrders(),
  };
};

/** `lean` changes reads, and inserts without rules. */
export const openLean: Open = async (server) => {
  await connectMongoose(server);
  const stores = eachShape<Store>((name) => {
    const model = modelOf(name);
    return {
      id: (hex) => new mongoose.Types.ObjectId(hex),
      findAll: () => model.find().lean().exec(),
      findById: (id) => model.findById(id).lean().exec(),
    };
  });
  const posts = postModel();
  return {
    ...stores,
    blog: { findAll: () => posts.find().populate(['author', 'comments']).lean().exec() },
    orders: leanOrders(),
  };
};
