import fs from 'node:fs';
import fc from 'fast-check';
import { Binary, BSONRegExp, Code, Decimal128, Double, Long, MaxKey, MinKey, ObjectId, Timestamp, UUID } from 'mongodb';
import { Adoption } from './support';

const SEED = Number(process.env.REPOPLAN_FUZZ_SEED ?? 18);
const RUNS = Number(process.env.REPOPLAN_FUZZ_RUNS ?? 2000) / 50;

const ID = '65f000000000000000000001';
const KEYS = [
  'a',
  'A',
  'b',
  'id',
  '_id',
  '__t',
  'type',
  'coordinates',
  'a b',
  'a_b',
  '1',
  '0',
  ID,
  "'\n",
  'a.b',
  '$x',
  '',
];
const key = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom('a', 'b', 'c') },
  { weight: 3, arbitrary: fc.constantFrom(...KEYS, '__proto__', 'constructor', 'toString') },
);
const scalar = fc.oneof(
  fc.constantFrom<unknown>(null, '', 'Cat', 'dog', 'Point', 0, 7, true, 1.5, NaN, new Double(-0), new Double(3)),
  fc.constantFrom<unknown>(
    ...[Long.fromInt(4), Long.MAX_VALUE, Long.MIN_VALUE, new Decimal128('1.0'), new Date(5), new ObjectId(ID)],
    ...[
      new UUID(Buffer.alloc(16)),
      new Binary(Buffer.of(1)),
      new Binary(Buffer.of(1), 2),
      new Binary(Buffer.of(1), 128),
    ],
    ...[new Timestamp(1n), new BSONRegExp('a', 'x'), new Code('f'), new MinKey(), new MaxKey()],
    Object.assign(new Date(0), { getTime: () => 2 ** 60 }),
    ...[{ type: 'Point', coordinates: [1, 2.5] }, { coordinates: [] }, { coordinates: [[1, 2]], type: 'MultiPoint' }],
  ),
);
const { document } = fc.letrec<{ value: unknown; document: Map<string, unknown> }>((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, scalar, scalar, fc.array(tie('value'), { maxLength: 3 }), tie('document')),
  document: fc.array(fc.tuple(key, tie('value')), { maxLength: 5 }).map((entries) => new Map(entries)),
}));
const tag = fc.constantFrom(undefined, undefined, 'Cat', 'dog', null);

it(
  'fits random documents, which then save back unchanged',
  async () => {
    const adoption = new Adoption();
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(document, tag), { minLength: 1, maxLength: 8 }),
        fc.boolean(),
        async (rows, isFamily) => {
          const documents = rows.map(([fields, __t], at) => {
            const own = [...fields].filter(([name]) => name !== '_id');
            return new Map<string, unknown>([
              ['_id', at],
              ...own,
              ...(isFamily && __t !== undefined ? [['__t', __t] as const] : []),
            ]);
          });
          await adoption.db.collection('things').deleteMany({});
          await adoption.insert('things', ...documents);
          fs.rmSync(adoption.path('out'), { recursive: true, force: true });
          const { collections, conflicts } = await adoption.pull();
          expect(conflicts).toEqual([]);
          await adoption.expectRoundTrip(collections[0]!);
          expect(await adoption.pull()).toMatchObject({ files: [], conflicts: [] });
        },
      ),
      { seed: SEED, numRuns: RUNS },
    );
  },
  60_000 + 1000 * RUNS,
);
