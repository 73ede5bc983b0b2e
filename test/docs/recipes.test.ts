import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { ArgumentError, DuplicateKeyError, Is } from 'repoplan';
import { useDatabase } from '../support/database';
import { Counters } from './recipes/counters';
import { Jobs } from './recipes/jobs';
import { Notes } from './recipes/notes';
import { Posts, type Post } from './recipes/posts';
import { Products } from './recipes/products';
import { Users } from './recipes/users';

// What docs/guides/recipes.md says of each file in ./recipes. The recipe for fakes is a test itself.

const context = useDatabase({ repositories: [Counters, Jobs, Notes, Posts, Products, Users] });
const range = (length: number, from = 0) => Array.from({ length }, (_, at) => from + at);
const atOnce = <T>(count: number, call: () => Promise<T>) => Promise.all(range(count).map(call));

/** The server's plan for the last find that was sent, and how many documents it reads. */
async function lastFind(): Promise<{ plan: string; examined: number }> {
  const { command, databaseName } = context.commands.filter(({ commandName }) => commandName === 'find').at(-1)!;
  const { find, filter, sort, skip, limit, collation } = command;
  const { queryPlanner, executionStats } = await context.db.client
    .db(databaseName)
    .command(
      { explain: { find, filter, sort, skip, limit, collation }, verbosity: 'executionStats' },
      { ignoreUndefined: true },
    );
  return { plan: JSON.stringify(queryPlanner.winningPlan), examined: executionStats.totalDocsExamined };
}

test('each listing of the page is a whole file', () => {
  const read = (file: string) => readFileSync(path.join(__dirname, '../..', file), 'utf8').replaceAll('\r\n', '\n');
  const listings = [...read('docs/guides/recipes.md').matchAll(/(?:<!-- from (\S+) -->\n+)?^```ts\n([^]*?)^```/gm)];
  expect(listings).not.toEqual([]);
  for (const [, file, code] of listings) expect(code).toBe(file && read(file));
});

describe('pagination', () => {
  let posts: Posts;
  const titles = (items: Post[]) => items.map(({ title }) => Number(title));
  const publish = () => posts.insert({ title: '45', publishedAt: new Date() });
  beforeEach(async () => {
    posts = context.db.get(Posts);
    // Seven share each date, so ties lie across the ends of pages.
    await posts.insert(range(45).map((n) => ({ title: String(n), publishedAt: new Date(Math.floor(n / 7)) })));
  });

  test('pages count from 1 and have totals, and a new post shifts them', async () => {
    const { items, ...first } = await posts.archive(1);
    expect(first).toEqual({ page: 1, size: 20, total: 45, totalPages: 3, hasNext: true });
    expect(titles(items)).toEqual(range(20, 25).reverse());
    await publish();
    expect(titles((await posts.archive(2)).items)[0]).toBe(25);
  });

  test('a scroll gives each post once, although one is added on the way', async () => {
    let window = await posts.feed();
    const seen = titles(window.items);
    await publish();
    while (window.next !== null) {
      window = await posts.feed(window.next);
      seen.push(...titles(window.items));
    }
    expect(seen).toEqual(range(45).reverse());
  });

  test('the index gives the order of both', async () => {
    for (const read of [() => posts.archive(2), async () => posts.feed((await posts.feed()).next!)]) {
      await read();
      const { plan } = await lastFind();
      expect(plan).toContain('publishedAt_-1__id_-1');
      expect(plan).not.toContain('"SORT"');
    }
  });
});

describe('a counter', () => {
  test('calls at once get distinct numbers from 1, also when they race to create it', async () => {
    const counters = context.db.get(Counters);
    for (const round of range(20)) {
      const numbers = await atOnce(16, () => counters.next(`invoices-${round}`));
      expect(numbers.sort((a, b) => a - b)).toEqual(range(16, 1));
    }
  });

  test('a transaction that fails gives its number back', async () => {
    const counters = context.db.get(Counters);
    expect(await counters.next('invoices')).toBe(1);
    const failing = context.db.transaction(async () => {
      throw new Error(`No invoice ${await counters.next('invoices')}`);
    });
    await expect(failing).rejects.toThrow('No invoice 2');
    expect(await counters.next('invoices')).toBe(2);
  });
});

describe('a job queue', () => {
  test('workers at once never take the same job, and leave none', async () => {
    const jobs = context.db.get(Jobs);
    await Promise.all(range(100).map((n) => jobs.add(String(n))));
    const taken = await atOnce(8, async () => {
      const own: number[] = [];
      for (let job; (job = await jobs.claim());) {
        own.push(Number(job.task));
        expect(await jobs.finish(job)).toBe(true);
      }
      return own;
    });
    expect(taken.flat().sort((a, b) => a - b)).toEqual(range(100));
    expect(taken.filter((own) => own.length > 0).length).toBeGreaterThan(1);
    expect(await jobs.count()).toBe(0);
  });

  test('the job that has been due longest comes first, and a claimed one is not offered', async () => {
    const jobs = context.db.get(Jobs);
    await jobs.add('new');
    await jobs.insert({ task: 'old', dueAt: new Date(0), attempts: 0 });
    expect([await jobs.claim(), await jobs.claim(), await jobs.claim()]).toMatchObject([
      { task: 'old' },
      { task: 'new' },
      null,
    ]);
  });

  test('a stuck job is taken again when its lease ends, and its first worker cannot finish it', async () => {
    const jobs = context.db.get(Jobs);
    const id = await jobs.add('mail');
    const stuck = await jobs.claim(10);
    await setTimeout(30);
    const again = await jobs.claim();
    expect(again).toMatchObject({ id, attempts: 2 });
    expect(await jobs.finish(stuck!)).toBe(false);
    expect(await jobs.finish(again!)).toBe(true);
  });
});

describe('search with optional filters', () => {
  beforeEach(() =>
    context.db.get(Products).insert([
      { name: 'Green tea', category: 'drinks', cents: 400 },
      { name: 'Teapot (1.5 l)', category: 'kitchen', cents: 2500 },
      { name: 'Water', category: 'drinks', cents: 0 },
    ]),
  );

  test.each([
    [{}, ['Green tea', 'Teapot (1.5 l)', 'Water']],
    [{ text: 'TEA' }, ['Green tea', 'Teapot (1.5 l)']],
    [{ text: 'tea', category: 'drinks', maxCents: 400 }, ['Green tea']],
    [{ text: '', maxCents: 0 }, ['Water']],
    [{ text: '.' }, ['Teapot (1.5 l)']],
    [{ category: '' }, []],
  ])('%j finds %j', async (query, names) => {
    expect((await context.db.get(Products).search(query)).map(({ name }) => name)).toEqual(names);
  });

  test('an undefined condition without given, and a number as text, are errors', async () => {
    const products = context.db.get(Products);
    await expect(products.find({ category: undefined })).rejects.toThrow(ArgumentError);
    await expect(products.search({ maxCents: '400' as never })).rejects.toThrow(ArgumentError);
  });
});

describe('a case-insensitive email', () => {
  let users: Users;
  beforeEach(async () => {
    users = context.db.get(Users);
    await users.insert([...range(30).map((n) => ({ email: `${n}@example.com` })), { email: 'Ada@Example.com' }]);
  });

  test('it is unique in any case', async () => {
    await expect(users.insert({ email: 'ADA@example.com' })).rejects.toThrow(DuplicateKeyError);
  });

  test('it is found in any case by the index, as it was typed', async () => {
    expect(await users.findByEmail('ada@EXAMPLE.com')).toMatchObject({ email: 'Ada@Example.com' });
    expect(await lastFind()).toEqual({ plan: expect.stringContaining('email_1_en_2'), examined: 1 });
  });

  test('a call without the collation compares exactly, and reads every document', async () => {
    expect(await users.findOne({ email: 'ada@example.com' })).toBeNull();
    expect(await lastFind()).toEqual({ plan: expect.stringContaining('COLLSCAN'), examined: 31 });
  });

  test('ignoreCase finds it too, but reads every document', async () => {
    expect(await users.find({ email: Is.equal('ada@example.com', { ignoreCase: true }) })).toHaveLength(1);
    expect((await lastFind()).examined).toBe(31);
  });
});

describe('soft delete', () => {
  test('a deleted note stays stored and out of sight, until it is restored', async () => {
    const notes = context.db.get(Notes);
    const [id] = await notes.insert([{ slug: 'plan' }, { slug: 'other' }]);
    await notes.deleteById(id!);
    expect([await notes.findById(id!), await notes.count()]).toEqual([null, 1]);
    expect(await notes.trash()).toMatchObject([{ id, deletedAt: expect.any(Date) }]);
    expect(await notes.restore(id!)).toBe(1);
    expect(await notes.findById(id!)).toMatchObject({ slug: 'plan' });
  });

  test('its slug is free, and once that is taken it cannot be restored', async () => {
    const notes = context.db.get(Notes);
    const id = await notes.insert({ slug: 'plan' });
    await notes.deleteById(id);
    await notes.insert({ slug: 'plan' });
    await expect(notes.restore(id)).rejects.toThrow(DuplicateKeyError);
  });

  test('emptying the trash removes only what was deleted before the date', async () => {
    const notes = context.db.get(Notes);
    const raw = context.raw('notes');
    await raw.insertMany([{ slug: 'live' }, { slug: 'old', deletedAt: new Date(1) }, { slug: 'recent' }]);
    await notes.deleteOne({ slug: 'recent' });
    expect(await notes.emptyTrash(new Date(2))).toBe(1);
    expect(await raw.distinct('slug')).toEqual(['live', 'recent']);
  });
});
