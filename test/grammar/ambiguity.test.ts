import fc from 'fast-check';
import { NameFault, parseMethodName, type ParseOptions } from '../../lib/runtime/grammar';
import { modelOf, type Model } from '../../lib/runtime/model';
import { defineModel } from '../support/models';

/** The property paths that a name uses, in its order; or its fault. */
function read(name: string, model: Model, options?: ParseOptions): string[] | NameFault {
  const paths = (node: any): string[] => {
    if (typeof node !== 'object' || node === null) return [];
    if ('steps' in node && 'property' in node) return [node.property];
    return Object.entries(node).flatMap(([key, child]) => (key === 'model' ? [] : paths(child)));
  };
  try {
    return paths(parseMethodName(name, model, options).query).sort();
  } catch (error) {
    if (error instanceof NameFault) return error;
    throw error;
  }
}

function hintsOf(fault: unknown): { name: string; paths: string[] }[] {
  return [...((fault as Error).message ?? '').matchAll(/^ {2}(.+?) {2}for {2}(.*)$/gm)].map(([, name, reading]) => ({
    name: name!,
    paths: [...reading!.matchAll(/\[(.*?)\]/g)].map((match) => match[1]!).sort(),
  }));
}

const Name = defineModel({ first: String });

test.each<[string, Record<string, unknown>, Record<string, string>]>([
  [
    'findByNameFirst',
    { name: Name, nameFirst: String },
    { findBy_nameFirst: 'nameFirst', findByName_First: 'name.first' },
  ],
  ['findByLoggedIn', { logged: String, loggedIn: String }, { findBy_loggedIn: 'loggedIn', findByLogged_In: 'logged' }],
  ['findLimitAll', { limit: Number }, { find_limitAll: 'limit', find_LimitAll: '' }],
  [
    'updateNameFirstAll',
    { name: Name, first: String },
    { updateName_FirstAll: 'name.first', updateNameAndFirstAll: 'first,name' },
  ],
  ['findById', { _id: String, id: { of: String, name: 'id' } }, { findBy__id: '_id', findBy_id: 'id' }],
  ['findByUserId', { userId: String, userID: String }, { findBy_userId: 'userId', findBy_userID: 'userID' }],
])('%s shows both readings, and how to ask for each', (name, fields, expected) => {
  const model = modelOf(defineModel(fields));
  const hints = hintsOf(read(name, model));
  expect(Object.fromEntries(hints.map((hint) => [hint.name, hint.paths.join()]))).toEqual(expected);
  for (const hint of hints) expect(read(hint.name, model)).toEqual(hint.paths);
});

test('a reading that would be refused does not make a name ambiguous', () => {
  const model = modelOf(defineModel({ name: String, firstName: String, age: Number, ageIn: String }));
  expect(read('findFirstNameAll', model, { returns: 'many' })).toEqual(['firstName']);
  expect(read('findByAgeInIgnoreCase', model)).toEqual(['ageIn']);
});

test('on models made of keywords, every hint parses to the reading that it is shown for', () => {
  const properties =
    'a b aB a_b aAndB aOrB aIn aNot in not and or by all aBy limit skip desc aDesc order orderBy first one is lb inc A'.split(
      ' ',
    );
  const words = 'A A A B B AB And Or In Not By All Limit Skip Desc OrderBy First One Is Inc'.split(' ');
  const some = fc.subarray(properties, { minLength: 6 });
  const phrase = (minLength: number) =>
    fc.array(fc.constantFrom(...words), { minLength, maxLength: 3 }).map((list) => list.join(''));
  const names = fc.tuple(
    fc.constantFrom('find', 'update', 'findAllOrder', 'count'),
    phrase(0),
    fc.constant('By'),
    phrase(1),
  );
  let ambiguous = 0;
  fc.assert(
    fc.property(some, some, fc.array(names, { minLength: 25, maxLength: 25 }), (outer, inner, list) => {
      const strings = (keys: string[]) => Object.fromEntries(keys.map((key) => [key, String]));
      const model = modelOf(defineModel({ ...strings(outer), a: defineModel(strings(inner)) }));
      for (const name of list.map((parts) => parts.join(''))) {
        const hints = hintsOf(read(name, model));
        if (hints.length === 0) continue;
        ambiguous++;
        expect(hints[0]!.name).not.toBe(hints[1]?.name);
        for (const hint of hints)
          expect([name, hint.name, read(hint.name, model)]).toEqual([name, hint.name, hint.paths]);
      }
    }),
    { seed: 3, numRuns: 200, endOnFailure: true },
  );
  expect(ambiguous).toBeGreaterThan(150);
});
