import { EntitySchema, MikroORM, ObjectId, type EntityManager } from '@mikro-orm/mongodb';
import { describer, SHAPES, type Data, type Kind } from '../data.js';
import { CLIENT_OPTIONS, eachShape, TRANSACTION_OPTIONS, UPDATED_PATH, type Open, type Store } from './contender.js';
import { mikroOrmOrders, ORDER_SCHEMAS } from '../orders/mikro-orm.js';

const SCALARS = { string: 'string', int: 'number', number: 'number' };
const ID = { _id: { type: 'ObjectId', primary: true } };
const schemas: EntitySchema<Data>[] = [];

function entityOf(name: string, options: object): EntitySchema<Data> {
  return new EntitySchema<Data>({
    class: Object.defineProperty(class {}, 'name', { value: name }),
    ...options,
  } as never);
}

const schemaOf = describer<EntitySchema<Data>>((shape, name, inner) => {
  const propertyOf = (kind: Kind): object => {
    if (typeof kind === 'string') return { type: SCALARS[kind] };
    const entity = inner(Array.isArray(kind) ? kind[0] : kind).name;
    return { kind: 'embedded', entity, object: true, array: Array.isArray(kind) };
  };
  const properties = Object.fromEntries(Object.entries(shape).map(([field, kind]) => [field, propertyOf(kind)]));
  const own =
    name in SHAPES ? { collection: name, properties: { ...ID, ...properties } } : { embeddable: true, properties };
  const schema = entityOf(name, own);
  schemas.push(schema);
  return schema;
});

const authors = entityOf('Author', {
  collection: 'authors',
  properties: { ...ID, name: { type: 'string' }, email: { type: 'string' }, karma: { type: 'number' } },
});
const comments = entityOf('Comment', {
  collection: 'comments',
  properties: {
    ...ID,
    post: { kind: 'm:1', entity: 'Post' },
    text: { type: 'string' },
    likes: { type: 'number' },
    writtenAt: { type: 'Date' },
  },
});
const posts = entityOf('Post', {
  collection: 'posts',
  properties: {
    ...ID,
    title: { type: 'string' },
    summary: { type: 'string' },
    views: { type: 'number' },
    publishedAt: { type: 'Date' },
    author: { kind: 'm:1', entity: 'Author' },
    comments: { kind: '1:m', entity: 'Comment', mappedBy: 'post' },
  },
});

export const open: Open = async ({ uri, database }) => {
  const entities = eachShape((name) => schemaOf(SHAPES[name], name));
  const orm = await MikroORM.init({
    clientUrl: uri,
    dbName: database,
    entities: [...schemas, authors, comments, posts, ...ORDER_SCHEMAS],
    driverOptions: CLIENT_OPTIONS,
  });
  // A fork for each unit of work, as for each request in an application. A shared one would answer from memory.
  const fork = (): EntityManager => orm.em.fork();
  const stores = eachShape<Store>((name) => {
    const entity = entities[name];
    const path = UPDATED_PATH[name];
    const insert = (documents: Data[]): Promise<void> => {
      const em = fork();
      for (const document of documents) em.create(entity, document);
      return em.flush();
    };
    return {
      id: (hex) => new ObjectId(hex),
      findAll: () => fork().findAll(entity),
      findById: (_id) => fork().findOne(entity, { _id } as never),
      create: (document) => insert([document]),
      insertMany: insert,
      update: (_id, value) => fork().nativeUpdate(entity, { _id } as never, { [path]: value }),
      // Its unit of work groups the writes by kind.
      bulk(entries, field1) {
        const em = fork();
        for (const { document, updated, deleted } of entries) {
          em.create(entity, document);
          (em.getReference(entity, updated as never) as Data).field1 = field1;
          em.remove(em.getReference(entity, deleted as never) as Data);
        }
        return em.flush();
      },
      transaction: (first, second, field1) =>
        fork().transactional(async (em) => {
          await em.nativeUpdate(entity, { _id: first } as never, { field1 });
          await em.nativeUpdate(entity, { _id: second } as never, { field1 });
        }, TRANSACTION_OPTIONS),
    };
  });
  return {
    ...stores,
    blog: { findAll: () => fork().findAll(posts, { populate: ['author', 'comments'] as never }) },
    orders: mikroOrmOrders(fork),
  };
};
