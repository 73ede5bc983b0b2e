import fc from 'fast-check';
import { Change, Is } from 'repoplan';
import { useDatabase } from '../support/database';
import { Cart, fuzzing, waysToPatch } from './support';

const t = useDatabase();

/** One change two ways: as a patch says it, and as plain code on the stored value. Undefined is an absent field. */
interface Edit {
  given: unknown;
  apply(stored: any): any;
  /** It makes no value where there is none, and so no document around one. */
  makesNothing?: boolean;
}
/** A value, or a test of one, as it is given and as it is stored. */
type Pair<Stored = any> = [given: any, stored: Stored];
type Edits = fc.Arbitrary<Edit>;
type Tests = fc.Arbitrary<Pair<(stored: any) => boolean>>;

const number = fc.integer({ min: 1, max: 4 });
const text = fc.constantFrom('a', 'b', '$nm', '$$ROOT');
const few = <T>(each: fc.Arbitrary<T>) => fc.array(each, { maxLength: 4, size: 'max' });
const some = (fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(Object.fromEntries(Object.entries(fields).map(([key, each]) => [key, fc.option(each, { freq: 8 })])), {
    requiredKeys: [],
    noNullPrototype: true,
  });

const storedBox = some({ n: few(text), theirs: text, l: text, d: number });
const storedLine = some({
  q: number,
  s: text,
  theirs: number,
  b: storedBox,
  t: few(text),
  p: few(some({ w: number, c: text })),
});
const storedCart = some({
  nm: text,
  bx: storedBox,
  ln: few(storedLine),
  tg: few(text),
  rd: few(fc.option(number)),
  gr: few(few(number)),
  theirs: few(number),
});

const same = (each: fc.Arbitrary<unknown>) => each.map((value): Pair => [value, value]);
const part = fc.tuple(text, number).map(([c, w]): Pair => [
  { code: c, weight: w },
  { c, w },
]);
const line = fc.tuple(text, number).map(([s, q]): Pair => [
  { sku: s, count: q },
  { s, q },
]);

const unset: Edits = fc.constant({ given: Change.unset(), apply: () => undefined, makesNothing: true });
const setTo = (value: fc.Arbitrary<Pair>): Edits => value.map(([given, stored]) => ({ given, apply: () => stored }));
const onNumber: Edits = number.chain((n) =>
  fc.constantFrom<Edit>(
    { given: n, apply: () => n },
    { given: Change.inc(n), apply: (old) => (old ?? 0) + n },
    { given: Change.mul(n), apply: (old) => (old ?? 0) * n },
    { given: Change.min(n), apply: (old) => Math.min(old ?? n, n) },
    { given: Change.max(n), apply: (old) => Math.max(old ?? n, n) },
  ),
);
const onText = setTo(same(text));

const isNumber: Tests = number.chain((n) =>
  fc.constantFrom<Pair>(
    [n, (each: any) => each === n],
    [Is.greaterThan(n), (each: any) => each > n],
    [Is.not(n), (each: any) => each !== n],
    [Is.null(), (each: any) => each == null],
  ),
);
const isText: Tests = text.chain((s) =>
  fc.constantFrom<Pair>(
    [s, (each: any) => each === s],
    [Is.notIn([s]), (each: any) => each !== s],
    [Is.startingWith('$'), (each: any) => each?.startsWith('$')],
  ),
);
const has = (tests: Tests): Tests =>
  tests.map(([given, holds]) => [Is.some(given), (list) => (list ?? []).some(holds)]);
const at = (property: string, key: string, tests: Tests): Tests =>
  tests.map(([given, holds]) => [{ [property]: given }, (each) => holds(each[key])]);
const isAny: Tests = fc.constant([{}, () => true]);
const isPart = fc.oneof(isAny, at('code', 'c', isText), at('weight', 'w', isNumber));
const isLine = fc.oneof(isAny, at('sku', 's', isText), at('count', 'q', isNumber), at('parts', 'p', has(isPart)));

/** As an element reads: without its nulls and the fields of others. */
const readAs = (stored: any): string =>
  JSON.stringify(
    stored && typeof stored === 'object' && !Array.isArray(stored)
      ? Object.entries(stored)
          .filter(([key, value]) => key !== 'theirs' && value !== null)
          .sort()
      : stored,
  );
const added = (list: any[] | undefined, items: any[]) =>
  items.reduce((all, item) => (all.map(readAs).includes(readAs(item)) ? all : [...all, item]), list ?? []);

const inPlace = (given: unknown, apply: (list: any[]) => any[]): Edit => ({
  given,
  apply: (list) => list && apply(list),
  makesNothing: true,
});
const where = (tests: Tests, edits: Edits): Edits =>
  fc
    .tuple(tests, edits)
    .map(([[test, holds], { given, apply }]) =>
      inPlace(Change.where(test, given as never), (list) => list.map((each) => (holds(each) ? apply(each) : each))),
    );

function onList(element: fc.Arbitrary<Pair>, tests: Tests, edits: Edits, sorts = false): Edits {
  const many = few(element).map((all): Pair<any[]> => [all.map(([given]) => given), all.map(([, stored]) => stored)]);
  const offset = fc.integer({ min: -5, max: 5 });
  const placing = fc.record(
    { position: offset, slice: offset, sort: sorts ? fc.constantFrom(1, -1) : fc.constant(undefined) },
    { requiredKeys: [] },
  );
  const pushAll = fc.tuple(many, placing).map(([[given, items], options]) => ({
    given: Change.pushAll(given, options as never),
    apply(old: any[] | undefined) {
      const { position, sort, slice } = options;
      const list = [...(old ?? [])];
      list.splice(position ?? list.length, 0, ...items);
      if (sort) list.sort((a, b) => (a === b ? 0 : (a ?? 0) < (b ?? 0) ? -sort : sort));
      return slice === undefined ? list : slice < 0 ? list.slice(slice) : list.slice(0, slice);
    },
  }));
  return fc.oneof(
    { weight: 4, arbitrary: where(tests, edits) },
    { weight: 3, arbitrary: pushAll },
    setTo(many),
    element.map(([given, item]): Edit => ({ given: Change.push(given), apply: (list) => [...(list ?? []), item] })),
    element.map(([given, item]): Edit => ({ given: Change.addToSet(given), apply: (list) => added(list, [item]) })),
    many.map(([given, items]): Edit => ({ given: Change.addAllToSet(given), apply: (list) => added(list, items) })),
    element.map(([given, item]) =>
      inPlace(Change.pull(given), (list) => list.filter((each) => readAs(each) !== readAs(item))),
    ),
    tests.map(([test, holds]) => inPlace(Change.pullWhere(test), (list) => list.filter((each) => !holds(each)))),
    fc.constantFrom(
      inPlace(Change.pop(), (list) => list.slice(0, -1)),
      inPlace(Change.pop('first'), (list) => list.slice(1)),
    ),
  );
}

function onDocument(fields: Record<string, [key: string, edits: Edits]>): Edits {
  const chosen = fc.subarray(Object.entries(fields), {
    minLength: 1,
    maxLength: Math.min(2, Object.keys(fields).length),
  });
  const named = ([property, [key, edits]]: [string, [string, Edits]]) =>
    fc.oneof({ weight: 7, arbitrary: edits }, unset).map((edit) => ({ property, key, edit }));
  return chosen
    .chain((entries) => fc.tuple(...entries.map(named)))
    .map((changes) => {
      const makesNothing = changes.every(({ edit }) => edit.makesNothing);
      return {
        given: Object.fromEntries(changes.map(({ property, edit }) => [property, edit.given])),
        makesNothing,
        apply(stored) {
          if (stored == null && makesNothing) return stored;
          const changed = { ...stored };
          for (const { key, edit } of changes) changed[key] = edit.apply(changed[key]);
          return changed;
        },
      };
    });
}

const onTexts = onList(same(text), isText, onText, true);
const onNumbers = onList(same(number), isNumber, onNumber, true);
const onBox = onDocument({ label: ['l', onText], depth: ['d', onNumber], notes: ['n', onTexts] });
const onPart = onDocument({ code: ['c', onText], weight: ['w', onNumber] });
const onLine = onDocument({
  sku: ['s', onText],
  count: ['q', onNumber],
  box: ['b', onBox],
  tags: ['t', onTexts],
  parts: ['p', onList(part, isPart, onPart)],
});
const onPartsOfLines = where(isLine, onDocument({ parts: ['p', where(isPart, onPart)] }));
const onCart = onDocument({
  name: ['nm', onText],
  box: ['bx', onBox],
  lines: ['ln', fc.oneof(onList(line, isLine, onLine), onPartsOfLines)],
  tags: ['tg', onTexts],
  readings: ['rd', onNumbers],
  grid: ['gr', onList(same(few(number)), has(isNumber), onNumbers)],
});

test('random patches of random documents store what a plain function gives, however they are sent', async () => {
  const carts = await t.repository(Cart);
  const options = fuzzing(4, 80);
  const seen = { changed: 0, operators: 0, resent: 0, nested: 0 };
  const documents = fc.array(storedCart, { minLength: 4, maxLength: 4 });
  const ways = fc.constantFrom(...waysToPatch(t).slice(2));

  await fc.assert(
    fc.asyncProperty(documents, onCart, ways, async (stored, { given, apply }, [, otherWay]) => {
      // Each document is there three times: for a patch, for another way, and for updateMany.
      const before = [...stored, ...stored, ...stored].map((fields, _id) => ({ _id, ...fields }));
      await t.raw('carts').deleteMany({});
      await t.raw('carts').insertMany(before);
      t.commands.length = 0;
      for (const id of stored.keys()) await carts.patch(id, given);
      const sent = t.commands.map(({ command }) => command.updates[0].u);
      for (const id of stored.keys()) await otherWay(carts, id + 4, given as object);
      await carts.updateMany({ id: Is.greaterThanEqual(8) }, given);

      const expected = JSON.parse(JSON.stringify(before.map(apply)));
      expect(await t.raw('carts').find().sort({ _id: 1 }).toArray()).toStrictEqual(expected);
      if (JSON.stringify(expected) !== JSON.stringify(before)) seen.changed++;
      if (!sent.every(Array.isArray)) seen.operators++;
      if (sent.length > stored.length) seen.resent++;
      if (/"where".*"(where|pullWhere)"/.test(JSON.stringify(given))) seen.nested++;
    }),
    options,
  );
  expect(seen.changed).toBeGreaterThan(options.numRuns * 0.8);
  expect(seen.operators).toBeGreaterThan(options.numRuns * 0.3);
  expect(seen.resent).toBeGreaterThan(options.numRuns * 0.03);
  expect(seen.nested).toBeGreaterThan(options.numRuns * 0.03);
}, 600_000);
