import fc from 'fast-check';
import { Decimal128, Double, Long } from 'mongodb';
import { ArgumentError, Change, Is } from 'repoplan';
import { useDatabase } from '../support/database';
import { Cart, fuzzing } from './support';

// A filter picks elements on the server's own terms, and an update pipeline by our translation of them.

const t = useDatabase();
type Any = fc.Arbitrary<any>;

const number = fc.integer({ min: 0, max: 3 });
const text = fc.constantFrom('', 'a', 'A', 'ab', 'b', '$s', '$$ROOT', 'a\n');
const few = (each: Any) => fc.array(each, { maxLength: 3 });
const some = (fields: Record<string, Any>) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const orNull = (each: Any) => fc.option(each, { freq: 5 });

const storedNumber = fc.oneof(
  number,
  fc.constantFrom(1.5, NaN, Infinity, new Double(1), Long.fromInt(2), Decimal128.fromString('3.0')),
);
const scalar = fc.oneof(storedNumber, text, fc.boolean(), fc.constant(new Date(1)));
const freeForm = (depth: number): Any =>
  depth === 0
    ? orNull(scalar)
    : fc.oneof(orNull(scalar), few(freeForm(depth - 1)), some({ a: freeForm(depth - 1), b: freeForm(depth - 1) }));
const storedPart = some({ w: orNull(storedNumber), c: orNull(text) });
const storedLine = some({
  theirs: number,
  s: orNull(text),
  q: orNull(storedNumber),
  g: orNull(fc.boolean()),
  b: orNull(some({ l: orNull(text), n: orNull(few(text)) })),
  t: orNull(few(text)),
  p: orNull(few(orNull(storedPart))),
  x: freeForm(2),
});

const is = (names: (keyof typeof Is)[], ...operands: Any[]): Any =>
  fc.tuple(fc.constantFrom(...names), ...operands).map(([name, ...args]) => (Is[name] as any)(...args));
const casing = fc.record({ ignoreCase: fc.boolean() });
const presence = is(['exists', 'notExists', 'null', 'notNull']);
const emptiness = is(['empty', 'notEmpty']);
const withPairs = (one: Any) => fc.oneof(one, one, one, is(['allOf'], one, one));
const ordered = (value: Any) =>
  fc.oneof(
    is(['equal', 'not', 'lessThan', 'lessThanEqual', 'greaterThan', 'greaterThanEqual'], value),
    is(['between', 'notBetween'], value, value),
    is(['in', 'notIn'], few(value)),
  );
const onNumber = withPairs(fc.oneof(presence, ordered(number), ordered(number)));
const onText = withPairs(
  fc.oneof(
    presence,
    emptiness,
    ordered(text),
    is(['equal', 'not', 'startingWith', 'endingWith', 'containing', 'notContaining'], text, casing),
    is(['like', 'notLike', 'regex'], fc.constantFrom('a*', 'a*b', '^a$'), casing),
    is(['in', 'notIn'], few(text), casing),
  ),
);
const ofList = (element: Any, test: Any) =>
  fc.oneof(
    is(['some', 'every'], test),
    is(['some', 'every'], test),
    is(['ofSize'], fc.nat(2)),
    is(['containingAll'], few(element)),
    is(['containing', 'notContaining'], element),
    is(['equal', 'not'], few(element)),
    emptiness,
    presence,
  );

function filterOf(tests: Record<string, Any>): Any {
  const one = fc.oneof(...Object.entries(tests).map(([path, test]) => test.map((each) => ({ [path]: each }))));
  const both = fc.tuple(one, one);
  const junction = fc.tuple(fc.constantFrom('$and', '$or', '$nor'), both).map(([key, parts]) => ({ [key]: parts }));
  return fc.oneof(
    one,
    one,
    junction,
    both.map(([first, second]) => ({ ...first, ...second })),
  );
}

const onPart = filterOf({ code: onText, weight: onNumber });
const onScalar = fc.oneof(presence, emptiness, ordered(scalar), is(['equal', 'not'], few(scalar)));
const onFree = fc.oneof(onScalar, onText, ofList(scalar, fc.oneof(onScalar, filterOf({ a: onScalar }))));
const onLine = filterOf({
  sku: fc.oneof(text, onText),
  count: onNumber,
  gift: fc.oneof(is(['true', 'false']), presence),
  box: fc.oneof(presence, some({ label: text })),
  'box.label': onText,
  'box.notes': ofList(text, onText),
  tags: fc.oneof(ofList(text, onText), ordered(text)),
  parts: ofList(some({ code: text }), onPart),
  'parts.code': onText,
  'parts.weight': onNumber,
  extra: onFree,
  'extra.a': onFree,
  'extra.a.b': onFree,
});

const { seed, numRuns } = fuzzing(3, 24);

test.each<[property: string, stored: string, element: Any, test: Any, replacement: unknown, runs: number]>([
  ['lines', 'ln', storedLine, onLine, undefined, 2],
  ['slots', 'sl', orNull(storedPart), fc.oneof(onPart, onPart, presence), undefined, 1],
  ['tags', 'tg', orNull(text), onText, 'picked', 1],
  ['readings', 'rd', orNull(storedNumber), onNumber, 99, 1],
  ['grid', 'gr', orNull(few(storedNumber)), ofList(number, onNumber), [99], 1],
  ['free', 'fr', freeForm(2), fc.oneof(onFree, filterOf({ a: onFree, 'a.b': onFree, 'a.0': onFree })), 'picked', 2],
])(
  'where and pullWhere pick the elements of %s that Is.some finds',
  async (property, stored, element, tests, replacement, runs) => {
    const carts = await t.repository(Cart);
    const elements = fc.sample(element, { seed, numRuns: 50 });
    await t.raw('carts').insertMany(elements.map((each, _id) => ({ _id, [stored]: [each] })));
    const after = async (change: unknown) => {
      await t.raw('carts').replaceOne({ _id: -1 }, { [stored]: elements }, { upsert: true });
      await carts.patch(-1, { [property]: change });
      return (await t.raw('carts').findOne({ _id: -1 }))[stored];
    };
    const all: unknown[] = await after(undefined);
    let selective = 0;

    await fc.assert(
      fc.asyncProperty(tests, async (test) => {
        // A find, because under a $group MongoDB 8.0 tests a list in a list for a dotted null in another way.
        const found = await carts
          .find({ id: Is.not(-1), [property]: Is.some(test) }, { select: ['id'] })
          .then((all: Cart[]) => all.map(({ id }) => id))
          .catch((error: unknown) => (error instanceof ArgumentError ? undefined : Promise.reject(error)));
        fc.pre(found !== undefined);
        if (found.length > 0 && found.length < elements.length) selective++;
        expect(await after(Change.pullWhere(test))).toEqual(all.filter((_, at) => !found.includes(at)));
        if (replacement !== undefined) {
          const expected = all.map((each, at) => (found.includes(at) ? replacement : each));
          expect(await after(Change.where(test, replacement as never))).toEqual(expected);
        } else {
          const [key, name] = property === 'lines' ? ['s', 'sku'] : ['c', 'code'];
          const expected = all.map((each, at) => (each && found.includes(at) ? { ...each, [key]: 'picked' } : each));
          expect(await after(Change.where(test, { [name]: 'picked' } as never))).toEqual(expected);
        }
      }),
      { seed, numRuns: numRuns * runs },
    );
    expect(selective).toBeGreaterThan(numRuns * runs * 0.4);
  },
  600_000,
);
