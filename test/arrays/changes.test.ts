import { Decimal128, Double, Long } from 'mongodb';
import { ArgumentError, Change, Document, explain, Field, Is } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { Cart, expectStored, Line, waysToPatch, WishList } from './support';

@Document({ discriminatorKey: 'kind' })
class Task {
  @Field('t') title?: string;
  @Field('n') tries?: number = 3;
  @Field('l', { type: () => [String] }) labels?: string[] = ['new'];
}

@Document({ discriminator: 'chore' })
class Chore extends Task {
  @Field('r') room?: string;
}

@Document('carts')
class Board {
  @Field() id!: string;
  @Field('ts', { type: () => [Task] }) tasks?: Task[];
  @Field('cs', { type: () => [String] }) columns?: string[] = ['todo', 'done'];
}

const CachedCarts = defineRepository(Cart, [], { cache: { ttlMS: 60_000 } });
const t = useDatabase({ repositories: [CachedCarts] });
let carts: any;
beforeAll(async () => (carts = await t.repository(Cart)));

// Typed by the field that they are given for, which a table does not tell.
const { where, pullWhere, pushAll, addAllToSet, pop, inc, unset } = Change as any;
const long = Long.fromInt;

describe.each(waysToPatch(t))('by %s', (_way, patch) => {
  // prettier-ignore
  test.each<[what: string, before: object, patch: object, after: object]>([
    ['where changes each match, and keeps all else',
      { ln: [{ z: null, q: long(1), s: 'a' }, { s: 'b', q: new Double(1) }, null, { s: 'a' }] },
      { lines: where({ sku: 'a' }, { count: inc(1) }) },
      { ln: [{ z: null, q: long(2), s: 'a' }, { s: 'b', q: new Double(1) }, null, { s: 'a', q: 1 }] }],
    ['where in where',
      { ln: [{ s: 'a', p: [{ c: 'x' }, { c: 'y' }] }, { s: 'a', p: null }, { s: 'a' }, { p: [{ c: 'x' }] }] },
      { lines: where({ sku: 'a' }, { parts: where({ code: 'x' }, { weight: 2 }) }) },
      { ln: [{ s: 'a', p: [{ c: 'x', w: 2 }, { c: 'y' }] }, { s: 'a', p: null }, { s: 'a' }, { p: [{ c: 'x' }] }] }],
    ['where unsets',
      { ln: [{ q: 1, b: { l: 'x', z: 1 } }, { b: null }, {}] },
      { lines: where({}, { count: unset(), 'box.label': unset() }) },
      { ln: [{ b: { z: 1 } }, { b: null }, {}] }],
    ['where replaces an element by an instance',
      { ln: [{ s: 'a', q: 1 }] }, { lines: where({ sku: 'a' }, Object.assign(new Line(), { sku: 'b' })) }, { ln: [{ s: 'b' }] }],
    ['where on plain elements',
      { rd: [1, null, long(5)] }, { readings: where(Is.not(1), inc(1)) }, { rd: [1, new Double(1), new Double(6)] }],
    ['where writes null', { rd: [1, 2] }, { readings: where(1, null) }, { rd: [null, 2] }],
    ['where on lists in a list',
      { gr: [[1, 2], [2], null] }, { grid: where(Is.containing(1), where(2, 7)) }, { gr: [[1, new Double(7)], [2], null] }],
    ['where in a free-form list',
      { fr: [{ a: 1 }, 1, { a: 2 }] }, { free: where({ a: 1 }, { 'b.c': 2 }) }, { fr: [{ a: 1, b: { c: 2 } }, 1, { a: 2 }] }],
    ['where leaves what is no list', { fr: 'text' }, { free: where(1, 2) }, { fr: 'text' }],
    ['pullWhere leaves what is no list', { fr: { a: 1 } }, { free: pullWhere(1) }, { fr: { a: 1 } }],
    ['text stays text',
      { nm: 'a', ln: [{ s: 'a' }, { s: '$nm' }], tg: ['a', '$$element'] },
      { lines: where({ sku: '$nm' }, { sku: '$$ROOT', extra: { $add: ['$nm'] } }), tags: pullWhere('$$element') },
      { nm: 'a', ln: [{ s: 'a' }, { s: '$$ROOT', x: { $add: ['$nm'] } }], tg: ['a'] }],
    ['no list is made to remove from',
      { ln: null }, { lines: where({}, { count: 1 }), tags: pullWhere('a'), 'box.notes': pop() }, { ln: null }],
    ['pullWhere', { ln: [{ q: long(0) }, { q: 1 }, {}] }, { lines: pullWhere({ count: 0 }) }, { ln: [{ q: 1 }, {}] }],
    ['pullWhere on a set', { rl: ['a', 'b', 'c'] }, { roles: pullWhere(Is.in(['a', 'c'])) }, { rl: ['b'] }],
    ['pullWhere by two patterns',
      { tg: ['ab', 'ac'] }, { tags: pullWhere(Is.allOf(Is.startingWith('a'), Is.endingWith('b'))) }, { tg: ['ac'] }],
    ['pullWhere takes no list for what it holds', { fr: [1, [1]] }, { free: pullWhere(Is.in([1])) }, { fr: [[1]] }],
    ['no number is greater than NaN', { fr: [1, 2] }, { free: pullWhere(Is.greaterThan(Decimal128.fromString('NaN'))) }, { fr: [1, 2] }],
    ['pushAll at a position', { tg: ['a', 'b'] }, { tags: pushAll(['$x', 'y'], { position: -1 }) }, { tg: ['a', '$x', 'y', 'b'] }],
    ['pushAll onto null', { tg: null }, { tags: pushAll(['a', 'b', 'c'], { slice: -2 }) }, { tg: ['b', 'c'] }],
    ['pushAll sorts by renamed fields',
      { ln: [{ z: 1, b: { d: long(2) }, s: 'b' }, { s: 'c' }, { b: { d: 1 } }] },
      { lines: pushAll([{ sku: 'a', box: { depth: 2 } }], { sort: { 'box.depth': 'desc', sku: 1 }, slice: 3 }) },
      { ln: [{ s: 'a', b: { d: 2 } }, { z: 1, b: { d: long(2) }, s: 'b' }, { b: { d: 1 } }] }],
    ['pushAll sorts absent and null first',
      { sl: [{ w: 2 }, null, { w: 0 }] }, { slots: pushAll([{ weight: 1 }], { sort: { weight: 1 } }) },
      { sl: [null, { w: 0 }, { w: 1 }, { w: 2 }] }],
    ['addAllToSet adds each once', { rl: null }, { roles: addAllToSet(['a', '$b', 'a']) }, { rl: ['a', '$b'] }],
    ['addAllToSet knows elements as they read',
      { ln: [{ q: long(1), z: 1, s: 'a' }] }, { lines: addAllToSet([{ sku: 'a', count: 1 }, { sku: 'b' }, { sku: 'b' }]) },
      { ln: [{ q: long(1), z: 1, s: 'a' }, { s: 'b' }] }],
    ['pop', { tg: ['a', 'b'], rd: [1, 2], gr: [], ln: null }, { tags: pop(), readings: pop('first'), grid: pop(), lines: pop() },
      { tg: ['a'], rd: [2], gr: [], ln: null }],
  ])('%s', async (_what, before, changes, after) => {
    await t.raw('carts').insertOne({ _id: 1, ...before });
    await patch(carts, 1, changes);
    await expectStored(t, { _id: 1, ...after });
  });

  test('changes start from initializers, and elements keep their class', async () => {
    const boards = await t.repository(Board);
    await t.raw('carts').insertOne({ _id: 'b', ts: [{ kind: 'chore', r: 'hall', t: 'a' }, { t: 'b' }] });
    await patch(boards, 'b', { tasks: where({ title: 'a' }, { tries: inc(1), labels: pushAll(['x']) }) });
    await patch(boards, 'b', { columns: where('todo', 'open'), tasks: pushAll([new Chore()]) });
    const { tasks, columns } = await boards.getById('b');
    expect(columns).toEqual(['open', 'done']);
    expect(tasks).toStrictEqual([
      Object.assign(new Chore(), { room: 'hall', title: 'a', tries: 4, labels: ['new', 'x'] }),
      Object.assign(new Task(), { title: 'b' }),
      new Chore(),
    ]);
    expect((await t.raw('carts').findOne()).ts[1]).toEqual({ t: 'b' });
  });

  test("a subclass's repository changes only its own", async () => {
    const wishes = await t.repository(WishList);
    await t.raw('carts').insertMany([
      { _id: 1, tg: ['a'] },
      { _id: 2, kind: 'wish', tg: ['a'] },
    ]);
    for (const id of [1, 2]) await patch(wishes, id, { tags: where('a', 'b') });
    await expectStored(t, { _id: 1, tg: ['a'] }, { _id: 2, kind: 'wish', tg: ['b'] });
  });

  test('each change evicts what was cached', async () => {
    const cached: any = t.db.get(CachedCarts);
    await cached.insert({ id: 1, tags: ['a'] });
    const tags = async () => (await cached.getById(1)).tags.join('');
    const seen = [await tags()];
    for (const change of [pushAll(['b', 'c']), where('a', 'x'), pullWhere('b'), addAllToSet(['d']), pop('first')]) {
      await patch(cached, 1, { tags: change });
      seen.push(await tags());
    }
    t.commands.length = 0;
    expect([...seen, await tags()]).toEqual(['a', 'abc', 'xbc', 'xc', 'xcd', 'cd', 'cd']);
    expect(t.commands).toEqual([]);
  });
});

test('the cache tells conditions on elements apart', async () => {
  const cached: any = t.db.get(CachedCarts);
  await cached.insert({ id: 1, tags: ['a', 'b'] });
  const counts = [];
  for (const tags of [Is.some('a'), Is.every('a'), Is.some('c')]) counts.push(await cached.count({ tags }));
  expect(counts).toEqual([1, 0, 0]);
});

test('explain shows what is sent first', async () => {
  const sent = async (changes: object) => {
    t.commands.length = 0;
    await carts.patch(1, changes);
    const { u } = t.commands[0]!.command.updates[0];
    expect((explain(carts, 'patch', 1, changes) as any).updates[0].u).toEqual(u);
    return u;
  };
  expect(await sent({ lines: pushAll([{ sku: 'a' }], { position: 0, sort: { count: -1 }, slice: 5 }) })).toEqual({
    $push: { ln: { $each: [{ s: 'a' }], $position: 0, $sort: { q: -1 }, $slice: 5 } },
  });
  expect(await sent({ tags: pop(), roles: addAllToSet(['a']) })).toEqual({
    $pop: { tg: 1 },
    $addToSet: { rl: { $each: ['a'] } },
  });
  expect(await sent({ lines: pullWhere({ sku: 'a' }) })).toEqual([{ $set: { ln: expect.anything() } }]);
});

test.each<[patch: object, words: string]>([
  [{ name: pop() }, 'Change.pop does not fit name'],
  [{ roles: pushAll(['a']) }, 'Change.pushAll does not fit roles'],
  [{ roles: where('a', 'b') }, 'could repeat one'],
  [{ tags: pop(1) }, "'first' or 'last'"],
  [{ tags: where('a', unset()) }, 'Use Change.pullWhere'],
  [{ tags: where('a', undefined) }, 'is undefined'],
  [{ tags: where('a', null) }, 'cannot be null'],
  [{ tags: pullWhere(undefined) }, 'is undefined'],
  [{ lines: pullWhere({ sku: undefined }) }, 'is undefined'],
  [{ lines: pullWhere({ skew: 'a' }) }, 'no property "skew"'],
  [{ lines: pullWhere({ $text: 'a' }) }, '$text cannot stand'],
  [{ lines: where({}, { count: '1' }) }, 'lines.count'],
  [{ lines: where({}, { 'parts.code': 'a' }) }, 'Change.where'],
  [{ lines: where({}, { box: unset(), 'box.label': 'a' }) }, 'two changes to one path'],
  [{ lines: where({}, { sku: Change.onInsert('a') }) }, 'cannot stand in Change.where'],
  [{ lines: where({}, { 'extra.0': 1 }) }, 'Change.where cannot reach'],
  [{ tags: pushAll('ab') }, 'an array or a Set'],
  [{ tags: addAllToSet(['a', 1]) }, 'a string'],
  [{ tags: pushAll([], { slice: 1.5 }) }, 'a whole number'],
  [{ tags: pushAll([], { $slice: 1 }) }, 'slice'],
  [{ lines: pushAll([], { sort: 1 }) }, 'name fields for documents'],
  [{ lines: pushAll([], { sort: { q: 1 } }) }, '"count"'],
])('%j is refused before it is sent', async (changes, words) => {
  const error = await errorOf(carts.patch(1, changes));
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toContain(words);
  expect(t.commands).toEqual([]);
});
