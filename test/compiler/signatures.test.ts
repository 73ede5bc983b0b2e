import { analyseProject } from '../../lib/build-time/compiler/check/check-project';
import type { Finding } from '../../lib/build-time/compiler/findings';
import { NEST_BUILD } from './builds';
import { decorated, FIRST_LINE, MODELS, plain, repositoryFile } from './models';
import { Project } from './project';

jest.setTimeout(240_000);

const named = (name: string) => `${name}(): Promise<${/^(find|fetch)/.test(name) ? 'User[]' : 'number'}>`;

const BAD_NAMES: [string, RegExp][] = [
  ['fetchById', /verb/],
  ...['find', 'delete', 'removeBy', 'updateCity'].map((name): [string, RegExp] => [name, /By|All/]),
  ['findByCty', /no such field.*mean city/],
  ['findByNameMiddle', /no such field: "Middle"/],
  ['findAllOrderByCountry', /no such field: "Country"/],
  ...['findByAndGender', 'findByGenderAnd', 'findByGenderAndAndCity', 'findAllOrderByAgeAnd'].map(
    (name): [string, RegExp] => [name, /^And /],
  ),
  ['findByLbCityOrAge', /bracket/],
  ['findByCityRb', /bracket/],
  ['findByGenderTrue', /True does not fit gender/],
  ['findByAgeStartingWith', /StartingWith does not fit age/],
  ['updateCityIncById', /Inc does not fit city/],
  ['updateGenderPushById', /Push does not fit gender/],
  ['findTopAll', /Top needs a positive number/],
  ['findTop0All', /Top needs a positive number/],
  ['updateAgeAndAgeIncById', /two changes to one path/],
  ['updateNameAndNameFirstById', /two changes to one path/],
  ['countByCityOrderByAge', /count takes no sort/],
  ['deleteByCityOrderByAge', /delete takes no sort.*returns: 'before'/],
  ['sumCityAll', /sum does not fit city/],
  ['findByTeamTitel', /no such field/],
  ['findWithCityAll', /relation/],
  ['maxAge', /By|All/],
  ['findOneAndUpdateByCity', /Mongoose's word.*updateAndGet/],
];

/** A signature, its cause, and the signature that is offered. */
const BAD_SIGNATURES: [string, RegExp, string?][] = [
  [
    'findByCity(city: string, gender: string): Promise<User[]>',
    /one parameter too many/,
    'findByCity(city: string): Promise<User[]>',
  ],
  [
    'findByAgeBetween(from: number): Promise<User[]>',
    /one parameter too few/,
    'findByAgeBetween(ageFrom: number, ageTo: number): Promise<User[]>',
  ],
  ['findByCityIn(city: string): Promise<User[]>', /needs an array/, 'findByCityIn(city: string[]): Promise<User[]>'],
  ['deleteByPhoneNumber(phone: number): Promise<boolean>', /the field phoneNumber is string/],
  [
    'updateHistoryPushById(items: Entry[], id: ObjectId): Promise<boolean>',
    /Push takes one element/,
    'updateHistoryPushById(history: Entry, id: ObjectId): Promise<boolean>',
  ],
  [
    'updateById(id: ObjectId): Promise<boolean>',
    /the model comes first/,
    'updateById(user: User, id: ObjectId): Promise<boolean>',
  ],
  ['countByCity(city: string): Promise<boolean>', /count gives a number/, 'countByCity(city: string): Promise<number>'],
  ['findTop5All(): Promise<User>', /gives a list/, 'findTop5All(): Promise<User[]>'],
  ['getByCity(city: string): User[]', /must be a promise or an async iterable/],
  ['updateByCity(city: string, user: User): Promise<number>', /the model comes first/],
  ['updateByAge(order: Order, age: number): Promise<number>', /order is Order/],
  ['findById(id: string): Promise<User | null>', /the field id is ObjectId/],
  ['getById(id: ObjectId): Promise<User | undefined>', /gives null/],
  ['findByOwnerId(id: ObjectId): Promise<User[]>', /id is ObjectId, but the field ownerId is string/],
  ["findByRole(role: 'root'): Promise<User[]>", /role is "root"/],
  [
    'findByBalance(cents: number): Promise<User[]>',
    /cents is number/,
    'findByBalance(balance: Money): Promise<User[]>',
  ],
  ['findByPoints(points: number): Promise<User[]>', /points is bigint/],
  ['findByBornAfter(day: string): Promise<User[]>', /born is Date/],
  ['findByLabels(labels: string[]): Promise<User[]>', /labels is Set<string>/],
  ['findByTags(tag: number): Promise<User[]>', /tag is number, but the field tags is string\[\]/],
  ['upsertCityByTags(city: string, tag: string): Promise<number>', /the field tags is string\[\]/],
  ['updateTagsById(tag: string, id: ObjectId): Promise<boolean>', /the field tags is string\[\]/],
  ['findByTagsContaining(tags: string[]): Promise<User[]>', /Containing takes one element/],
  ['findByAgeIn(ages: string[]): Promise<User[]>', /set of number/],
  ['findByAge(age: number | string): Promise<User[]>', /age is string \| number/],
  ['findByGender(gender?: string): Promise<User[]>', /may be undefined/],
  ['findByNickname(nickname: string | null): Promise<User[]>', /Null keyword/],
  ['updateCityById(city: string | null, id: ObjectId): Promise<boolean>', /may be null/],
  ['findByEnabledTrue(enabled: boolean): Promise<User[]>', /one parameter too many: the name takes none/],
  ['findByUsername(name: string, request?: PageRequest<User>): Promise<User[]>', /page is none of this method's/],
  ['findByCreatedByIn(...names: string[]): Promise<User[]>', /rest parameter/],
  ['findByOrderId(id: string): Promise<Order[]>', /each result is a User/],
  [
    'findUsernameAll(): Promise<string[]>',
    /Distinct gives bare values/,
    "findUsernameAll(): Promise<Pick<User, 'id' | 'username'>[]>",
  ],
  ["findAgeAll(): Promise<Pick<User, 'age' | 'city'>[]>", /a result has no city/],
  ['findDistinctCityAll(): Promise<User[]>', /the values of city/, 'findDistinctCityAll(): Promise<string[]>'],
  ['streamAll(): Promise<User[]>', /AsyncIterable|stream/, 'streamAll(): AsyncIterable<User>'],
  ['existsByCity(city: string): Promise<void>', /exists gives a boolean/],
  ['deleteOneByCity(city: string): Promise<number>', /One|one match/],
  ['deleteByAge(age: number): Promise<User[]>', /gives a number/],
  ['insertUser(user: User): Promise<User>', /gives the id/],
  ['insertUsers(users: User[]): Promise<ObjectId>', /array of ids/],
  ['bulkInsertOne(user: User): Promise<number>', /BulkResult/],
  ['transactionCollectionOrdersInsertOne(order: User): Promise<void>', /order is User/],
  ['transactionDeleteOneById(id: ObjectId): Promise<[number]>', /result of each part/],
  ['sumPointsAll(): Promise<number>', /the sum is bigint/, 'sumPointsAll(): Promise<bigint>'],
  ['avgPointsAll(): Promise<bigint | null>', /the avg is number/, 'avgPointsAll(): Promise<number | null>'],
  ['minBornAll(): Promise<Date>', /the min is null when nothing matches/, 'minBornAll(): Promise<Date | null>'],
  ['maxBalanceAll(): Promise<number | null>', /the max is Money/, 'maxBalanceAll(): Promise<Money | null>'],
  ['sumAgeAll(): Promise<void>', /sum gives one value/],
  ['maxTagsAll(): Promise<string[]>', /max gives one value/, 'maxTagsAll(): Promise<string | null>'],
  ['sumAgeByCity(city: number): Promise<number>', /the field city is string/],
  [
    'countAllGroupByCity(): Promise<number>',
    /one row for each group/,
    'countAllGroupByCity(): Promise<{ city: string; count: number }[]>',
  ],
  ['countAllGroupByBorn(): Promise<number[]>', /one row for each group/],
  ['countAllGroupByGender(): Promise<{ count: number }[]>', /a row also has gender/],
  ['sumAgeAllGroupByCity(): Promise<{ city: string; age: number }[]>', /a row has only city, sum, and no age/],
  ['countAllGroupByTags(): Promise<{ tags: string[]; count: number }[]>', /a row's tags is string\./],
  [
    'countAllGroupByNickname(): Promise<{ nickname?: string; count: number }[]>',
    /a row's nickname is null for the documents without nickname/,
  ],
  [
    'maxReferrerAgeAllGroupByNameFirst(): Promise<{ nameFirst: string; max: number }[]>',
    /a row's max is null for a group without any referrer.age/,
    'maxReferrerAgeAllGroupByNameFirst(): Promise<{ nameFirst: string; max: number | null }[]>',
  ],
  ['findByTeamTitle(title: number): Promise<User[]>', /the field team.title is string/],
  [
    'countByTeamBudget(cents: number): Promise<number>',
    /cents is number/,
    'countByTeamBudget(teamBudget: Money): Promise<number>',
  ],
  [
    "findWithTeamAll(): Promise<With<User, 'team' | 'posts'>[]>",
    /the name does not load posts/,
    "findWithTeamAll(): Promise<With<User, 'team'>[]>",
  ],
  ["findByLoggedInTrue(): Promise<With<User, 'team'>[]>", /the name does not load team/],
  ["findWithPostsAll(): Promise<With<User, 'posts' | 'posts.writer'>[]>", /does not load posts.writer/],
  ["findWithTeamByEnabledTrue(): Promise<With<User, 'history.editor'>[]>", /does not load history.editor/],
  [
    'findWithPostsWriterAll(): Promise<(User & { team: Team | undefined })[]>',
    /does not load team/,
    "findWithPostsWriterAll(): Promise<With<User, 'posts' | 'posts.writer'>[]>",
  ],
  ['findWithTeamByEnabledFalse(): Promise<(User & { team: Team })[]>', /team is undefined where its Team is missing/],
  ['findWithPostsByEnabledTrue(): Promise<{ posts: Order[] }[]>', /each result is a User/],
  [
    "findCityWithTeamAll(): Promise<Pick<User, 'age'>[]>",
    /fetches only id, city, teamId, team, so a result has no age/,
    "findCityWithTeamAll(): Promise<With<Pick<User, 'id' | 'city' | 'teamId' | 'team'>, 'team'>[]>",
  ],
  ['existsByAge(age: number, options: { estimated: true }): Promise<boolean>', /estimated is none of this method's/],
];

const VALID_EITHER_WAY = [
  'FindByIdEqual(id: ObjectId): Promise<User[]>',
  'findByID(id: ObjectId, options?: CallOptions): Promise<User | null>',
  'findByReferrerID(id: ObjectId, options: { timeoutMS: number }): Promise<readonly User[]>',
  'findByLbCityOrGenderRbAndAge(city: string, gender: string, age: number): Promise<Array<User>>',
  'findByAgeNotBetween(...range: [from: number, to: number]): Promise<ReadonlyArray<Readonly<User>>>',
  "findUsernameOrderbyIdUsernameSkipLimitAll(skip: number, limit: number): Promise<Pick<User, 'id' | 'username'>[]>",
  'findUsernameAgeOrderbyAgeDescUsernameByCityIn(cities: readonly string[]): Promise<Partial<User>[]>',
  'findNameFirstAll(): Promise<{ name: { first: string } }[]>',
  'findByCityNotIn(cities: ReadonlySet<string> | string[]): Promise<User[]>',
  "findByGenderIn(genders: ['f', 'm']): Promise<User[]>",
  'findByHistoryValueTrue(): Promise<User[]>',
  'findByHistoryValue(value: boolean): Promise<User[]>',
  'findByTags(tags: readonly string[]): Promise<User[]>',
  'findByTagsContaining(tag: string): Promise<User[]>',
  'findByTagsNotAndLabelsAndHistory(tag: string | string[], label: string, entry: Entry): Promise<User[]>',
  'findTopByOrderByAgeDesc(): Promise<User | null>',
  'searchUsersByCityIgnoreCaseIn(cities: string[]): Promise<User[]>',
  'countBy(): Promise<number>',
  'findByTagsStartingWith(prefix: string): Promise<User[]>',
  'findByLabels(labels: ReadonlySet<string>): Promise<User[]>',
  'findByUsernameRegex(pattern: RegExp | string): Promise<User[]>',
  'findByEmail(email: Email): Promise<User[]>',
  'findByEmailNot(email: string): Promise<User[]>',
  "findByAge(age: User['age']): Promise<User[]>",
  'findByRole(role: Role): Promise<User[]>',
  'findByRoleIn(roles: Role.Admin[]): Promise<User[]>',
  "findByRoleIgnoreCase(role: 'ADMIN'): Promise<User[]>",
  'findByOwnerId(id: string): Promise<User[]>',
  'findByBalanceBetween(from: Money, to: Money): Promise<User[]>',
  'findByBalanceIn(amounts: Money[]): Promise<User[]>',
  'findByName(name: { first: string; last: string }): Promise<User[]>',
  'findByHomeNear(point: NearPoint): Promise<User[]>',
  'findByHomeWithin(area: Geometry): Promise<User[]>',
  'findByBornAfterAndPointsAndToken(day: Date, points: bigint, token: UUID): Promise<User[]>',
  'findFirstByNicknameNull(): Promise<User | null>',
  'findDistinctTagsAll(): Promise<string[]>',
  'findDistinctBalanceAll(): Promise<Money[]>',
  "findDistinctCityAgeAll(): Promise<Pick<User, 'city' | 'age'>[]>",
  'streamByCity(city: string, options?: StreamOptions): AsyncIterable<User>',
  'countByTermsAndConditionsTrueAndLimitGreaterThan(limit: number): Promise<number>',
  'existsById(id: ObjectId): Promise<boolean>',
  'updateById(user: User, id: ObjectId): Promise<boolean>',
  'updateByCity(user: Partial<User>, city: string): Promise<number>',
  'updateNicknameById(nickname: string | null, id: ObjectId): Promise<void>',
  'updateScoresAndCityUnsetById(scores: Map<string, number>, id: ObjectId): Promise<boolean>',
  'updateEnabledAndHistoryPushById(enabled: boolean, entry: Entry, id: ObjectId): Promise<boolean>',
  'updateCreatedByByCreatedByIn(to: string, from: string[]): Promise<number>',
  'deleteAll(): Promise<void>',
  'insertAWholeBunchOfDocuments(users: readonly User[]): Promise<ObjectId[]>',
  "insertNew(user: Omit<User, 'id'>): Promise<ObjectId>",
  "insertAny(user: import('repoplan').NewDocument<User> | User[]): Promise<ObjectId | ObjectId[]>",
  'bulkInsertOneUpdateManyAgeIncByCity(user: User, by: number, city: string): Promise<BulkResult>',
  'transactionInsertOneCollectionOrdersInsertMany(user: User, orders: Order[]): Promise<[ObjectId, string[]]>',
  'transactionCollectionOrdersBulkLbDeleteOneByIdRb(id: string): Promise<void>',
  'sumAgeByCity(city: string, options?: CallOptions): Promise<number>',
  'sumBalanceAll(): Promise<Money>',
  'avgAgeAll(options: { allowDiskUse: boolean; hint: string; comment: string }): Promise<number | null>',
  'countAllGroupByRoleAndHistoryValue(): Promise<readonly { role: Role; historyValue: boolean; count: number }[]>',
  'minBornByEnabledTrueGroupByCity(): Promise<{ city: string; min: Date }[]>',
  'avgAgeAllGroupByCity(): Promise<{ city: string | null; avg: number | null }[]>',
  'sumReferrerAgeAllGroupByNickname(): Promise<{ nickname: string | null; sum: number }[]>',
  'countByAge(age: number, options: { limit: number; estimated: boolean }): Promise<number>',
  "findByGender(gender: string, options: { reveal: ['token']; collation: { locale: 'en' } }): Promise<User[]>",
  'updateAgeById(age: number, id: ObjectId, options: { touch: false }): Promise<boolean>',
  "findWithTeamAndPostsByTeamTitle(title: string): Promise<With<User, 'team' | 'posts'>[]>",
  "findWithPostsWriterAndHistoryEditorAll(): Promise<With<User, 'posts.writer' | 'history.editor'>[]>",
  'findWithTeamByPostsLikesGreaterThan(likes: number): Promise<User[]>',
  'findWithHistoryEditorAll(): Promise<{ history: { editor: User }[] }[]>',
  'findCityWithTeamAll(): Promise<{ city: string; teamId: ObjectId; team: Team | undefined }[]>',
  'countByTeamBudgetInAndHistoryEditorEmail(budgets: Money[], email: Email): Promise<number>',
  "findByTeamExists(options: { include: { team: true }; deleted: 'include' }): Promise<Readonly<User>[]>",
  'streamDistinctCityAll(options?: StreamOptions): AsyncIterable<string>',
];

const VALID_OTHERWISE = [
  'abstract findByCity<C extends string>(city: C): Promise<User[]>;',
  'abstract getByUsername(name: string): Promise<User>;',
  'abstract readByUsername(name: string): Promise<User | null>;',
  'abstract findTopByCity(city: string): Promise<User[]>;',
  'abstract findAll(request?: PageRequest<User>): Promise<Page<User>>;',
  "abstract findAgeAll(request: ScrollRequest<User>): Promise<Scroll<Pick<User, 'age'>>>;",
  'abstract findDistinctCityByAge(age: number): Promise<string | null>;',
  'abstract deleteByCity(city: string): Promise<boolean>;',
  'abstract deleteById(id: ObjectId): Promise<number>;',
  'protected abstract insertSome(user: User): Promise<ObjectId>; protected abstract insertSome(users: User[]): Promise<ObjectId[]>;',
  "@Derived({ as: 'findByAgeGreaterThan', returns: 'page' }) abstract older: (age: number, request?: PageRequest) => Promise<Page<User>>;",
  "@Derived({ returns: 'required', ...{ policy: { fallback: () => [process.pid] } } as {} }) abstract findByLimit: (limit: number) => Promise<User>;",
  'abstract findCityAll(request: { offset: number }): Promise<Page<Partial<User>>>;',
  "abstract updateCityByAgeOrderByBorn(city: string, age: number, options?: { reveal: ['token'] }): Promise<User | null>;",
  'abstract upsertCityByUsername(city: string, username: string): Promise<User>;',
  "abstract removeByGenderOrderByAgeDesc(gender: string): Promise<Pick<User, 'id'> | null>;",
  "@Derived({ returns: 'before' }) abstract updateGenderById: (gender: string, id: ObjectId) => Promise<User | null>;",
  "@Derived({ returns: 'exactlyOne' }) abstract findByToken: (token: UUID) => Promise<User>;",
  'abstract label: string;',
  'findByWhatever(): number { return 1; }',
];

const BAD = [...BAD_NAMES.map(([name, cause]): [string, RegExp] => [named(name), cause]), ...BAD_SIGNATURES];
const signatures = BAD.map(([signature]) => signature);
const project = new Project({
  'build.cjs': NEST_BUILD,
  'src/models.ts': MODELS,
  'src/plain.ts': repositoryFile(signatures.map(plain)),
  'src/decorated.ts': repositoryFile(signatures.map(decorated)),
  'src/twins.ts': repositoryFile([plain('findByNameFirst(name: string): Promise<Twin[]>')], '@Repository(Twin)'),
  'src/valid-plain.ts': repositoryFile([...VALID_EITHER_WAY.map(plain), ...VALID_OTHERWISE]),
  'src/valid-decorated.ts': repositoryFile(VALID_EITHER_WAY.map(decorated)),
  'src/valid-pets.ts': repositoryFile(
    [plain('findAll(): Promise<(Cat | Dog)[]>'), plain('insertCat(cat: Cat): Promise<ObjectId>')],
    '@Repository(Pet)',
  ),
});

let findings: readonly Finding[];
let built: { code: number; stderr: string };
const at = (file: string, index: number) =>
  findings.filter((finding) => finding.file === project.path(`src/${file}`) && finding.line === FIRST_LINE + index);

beforeAll(async () => {
  const building = project.node('build.cjs');
  findings = analyseProject(project.path('tsconfig.json'), true).findings;
  built = await building;
});

describe.each(['plain.ts', 'decorated.ts'])('in %s', (file) => {
  test.each(BAD.map(([signature, cause, expected], index) => ({ signature, cause, expected, index })))(
    '$signature is refused by the check and by the plugin',
    ({ cause, expected, index }) => {
      const finding = at(file, index).find(({ message }) => cause.test(message)) ?? at(file, index)[0];
      expect(finding).toMatchObject({
        severity: 'error',
        message: expect.stringMatching(cause),
        ...(expected && { expected }),
      });
      const { line, column, subject } = finding!;
      const printed = built.stderr.split('\n\n').filter((text) => text.startsWith(`src/${file}:${line}:${column} `));
      expect(printed.join().split(` error ${subject}: `).slice(1)).toContainEqual(expect.stringMatching(cause));
    },
  );
});

test('a name with two readings shows how to ask for each', () => {
  expect(at('twins.ts', 0)[0]?.message).toMatch(/two readings.*Name_First/s);
  expect(built).toMatchObject({ code: 1, stderr: expect.stringMatching(/twins\.ts:3:\d+ .*two readings/) });
});

test('valid models and signatures raise neither fault nor warning', () => {
  expect(findings.filter(({ file }) => /valid-|models/.test(file))).toEqual([]);
  expect(built.stderr).not.toMatch(/valid-|models\.ts/);
});

test('every signature that is offered passes the check', () => {
  const offered = new Map(
    findings.flatMap(({ file, subject, expected }) =>
      file.endsWith('plain.ts') && expected ? [[subject, plain(expected)]] : [],
    ),
  );
  const fixed = new Project({ 'src/models.ts': MODELS, 'src/users.ts': repositoryFile([...offered.values()]) });
  expect(offered.size).toBe(BAD_SIGNATURES.length);
  expect(analyseProject(fixed.path('tsconfig.json'), true).findings).toEqual([]);
});
