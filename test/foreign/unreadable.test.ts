import { ArgumentError, connect, DecodeError, Document, Field } from 'repoplan';
import { container } from 'tsyringe';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { onBothDecoders } from './support';

@Document('reviews')
class Review {
  @Field() id!: number;
  @Field() stars!: number;
}

const t = useDatabase();
const reported: unknown[] = [];
const onUnreadable = (error: DecodeError) => reported.push([error.id, error.path]);
const BAD = [
  [2, 'stars'],
  [3, 'stars'],
  [5, 'stars'],
];
const ids = (reviews: Review[]) => reviews.map(({ id }) => id);

async function repository(options: object = {}) {
  const Reviews = defineRepository(Review, ['findByIdGreaterThan', 'findDistinctStarsAll'], options);
  const place = { client: t.db.client, database: t.db.databaseName, container: container.createChildContainer() };
  return (await connect({ ...place, repositories: [Reviews] })).get(Reviews);
}

beforeEach(async () => {
  reported.length = 0;
  await t.raw('reviews').insertMany([4, 'none', true, 5, 'n/a'].map((stars, index) => ({ _id: index + 1, stars })));
});

async function scrolled(reviews: any, options: object) {
  const all: Review[] = [];
  let after = null;
  do {
    const window: any = await reviews.scroll({}, { size: 1, after, ...options });
    all.push(...window.items);
    after = window.next;
  } while (after);
  return all;
}

onBothDecoders(() => {
  describe.each<[string, (reviews: any, options: object) => Promise<Review[]>]>([
    ['find', (reviews, options) => reviews.find({}, options)],
    ['a derived find', (reviews, options) => reviews.findByIdGreaterThan(0, options)],
    ['a projection', (reviews, options) => reviews.find({}, { select: ['stars'], ...options })],
    ['page', async (reviews, options) => (await reviews.page({}, options)).items],
    ['scroll', scrolled],
    ['stream', (reviews, options) => collect(reviews.stream({}, { batchSize: 2, ...options }))],
    ['aggregate', (reviews, options) => reviews.aggregate([], { as: Review, ...options })],
    ['a transaction', (reviews, options) => t.db.transaction(() => reviews.find({}, options))],
  ])('%s', (_way, read) => {
    test('reports what does not fit and goes on, by the option of the call or of the repository', async () => {
      expect(ids(await read(await repository(), { onUnreadable }))).toEqual([1, 4]);
      expect(ids(await read(await repository({ onUnreadable }), { onUnreadable: undefined }))).toEqual([1, 4]);
      expect(reported).toEqual([...BAD, ...BAD]);
    });

    test('fails without the option, and names it', async () => {
      const error = await errorOf(read(await repository(), {}));
      expect([error instanceof DecodeError, error.message]).toEqual([true, expect.stringContaining('onUnreadable')]);
    });
  });
});

test('a page counts what it leaves out, so the pages after it are reached', async () => {
  const page = await (await repository({ onUnreadable })).page({}, { size: 3 });
  expect(page).toMatchObject({ items: [{ id: 1 }], total: 5, hasNext: true });
});

test('a scroll passes a sort value of another type', async () => {
  const reviews = await repository({ onUnreadable });
  expect(ids(await scrolled(reviews, { sort: { stars: -1 } }))).toEqual([4, 1]);
  expect(reported).toHaveLength(3);
});

test('distinct values leave out those that do not fit', async () => {
  expect(await (await repository({ onUnreadable })).findDistinctStarsAll()).toEqual([4, 5]);
});

test('a read of one document still throws, because null would say that there is none', async () => {
  const reviews = await repository({ onUnreadable, cache: { ttlMS: 1000 } });
  for (const read of [reviews.findById(2), reviews.findOne({ id: 2 })].map(errorOf))
    expect(await read).toBeInstanceOf(DecodeError);
  expect(await errorOf(reviews.findById(2, { onUnreadable }))).toBeInstanceOf(ArgumentError);
  expect(reported).toEqual([]);
});

test("the call's handler beats the repository's, and what it throws ends the call", async () => {
  const stop = new Error('too many');
  const reviews = await repository({ onUnreadable });
  expect(
    await errorOf(
      reviews.find(
        {},
        {
          onUnreadable: () => {
            throw stop;
          },
        },
      ),
    ),
  ).toBe(stop);
  expect(reported).toEqual([]);
});

test("what a policy's validator refuses is left out too", async () => {
  const read = ({ stars }: Review) => (stars === 5 ? [{ path: 'stars', rule: 'max', message: 'too good' }] : []);
  const reviews = await repository({ onUnreadable, policy: { validator: { read } } });
  const lists = [await reviews.find(), (await reviews.page()).items, await collect(reviews.stream())];
  expect(lists.map(ids)).toEqual([[1], [1], [1]]);
  expect(reported).toHaveLength(12);
});
