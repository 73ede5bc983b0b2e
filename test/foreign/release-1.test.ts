import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { BSON, Double, UUID } from 'mongodb';
import { connect, redisStore } from 'repoplan';
import { container } from 'tsyringe';
import { noRedis, useRedis } from '../cache/redis-server';
import { defineRepository, useDatabase } from '../support/database';
import { describeUnless } from '../support/server';
import { Cat, Note, Pet, pets, Reading, readings, Sample, samples } from './release-1-models';
import { onBothDecoders, shown, storedIn } from './support';

const written: {
  /** Base64 of the stored bytes, by collection. */
  documents: Record<string, string[]>;
  note: { id: string; createdAt: string; updatedAt: string };
  /** A cursor after two readings, and the ids that release 1 went on with. */
  scrolls: { sort: object; after: string; rest: number[] }[];
  /** All of Redis, after one sample was found by its unique text and the text "missing" was not. */
  cache: { database: string; hosts: string; hashes: Record<string, Record<string, string>> };
} = JSON.parse(readFileSync(path.join(__dirname, 'release-1.json'), 'utf8'));

const bytesOf = (name: string) => written.documents[name]!.map((text) => Buffer.from(text, 'base64'));
const documentsOf = (name: string) => bytesOf(name).map((bytes) => BSON.deserialize(bytes, { promoteValues: false }));

describe('what release 1 wrote', () => {
  onBothDecoders(() => {
    const context = useDatabase();
    async function restored(name: string, model: new () => object) {
      await context.raw(name).insertMany(documentsOf(name));
      expect(await storedIn(context.raw(name))).toEqual(bytesOf(name).map(shown));
      return context.repository(model);
    }

    describe.each([
      ['samples', Sample, samples],
      ['pets', Pet, pets],
      ['readings', Reading, readings],
    ])('%s', (name, model, values) => {
      it('read as the values that were written', async () => {
        const repository = await restored(name, model);
        expect(await repository.find({}, { sort: { id: 1 } })).toStrictEqual(values());
      });

      it('save back unchanged, singly and in an import', async () => {
        const repository = await restored(name, model);
        for (const document of await repository.find()) await repository.save(document);
        expect(await storedIn(context.raw(name))).toEqual(bytesOf(name).map(shown));
        await repository.importAll(await repository.find(), { mode: 'save' });
        expect(await storedIn(context.raw(name))).toEqual(bytesOf(name).map(shown));
      });

      it('are still written as the same bytes', async () => {
        await (await context.repository(model)).insert(values());
        expect(await storedIn(context.raw(name))).toEqual(bytesOf(name).map(shown));
      });
    });

    it('finds an embedded id, and a subclass', async () => {
      expect(await (await restored('samples', Sample)).count({ 'lines.id': 'listed', 'first.id': 'first' })).toBe(1);
      expect(await (await restored('pets', Cat)).find()).toStrictEqual([pets()[0]]);
    });

    it('reads managed fields, and a save moves only the version and updatedAt', async () => {
      const notes = await restored('notes', Note);
      const { id, createdAt, updatedAt } = written.note;
      const note = await notes.getById(new UUID(id));
      expect(note).toEqual({
        id: new UUID(id),
        text: 'final',
        createdAt: new Date(createdAt),
        updatedAt: new Date(updatedAt),
        version: 2,
      });
      await notes.save(note);
      expect(note.updatedAt).not.toEqual(new Date(updatedAt));
      const expected = { ...documentsOf('notes')[0], updatedAt: note.updatedAt, version: new Double(3) };
      expect(await storedIn(context.raw('notes'))).toEqual([shown(expected)]);
    });

    it.each(written.scrolls)('goes on from a cursor of the sort $sort', async ({ sort, after, rest }) => {
      const repository = await restored('readings', Reading);
      const { items, next } = await repository.scroll({}, { sort, after });
      expect({ ids: items.map(({ id }: Reading) => id), next }).toEqual({ ids: rest, next: null });
    });

    describeUnless(noRedis, 'in Redis', () => {
      const redis = useRedis();
      const originOf = (hosts: string) => createHash('sha256').update(hosts).digest('base64url').slice(0, 22);

      /** An entry names its database, its server and its time. Only these are moved to here and now. */
      async function restoreEntries(database: string, hosts: string) {
        for (const [key, fields] of Object.entries(written.cache.hashes)) {
          if (fields.origin) expect(fields.origin).toBe(originOf(written.cache.hosts));
          const moved = fields.origin && { origin: originOf(hosts), at: Date.now() };
          await redis.admin.hset(key.replace(written.cache.database, database), { ...fields, ...moved });
        }
      }

      it('serves cache entries without asking MongoDB, saves them back unchanged, and evicts them', async () => {
        await restored('samples', Sample);
        const { client } = context.db;
        const database = context.raw('samples').dbName;
        await restoreEntries(database, client.options.hosts.map(String).sort().join());
        const Samples = defineRepository(Sample, [], { cache: { ttlMS: 600_000, notFoundMS: 600_000 } });
        const db = await connect({
          client,
          database,
          container: container.createChildContainer(),
          repositories: [Samples],
          cacheStore: redisStore(await redis.ioredis(), { timeoutMS: 30_000 }),
        });
        try {
          const repository = db.get(Samples);
          const sample = samples()[0]!;
          context.commands.length = 0;
          const cached = await repository.findById(sample.id);
          expect(cached).toStrictEqual(sample);
          expect(await repository.findOne({ shortText: sample.shortText })).toStrictEqual(sample);
          expect(await repository.findOne({ shortText: 'missing' })).toBeNull();
          expect(context.commands).toEqual([]);

          await repository.save(cached);
          expect(await storedIn(context.raw('samples'))).toEqual(bytesOf('samples').map(shown));
          await repository.patch(sample.id, { whole: 4 });
          expect((await repository.findById(sample.id)).whole).toBe(4);
        } finally {
          await db.close();
        }
      });
    });
  });
});
