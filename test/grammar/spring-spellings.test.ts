import { parseMethodName } from '../../lib/runtime/grammar';
import { modelOf } from '../../lib/runtime/model';
import { useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const t = useDatabase();

function named(name: string, ...properties: string[]) {
  const fields = Object.fromEntries(['id', 'age', ...properties].map((property) => [property, String]));
  return Object.defineProperty(defineModel(fields, 'things'), 'name', { value: name });
}

/** The reading in a few words: what is fetched or set, what is matched, the sort, and the shape. */
function readingOf(name: string, model: new () => object): string {
  const query: any = parseMethodName(name, modelOf(model)).query;
  const fields = query.projection ?? query.changes?.map((change: any) => change.path) ?? [];
  const { path, operator, ignoreCase } = query.where ?? {};
  return [
    `[${fields.map((field: any) => field.property)}]`,
    path ? `${path.property} ${operator}${ignoreCase ? ' caseless' : ''}` : 'all',
    ...(query.sort ?? []).map((key: any) => `sort ${key.path.property}`),
    query.returns ?? (query.many ? 'many' : 'one'),
  ].join(', ');
}

test.each([
  ['findTopByAge', 'top', '[top], age equal, many'],
  ['findTopById', 'top', '[top], id equal, one'],
  ['findTopByOrderByAge', 'top', '[top], all, sort age, many'],
  ['findTopByByAge', 'topBy', '[topBy], age equal, many'],
  ['findUsersByAge', 'users', '[users], age equal, many'],
  ['readUsersByOrderByAge', 'users', '[users], all, sort age, many'],
  ['findUserById', 'user', '[user], id equal, one'],
  ['updateUserById', 'user', '[user], id equal, one'],
  ['deleteUserByUser', 'user', '[], user equal, many'],
  ['findReadByRead', 'read', '[read], read equal, many'],
  ['findAllByOrderByAge', 'orderByAge', '[], orderByAge equal, many'],
  ['findByAgeIgnoreCaseIn', 'ageIgnoreCase', '[], ageIgnoreCase in, many'],
  ['findAllBy', 'other', '[], all, many'],
  ['findTopByAge', 'other', '[], age equal, one'],
  ['findByAgeIgnoreCaseIn', 'other', '[], age in caseless, many'],
])('%s on a User with the field %s is %s', (name, property, reading) => {
  expect(readingOf(name, named('User', property))).toBe(reading);
});

test.each([
  ['Address', 'Addresses'],
  ['Category', 'Categories'],
  ['SalesPerson', 'SalesPeople'],
  ['Child', 'Children'],
  ['Analysis', 'Analyses'],
  ['Shelf', 'Shelves'],
  ['UserID', 'UserIDs'],
])('the plural of %s is %s', (singular, plural) => {
  expect(readingOf(`find${plural}ByAge`, named(singular))).toBe('[], age equal, many');
});

test('a field comes before Within on a list of numbers', () => {
  const Box = defineModel({ sizes: [Number], sizesWithin: Number }, 'boxes');
  expect(readingOf('findBySizesWithin', Box)).toBe('[], sizesWithin equal, many');
  expect(readingOf('findBySizesIsWithin', Box)).toBe('[], sizes within, many');
});

test('Top without a number gives the first document, or a list of it', async () => {
  const things = await t.repository(named('Thing'), 'findTopByOrderByAgeDesc', 'findTopByAge', [
    'findTopByOrderByAge',
    { returns: 'many' },
  ]);
  await t.raw('things').insertMany(['1', '3', '2'].map((age) => ({ _id: age, age })));
  expect(await things.findTopByOrderByAgeDesc()).toEqual({ id: '3', age: '3' });
  expect(await things.findTopByAge('4')).toBeNull();
  expect(await things.findTopByOrderByAge()).toEqual([{ id: '1', age: '1' }]);
});

test('a repository has no property for an ordinary name that starts with read, query or search', async () => {
  const things = await t.repository(named('Thing'));
  const names = ['readOnly', 'readAll', 'readBy', 'queryLog', 'queryAll', 'search', 'searchByText'];
  expect(names.filter((name) => things[name] !== undefined)).toEqual([]);
  expect(() => things.findByAge('1')).toThrow(/erases plain abstract methods/);
});
