import { DefinitionError, Types } from 'repoplan';
import { Cursor } from '../../lib/runtime/grammar/chart';
import { parseMethodName } from '../../lib/runtime/grammar';
import { modelOf } from '../../lib/runtime/model';
import { defineRepository, errorOf } from '../support/database';
import { defineModel } from '../support/models';
import { User } from './user';

async function refusalOf(model: any, ...methods: (string | [string, object])[]): Promise<string> {
  const error = await errorOf(() => defineRepository(model, methods));
  expect(error).toBeInstanceOf(DefinitionError);
  return error.message;
}

// prettier-ignore
const REFUSALS: [names: string, cause: RegExp, options?: object][] = [
  ['fetchById', /unknown verb "fetch"/],
  ['fnidById', /unknown verb "fnid"/],
  ['finById', /Did you mean find\?/],
  ['find delete count updateCity findTop5 findCity', /no By… or All/],
  ['deleteBy deleteAllBy removeManyBy deleteUsersBy updateBy updateCityBy updateCityAllBy upsertCityBy', /By needs a field/],
  ['bulkDeleteManyBy transactionUpdateManyCityBy transactionBulkLbInsertOneDeleteManyAllBy', /By needs a field/],
  ['bulkDeleteManyByInsertOne transactionBulkLbDeleteManyByRb', /no such field/],
  ['deleteByOrderByAge deleteByAllIgnoreCase findByAllIgnoreCase', /no such field/],
  ['findUsersAll deleteUsersAll', /Expected one of: By|Did you mean By/],
  ['findOrdersByAge findCityUsersByAge updateCityUserById findUserCityById', /no such field/],
  ['findByCityIgnoreCaseInIgnoreCase', /no such field or keyword here: "Ignore/],
  ['findByAgeIgnoreCaseIn findByCityIgnoreCaseLessThan', /IgnoreCase does not fit/],
  ['findByCityIgnoreCaseTrue', /True does not fit city/],
  ['findByCty', /no such field: "Cty"\. Did you mean city\?/],
  ['findByPhoneNumbr', /no such field: "PhoneNumbr"\. Did you mean phoneNumber\?/],
  ['findByNameMiddle', /Name has no such field: "Middle".*first, last/],
  ['findAllOrderByCountry', /no such field: "Country"\. Did you mean city\?/],
  ['findByAgeGraterThan', /Did you mean GreaterThan\?/],
  ['findByAndGender findByGenderAndAndCity findByOrCity', /(And|Or) has nothing on its left/],
  ['findByGenderAnd findAllOrderByAgeAnd findByCityOrOrderByAge updateCityAndById', /(And|Or) has nothing on its right/],
  ['findByLbCityOrAge findByCityRb findByLb findByLbCityOrderByAge', /unbalanced bracket/],
  ['findByGenderTrue', /True does not fit gender, which is string: it needs a boolean/],
  ['findByAgeStartingWith updateCityIncById updateGenderPushById findByEnabledLessThan findByCityNear', /does not fit/],
  ['findByAgeIgnoreCase findByCityLessThanIgnoreCase findByAgeAllIgnoreCase', /IgnoreCase (does not fit|needs)/],
  ['findTopAll findTop0All findTop0ByCity findTopCityByAge', /Top needs a positive number/],
  ['updateAgeAndAgeIncById updateNameAndNameFirstById', /two changes to one path/],
  ['countByCityOrderByAge deleteAllOrderByAge existsOrderByAgeAll countByOrderByAge', /(count|delete|exists) takes no sort/],
  ['findOrderByAgeAllOrderByCity', /two sorts/],
  ['findAllOrderByAgeAgeDesc', /in the sort twice/],
  ['findAllOrderByName', /has no order/],
  ['findTop5SkipLimitAll', /Limit has no effect/],
  ['updateIdByCity', /never changes/],
  ['updateHistoryValueById', /inside an array/],
  ['findDistinctCityAllOrderByAge', /Distinct can sort only/],
  ['findTop5All', /Top5 gives a list/, { returns: 'one' }],
  ['findOneByCity', /give one result/, { returns: 'many' }],
  ['deleteOneByCity', /the name says One/, { returns: 'many' }],
  ['deleteManyByCity', /the name says Many/, { returns: 'one' }],
  ['deleteByCity', /takes returns: 'one' or 'many'/, { returns: 'page' }],
  ['countByCity', /takes no returns/, { returns: 'one' }],
  ['streamByCity', /gives an AsyncIterable/, { returns: 'many' }],
  ['findTop5All', /takes its size from the call options/, { returns: 'page' }],
  ['findAllOrderByTags', /a scroll cannot sort by tags/, { returns: 'scroll' }],
  ['adults', /findByAje\n +\^\^\^/, { as: 'findByAje' }],
];

test.each(
  REFUSALS.flatMap(([names, cause, options = {}]) => names.split(' ').map((name) => ({ name, cause, options }))),
)('$name is refused at decoration with $cause', async ({ name, cause, options }) =>
  expect(await refusalOf(User, [name, options])).toMatch(cause),
);

test('one error shows every bad method, each with a caret under its word', async () => {
  expect((await refusalOf(User, 'findByCtyAndAge', 'findByAge', 'findByGenderTrue')).split('\n')).toEqual([
    'Tested has 2 problems:',
    '',
    'Tested.findByCtyAndAge: User has no such field: "Cty". Did you mean city?',
    '    findByCtyAndAge',
    '          ^^^',
    '',
    'Tested.findByGenderTrue: True does not fit gender, which is string: it needs a boolean.',
    '    findByGenderTrue',
    '                ^^^^',
  ]);
});

test('names that the server could not serve rightly are refused', async () => {
  const Place = defineModel(
    {
      id: String,
      at: Types.geoJson,
      labels: Types.set(String),
      size: Number,
      audit: { of: defineModel({ by: String }), inline: true },
    },
    'places',
  );
  expect(await refusalOf(Place, 'countByAtNear')).toMatch(/Use Within/);
  expect(await refusalOf(Place, 'findByAtNearOrSize')).toMatch(/not under an Or/);
  expect(await refusalOf(Place, 'findDistinctAuditAll')).toMatch(/audit is inline/);
  expect(await refusalOf(Place, 'upsertSizeBySize')).toMatch(/cannot make up the id/);
  expect(await refusalOf(Place, 'upsertSizeByIdAndLabels')).toMatch(/cannot copy the set labels/);
});

describe('limits', () => {
  const bracketed = (depth: number) => `findBy${'Lb'.repeat(depth)}Age${'Rb'.repeat(depth)}`;

  test('brackets may be 32 deep, and no more', async () => {
    expect(parseMethodName(bracketed(32), modelOf(User)).arity).toBe(1);
    expect(await refusalOf(User, bracketed(33))).toMatch(/32 deep at most/);
  });

  test('a name may have 2,000 characters, and no more', async () => {
    const name = `findByCity${'OrAge'.repeat(398)}`;
    expect([name.length, parseMethodName(name, modelOf(User)).arity]).toEqual([2000, 399]);
    const message = await refusalOf(User, `${name}_`);
    expect(message).toMatch(/2000 characters at most/);
    expect(message.length).toBeLessThan(600);
  });

  test.each([
    ['has very many readings', 'findBy', 'AAnd', 'A'],
    ['fails only at its end', 'findBy', 'AAnd', 'Z'],
    ['lists fields without And', 'find', 'A', 'All'],
  ])('the work grows in step with a name that %s', async (_, head, unit, tail) => {
    const Knot = modelOf(defineModel({ a: String, aA: String, aAndA: String, aAndAAndA: String }, 'knots'));
    const take = jest.spyOn(Cursor.prototype, 'take');
    const work = async (units: number) => {
      take.mockClear();
      await errorOf(() => parseMethodName(head + unit.repeat(units) + tail, Knot));
      return take.mock.calls.length;
    };
    const [short, long] = [await work(200), await work(400)];
    take.mockRestore();
    expect(short).toBeGreaterThan(200);
    expect(long / short).toBeLessThan(2.2);
  });
});

test('a query tree is frozen throughout', () => {
  const unfrozen = (node: any): unknown[] =>
    typeof node !== 'object' || node === null
      ? []
      : [
          ...(Object.isFrozen(node) ? [] : [node]),
          ...Object.entries(node).flatMap(([key, child]) => (key === 'model' || key === 'type' ? [] : unfrozen(child))),
        ];
  const names = ['findCityByLbAgeOrNameFirstRbAndCityAllIgnoreCaseOrderByAge', 'bulkInsertOneUpdateOneAgeIncById'];
  expect(names.flatMap((name) => unfrozen(parseMethodName(name, modelOf(User))))).toEqual([]);
});
