import { MongoClient } from 'mongodb';
import { takeRawBatch } from '../../../dist/runtime/execution/commands/reply.js';
import { eachShape, type Open } from './contender.js';

/** The limit: the fetch that repoplan does, with nothing decoded. Each result is only a position in a reply. */
export const open: Open = async ({ uri, database }) => {
  const client = await MongoClient.connect(uri);
  return eachShape((name) => ({
    id: (hex) => hex,
    async findAll() {
      const cursor = client
        .db(database)
        .collection(name)
        .find({}, { raw: true, batchSize: 2 ** 31 - 1 });
      let found: unknown[] = [];
      while (await cursor.hasNext())
        found = found.concat(takeRawBatch(cursor as never)?.starts ?? cursor.readBufferedDocuments());
      return found;
    },
  }));
};
