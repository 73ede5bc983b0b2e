import fc from 'fast-check';
import { Is } from 'repoplan';
import { fuzzing } from '../arrays/support';
import { useDatabase } from '../support/database';
import { idsOf, Person, type Visit } from './person';

const t = useDatabase();

/** One filter three ways: as part of a name with its arguments, as a base filter, and as plain code. */
interface Question {
  words: string;
  args: unknown[];
  filter: object;
  holds(person: Person): boolean;
}

const number = fc.integer({ min: -2, max: 4 });
const text = fc.string({ unit: fc.constantFrom('a', 'A', 'é', 'É', '.', '*', '$', '\\', '\n', '('), maxLength: 2 });
const visit = fc.record({ nights: number, paid: fc.constant(true) }, { requiredKeys: ['nights'] });
const person = fc.record(
  {
    name: text,
    age: fc.option(number),
    admin: fc.boolean(),
    address: fc.record({ city: text }, { requiredKeys: [] }),
    tags: fc.array(text, { maxLength: 2 }),
    visits: fc.array(visit, { maxLength: 3 }),
  },
  { requiredKeys: [] },
);

function condition<Args extends unknown[]>(
  path: string,
  operator: keyof typeof Is,
  operands: fc.Arbitrary<Args>,
  holds: (person: Person, ...args: Args) => unknown,
  ignoreCase = false,
): fc.Arbitrary<Question> {
  const words = `${path}.${operator}`.replace(/(?:^|\.)(.)/g, (_, initial: string) => initial.toUpperCase());
  return operands.map((args) => ({
    words: words + (ignoreCase ? 'IgnoreCase' : ''),
    args,
    filter: { [path]: (Is[operator] as any)(...args, { ignoreCase }) },
    holds: (each) => Boolean(holds(each, ...args)),
  }));
}

function isLike(value: string, pattern: string): boolean {
  if (pattern[0] === '*') return isLike(value, pattern.slice(1)) || (value !== '' && isLike(value.slice(1), pattern));
  return pattern === '' ? value === '' : value[0] === pattern[0] && isLike(value.slice(1), pattern.slice(1));
}

const [none, one, two, word] = [fc.tuple(), fc.tuple(number), fc.tuple(number, number), fc.tuple(text)];
const pattern = fc.tuple(fc.array(text, { maxLength: 3 }).map((parts) => parts.join('*')));
const age = (each: Person) => each.age ?? NaN;

const conditions = fc.oneof(
  condition('age', 'equal', one, (p, n) => p.age === n),
  condition('age', 'not', one, (p, n) => p.age !== n),
  condition('age', 'lessThan', one, (p, n) => age(p) < n),
  condition('age', 'lessThanEqual', one, (p, n) => age(p) <= n),
  condition('age', 'greaterThan', one, (p, n) => age(p) > n),
  condition('age', 'greaterThanEqual', one, (p, n) => age(p) >= n),
  condition('age', 'between', two, (p, a, b) => age(p) >= a && age(p) <= b),
  condition('age', 'notBetween', two, (p, a, b) => age(p) < a || age(p) > b),
  condition('age', 'in', fc.tuple(fc.array(number)), (p, list) => list.includes(age(p))),
  condition('age', 'notIn', fc.tuple(fc.array(number)), (p, list) => !list.includes(age(p))),
  condition('age', 'exists', none, (p) => p.age !== undefined),
  condition('age', 'notExists', none, (p) => p.age === undefined),
  condition('age', 'null', none, (p) => p.age == null),
  condition('address.city', 'notNull', none, (p) => p.address?.city != null),
  condition('address.city', 'not', word, (p, s) => p.address?.city !== s),
  condition('admin', 'true', none, (p) => p.admin),
  condition('admin', 'false', none, (p) => !p.admin),
  condition('name', 'empty', none, (p) => !p.name),
  condition('name', 'notEmpty', none, (p) => p.name),
  condition('name', 'equal', word, (p, s) => p.name?.toLowerCase() === s.toLowerCase(), true),
  condition('name', 'startingWith', word, (p, s) => p.name?.startsWith(s)),
  condition('name', 'endingWith', word, (p, s) => p.name?.endsWith(s)),
  condition('name', 'containing', word, (p, s) => p.name?.toLowerCase().includes(s.toLowerCase()), true),
  condition('name', 'notContaining', word, (p, s) => !p.name?.includes(s)),
  condition('name', 'like', pattern, (p, s) => p.name !== undefined && isLike(p.name, s)),
  condition('name', 'notLike', pattern, (p, s) => p.name === undefined || !isLike(p.name, s)),
  condition('tags', 'containing', word, (p, s) => p.tags?.includes(s)),
  condition('tags', 'notContaining', word, (p, s) => !p.tags?.includes(s)),
  condition('tags', 'empty', none, (p) => !p.tags?.length),
  condition('tags', 'notEmpty', none, (p) => p.tags?.length),
  condition('visits.nights', 'equal', one, (p, n) => p.visits?.some((v) => v.nights === n)),
  condition('visits.nights', 'between', two, (p, a, b) => p.visits?.some((v) => v.nights >= a && v.nights <= b)),
);

/** Only an Or gets brackets, so the names also test that And binds tighter. */
function questions(depth: number): fc.Arbitrary<Question> {
  if (depth === 0) return conditions;
  const parts = fc.array(questions(depth - 1), { minLength: 2, maxLength: 3 });
  const junction = fc.tuple(fc.boolean(), parts).map(([all, list]): Question => {
    const words = list.map((part) => part.words).join(all ? 'And' : 'Or');
    return {
      words: all ? words : `Lb${words}Rb`,
      args: list.flatMap((part) => part.args),
      filter: { [all ? '$and' : '$or']: list.map((part) => part.filter) },
      holds: (each) => (all ? list.every((part) => part.holds(each)) : list.some((part) => part.holds(each))),
    };
  });
  return fc.oneof(conditions, junction, junction);
}

/** What only a filter can say, about a document or an element. */
interface Test<T> {
  filter: any;
  holds(value: T): unknown;
}

const tests = <Args extends unknown[], T>(
  operands: fc.Arbitrary<Args>,
  filter: (...args: Args) => unknown,
  holds: (value: T, ...args: Args) => unknown,
): fc.Arbitrary<Test<T>> =>
  operands.map((args) => ({ filter: filter(...args), holds: (each) => holds(each, ...args) }));

function joined<T>(parts: fc.Arbitrary<Test<T>>): fc.Arbitrary<Test<T>> {
  const list = fc.tuple(fc.array(parts, { minLength: 1, maxLength: 3 }));
  const under = (key: string) => (all: Test<T>[]) => ({ [key]: all.map((part) => part.filter) });
  return fc.oneof(
    parts,
    tests(list, under('$and'), (each: T, all) => all.every((part) => part.holds(each))),
    tests(list, under('$or'), (each: T, all) => all.some((part) => part.holds(each))),
    tests(list, under('$nor'), (each: T, all) => !all.some((part) => part.holds(each))),
  );
}

const onTag = fc.oneof(
  tests(
    word,
    (s) => s,
    (tag: string, s) => tag === s,
  ),
  tests(word, Is.not, (tag: string, s) => tag !== s),
  tests(word, Is.startingWith, (tag: string, s) => tag.startsWith(s)),
  tests(word, Is.notContaining, (tag: string, s) => !tag.includes(s)),
  tests(none, Is.notEmpty, (tag: string) => tag !== ''),
  tests(
    word,
    (s) => Is.allOf(Is.not(s), Is.notIn(['a', ''])),
    (tag: string, s) => ![s, 'a', ''].includes(tag),
  ),
);
const onVisit = joined(
  fc.oneof(
    tests(
      one,
      (nights) => ({ nights }),
      (v: Visit, n) => v.nights === n,
    ),
    tests(
      one,
      (n) => ({ nights: Is.greaterThan(n) }),
      (v: Visit, n) => v.nights > n,
    ),
    tests(
      two,
      (a, b) => ({ nights: Is.notBetween(a, b) }),
      (v: Visit, a, b) => v.nights < a || v.nights > b,
    ),
    tests(
      one,
      (n) => ({ nights: Is.not(n), paid: Is.false() }),
      (v: Visit, n) => v.nights !== n && !v.paid,
    ),
  ),
);

function onList<E>(path: 'tags' | 'visits', element: fc.Arbitrary<E>, test: fc.Arbitrary<Test<E>>) {
  const list = (each: Person) => (each[path] ?? []) as E[];
  const has = (each: Person, item: E) => list(each).some((held) => JSON.stringify(held) === JSON.stringify(item));
  const [inner, items] = [fc.tuple(test), fc.tuple(fc.array(element, { maxLength: 2 }))];
  return fc.oneof(
    tests(
      inner,
      ({ filter }) => ({ [path]: Is.some(filter) }),
      (p: Person, { holds }) => list(p).some(holds),
    ),
    tests(
      inner,
      ({ filter }) => ({ [path]: Is.every(filter) }),
      (p: Person, { holds }) => list(p).every(holds),
    ),
    tests(
      fc.tuple(fc.nat(3)),
      (n) => ({ [path]: Is.ofSize(n) }),
      (p: Person, n) => list(p).length === n,
    ),
    tests(
      items,
      (all) => ({ [path]: Is.containingAll(all) }),
      (p: Person, all) => all.every((item) => has(p, item)),
    ),
  );
}

const documents: Person[] = fc.sample(person, { seed: 1, numRuns: 150 }).map((fields, id) => ({ id, ...fields }));

test('random conditions on lists, and $nor, select what a plain predicate does', async () => {
  const people = await t.repository(Person);
  await people.insert(documents);
  const leaves = fc.oneof(conditions, onList('tags', text, onTag), onList('visits', visit, onVisit));
  const options = fuzzing(3, 250);
  let selective = 0;
  await fc.assert(
    fc.asyncProperty(joined(joined<Person>(leaves)), async ({ filter, holds }) => {
      const expected = idsOf(documents.filter(holds));
      if (expected.length > 0 && expected.length < documents.length) selective++;
      expect(idsOf(await people.find(filter, { sort: { id: 1 } }))).toEqual(expected);
    }),
    options,
  );
  expect(selective).toBeGreaterThan(options.numRuns * 0.6);
}, 600_000);

test('random filters over random documents select what a plain predicate does', async () => {
  await (await t.repository(Person)).insert(documents);
  let selective = 0;
  await fc.assert(
    fc.asyncProperty(questions(3), async ({ words, args, filter, holds }) => {
      const name = `findBy${words}OrderById`;
      const people = await t.repository(Person, name);
      const expected = idsOf(documents.filter(holds));
      if (expected.length > 0 && expected.length < documents.length) selective++;
      expect(idsOf(await people[name](...args))).toEqual(expected);
      expect(idsOf(await people.find(filter, { sort: { id: 1 } }))).toEqual(expected);
    }),
    { seed: 2, numRuns: 400 },
  );
  expect(selective).toBeGreaterThan(250);
});
