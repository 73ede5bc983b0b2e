import { readFileSync } from 'node:fs';
import path from 'node:path';
import { analyseProject, type ProjectAnalysis } from '../../lib/build-time/compiler/check/check-project';
import { IMPORTS, MODELS } from './models';
import { Project, tsconfig } from './project';

jest.setTimeout(240_000);

/** The source of a file, and the findings in it as `severity subject: message`. */
const CASES: Record<string, [source: string, ...findings: RegExp[]]> = {
  'aliases and re-exports of the decorators are followed': [
    `import { Store, Column, all } from './aliases';
     const Query = all.Derived;
     @all.Document('a') class A { @Column() size!: number; }
     const Model = A;
     @Store(Model) abstract class As { @Query() abstract findBySize: (size: string) => Promise<A[]>; }`,
    /^error As.findBySize: size is string/,
  ],
  "another library's decorators of the same name are left alone": [
    `namespace other { export const Repository = (_: unknown) => (_class: unknown) => {}; }
     @other.Repository(User) abstract class Foreign { abstract fetchAnything(): void; }`,
  ],
  'overrides of the base class pass': [
    `@Repository(User) abstract class Users extends MongoRepository<User> {
       override deleteMany(): Promise<number> { throw new Error('no'); }
       abstract override save(user: User): Promise<User>;
       abstract override count(): Promise<number>;
       abstract override deleteById(id: ObjectId): Promise<boolean>;
     }`,
  ],
  'an inherited method is checked with the type arguments of its base, unless it gets a body': [
    `abstract class Base<T, Key> { abstract findByCity(key: Key): Promise<T[]>; abstract findByNothing(): Promise<T>; }
     @Repository(User) abstract class Good extends Base<User, string> { async findByNothing() { return new User(); } }
     @Repository(User) abstract class Bad extends Base<User, number> { findByNothing = async () => new User(); }`,
    /^error Bad.findByCity: key is number/,
  ],
  'mixins bring their fields and methods': [
    `const Dated = <B extends new (...args: any[]) => object>(Base: B) => { class D extends Base { @Field() day!: Date; } return D; };
     class Keyed { @Field() id!: ObjectId; }
     const Counting = () => { abstract class C { abstract countByDayAndId(day: string, id: ObjectId): Promise<number>; } return C; };
     @Document('a') class A extends Dated(Keyed) {}
     @Repository(A) abstract class As extends Counting() {}`,
    /^error As.countByDayAndId: day is string/,
  ],
  "the model's own rules are applied, each at its property": [
    `@Document('a') class A { @Field('x,omitemty') x!: string; @Field('y,omitempty') y = 5; }
     @Document('b') class B { @Field('n') one!: string; @Field('n') two!: string; @Field({ createdAt: true }) at!: string; }
     @Document('c', { indexes: [{ keys: { sise: 1 } }] }) class C { @Field() size!: number; }
     @Repository(B) abstract class Bs { abstract findAll(): Promise<B[]>; }`,
    /^error A.x: no tag flag "omitemty"/,
    /^error A.y: with omitempty/,
    /^error B.two: one is stored as "n" too/,
    /^error B.at: createdAt needs a Date/,
    /^error C: .*no property "sise"/,
    /^warning Bs: the methods are not checked until/,
  ],
  'a type that no field type stands for is a fault, and the other methods are still checked': [
    `interface Shape { x: number }
     @Document('a') class A { @Field() shape!: Shape; @Field() mixed!: string | Shape; @Field() holes!: [Lost, null]; @Field() n!: number; }
     @Repository(A) abstract class As { abstract findByN(n: string): Promise<A[]>; }`,
    /^error A.shape: no field type stands for Shape/,
    /^error A.mixed: /,
    /^error A.holes: /,
    /^error As.findByN: /,
  ],
  "an embedded class's id without a stored name is a warning": [
    `@Document() class Line { @Field(',omitempty') id!: string; }
     @Document() class Said { @Field('id') id!: string; } @Document() class Kept { @Field({ name: '_id' }) id!: string; }
     @Document() class Key { @Field() id!: string; } @Document() class Base { @Field() id!: string; }
     @Document() class Part { @Field() id!: string; } @Document() class Outer { @Field(',inline') part!: Part; }
     @Document() class Choice { @Field() id!: string; }
     @Document('a') class A extends Base {
       @Field() lines!: Map<string, Line[]>; @Field() said!: Said; @Field() kept!: Kept; @Field() outer!: Outer;
       @Field() user!: User; @Field() choice!: Choice | string;
     }
     @Document('b') class B { @Field(',inline') key!: Key; @Field() line!: Line; }`,
    /^warning Line.id: it is stored as "_id" .*@Field\('id'\) to read a stored "id", or @Field\('_id'\) to keep/,
    /^warning Part.id: /,
    /^warning Choice.id: /,
  ],
  'a relation that the runtime refuses is a fault at its property': [
    `@Document('a') class A { @Field() userId!: string; @Relation(() => User, { by: 'userId' }) user?: User; }
     @Document('b') class B { @Field() id!: ObjectId; @Relation(() => Post, { from: 'writer_id' }) posts?: Post[]; }
     @Document('c') class C { @Relation(() => User, {}) user?: User; }
     @Document('d') class D { @Field() key!: string; @Relation(() => Money, { by: 'key' }) money?: Money; }`,
    /^error A.user: A.userId is string, but the id of User is ObjectId/,
    /^error B.posts: Post has no property "writer_id"/,
    /^error C.user: give one of by/,
    /^error D.money: its target is Money, which is no model/,
  ],
  "a relation's type is held against what it loads": [
    `@Document('a') class A {
       @Field() id!: ObjectId; @Field() userId!: ObjectId; @Field() userIds!: ObjectId[];
       @Relation(() => User, { by: 'userId' }) list?: User[];
       @Relation(() => User, { by: 'userIds' }) one?: Related<User>;
       @Relation(() => Post, { from: 'writerId' }) post?: Related<Post>;
       @Relation(() => User, { by: 'userId' }) other?: Related<Team>;
       @Relation(() => User, { by: 'userIds' }) ids?: string[];
       @Relation(() => User, { by: 'userIds' }) parts?: readonly Pick<User, 'city'>[];
       @Relation(() => Pet, { by: 'userId' }) pet?: Cat | Dog;
       @Relation(() => Post, { from: 'writerId', one: true }) first?: Post | null;
     }`,
    /^error A.list: it loads one User, and is declared as User\[\]. Declare it as Related<User>\.$/,
    /^error A.one: it loads a list of User/,
    /^error A.post: it loads a list of Post.*or add one: true/,
    /^error A.other: it loads one User, and is declared as Team/,
    /^error A.ids: it loads a list of User, and is declared as string\[\]/,
  ],
  'a relation is inherited, and may lead to a subclass of its owner': [
    `@Repository(Leaf) abstract class Leaves { abstract findWithNextByNextSize(size: string): Promise<With<Leaf, 'next'>[]>; }
     class Linked { @Field() nextId!: ObjectId; @Relation(() => Leaf, { by: 'nextId' }) next?: Leaf; }
     @Document('a', { discriminatorKey: 'kind' }) class Tree extends Linked { @Field() id!: ObjectId; }
     @Document({ discriminator: 'leaf' }) class Leaf extends Tree { @Field() size!: number; }`,
    /^error Leaves.findWithNextByNextSize: size is string, but the field next.size is number/,
  ],
  'a relation by a hidden key cannot be loaded by a name': [
    `@Document('a') class A { @Field({ hidden: true }) entry!: Entry; }
     @Repository(A) abstract class As { abstract findWithEntryEditorAll(): Promise<A[]>; }`,
    /^error As.findWithEntryEditorAll: "entry.editorId" lies in a hidden field/,
  ],
  "a target's faults are its own, and only a warning at a method that loads it": [
    `@Document() class Key { @Field({ hidden: true }) secret!: string; }
     @Document('b') class B { @Field() id!: string; @Field() keys!: Key[]; }
     @Document('a') class A { @Field() bId!: string; @Relation(() => B, { by: 'bId' }) other?: B; }
     @Repository(A) abstract class As { abstract findWithOtherAll(): Promise<A[]>; }`,
    /^error B.keys: a hidden field cannot lie in a list/,
    /^warning As.findWithOtherAll: it is not checked until/,
  ],
  'a relation that the source does not tell gives warnings alone': [
    `declare const unknown: any;
     @Document('a') class A {
       @Field() id!: ObjectId; @Field({ type: () => unknown.hex }) userId!: string; @Field() bId!: ObjectId;
       @Relation(() => unknown.model, { by: 'bId' }) late?: User;
       @Relation(() => User, { by: unknown.key }) keyed?: User;
       @Relation(() => User, { by: 'userId' }) user?: User;
       @Relation(() => B, { by: 'bId' }) other?: B;
     }
     @Document('b') class B { @Field() id!: ObjectId; @Field({ type: () => unknown.codec }) price!: Money; }
     @Repository(A) abstract class As {
       abstract findWithLateAll(): Promise<With<A, 'late'>[]>;
       abstract countByUserAge(age: number): Promise<number>;
       abstract countByOtherPriceTrue(): Promise<number>;
     }`,
    /^warning A.userId: its type option cannot be read/,
    /^warning A.late: the target of its @Relation cannot be read/,
    /^warning A.keyed: the options of its @Relation cannot be read/,
    /^warning A.user: the source does not tell how A.userId is stored/,
    /^warning B.price: /,
    /^warning As.findWithLateAll: it may be wrong/,
    /^warning As.countByUserAge: it may be wrong/,
    /^warning As.countByOtherPriceTrue: it may be wrong/,
  ],
  'scopes are accepted, and one that a repository would not keep to is a fault': [
    `@Document('a') class A {
       @Field({ tenant: true }) teamId!: string; @Field({ softDelete: true }) deletedAt?: Date;
       @Field({ createdBy: true }) maker?: string; @Field({ updatedBy: true }) editor?: string;
     }
     @Repository(A) abstract class As { abstract countByMaker(maker: string, options?: { deleted: 'only' }): Promise<number>; }
     @Document() class Part { @Field({ tenant: true }) teamId!: string; }
     @Document('b') class B { @Field() part!: Part; }
     @Document('c', { discriminatorKey: 'kind' }) class C {}
     @Document({ discriminator: 'd' }) class D extends C { @Field({ softDelete: true }) gone!: boolean; }`,
    /^error B.part: Part is embedded, so its scope would not apply/,
    /^error D: its softDelete field differs from that of C/,
  ],
  'a repository needs a model with a collection': [
    `@Repository(Name) abstract class Names {}
     @Repository(Money) abstract class Monies {}`,
    /^error Names: Name has no collection/,
    /^error Monies: Money is not a model/,
  ],
  'a return type that cannot choose the shape is a fault': [
    `@Repository(User) abstract class Users {
       abstract deleteByCity(city: string): Promise<any>;
       abstract deleteByAge(age: number): Promise<boolean>; abstract deleteByAge(age: 1): Promise<number>;
     }`,
    /^error Users.deleteByCity: .*cannot choose between one result and many/,
    /^error Users.deleteByAge: its overloads/,
    /^error Users.deleteByAge: it is declared as Promise<number>/,
  ],
  'a write that gives its document is held to the model, and to null unless it upserts': [
    `@Repository(User) abstract class Users {
       abstract updateCityById(city: string, id: ObjectId): Promise<User>;
       abstract deleteById(id: ObjectId): Promise<Order | null>;
       abstract deleteManyByCity(city: string): Promise<User | null>;
       @Derived() abstract deleteByAge: (age: number) => Promise<User | null>;
       @Derived({ returns: 'before' }) abstract upsertCityById: (city: string, id: ObjectId) => Promise<User>;
       @Derived({ returns: 'after' }) abstract updateAgeById: (age: number, id: ObjectId) => Promise<void>;
       @Derived({ returns: 'exactlyOne' }) abstract findByCity: (city: string) => Promise<User[]>;
     }`,
    /^error Users.updateCityById: .*gives null when nothing matches/,
    /^error Users.deleteById: .*this delete gives its document, which is one User/,
    /^error Users.deleteManyByCity: the name says Many, but the method returns one document/,
    /^error Users.deleteByAge: .*only with returns: 'before' in @Derived/,
    /^error Users.upsertCityById: .*gives null when it inserts/,
    /^error Users.updateAgeById: .*this update gives its document/,
    /^error Users.findByCity: .*gives one result/,
  ],
  'a total goes by the elements of lists, and one without a type is a warning unless its field is free-form': [
    `@Document('a') class A {
       @Field() grid?: number[][]; @Field() marks!: (number | null)[]; @Field({ type: () => Types.any }) loose!: unknown;
     }
     @Repository(A) abstract class As {
       abstract countAllGroupByGrid(): Promise<{ grid: number; count: number }[]>;
       abstract countAllGroupByMarks(): Promise<{ marks: number; count: number }[]>;
       abstract maxLooseAll(): Promise<unknown>;
       abstract maxGridAll(): Promise<unknown>;
       abstract countAllGroupByLoose(): Promise<any[]>;
     }`,
    /^error As.countAllGroupByMarks: .*a row's marks is null/,
    /^warning As.maxGridAll: its result has no type/,
    /^warning As.countAllGroupByLoose: its rows have no type/,
  ],
  'a member that is injected or has a body stays so, though its name starts as a total does': [
    `declare const Inject: () => PropertyDecorator;
     class Base { maxAge(): unknown { return 1; } minAgeByCity(): unknown { return 1; } }
     @Repository(User) abstract class Users extends Base {
       abstract override maxAge(): number; abstract override minAgeByCity(): number; abstract minAge: number;
       @Inject() abstract sumAgeByCity: (users: User[]) => number;
     }`,
  ],
  'a hidden field that is refused is a fault, and stops no other check': [
    `@Document() class Key { @Field({ hidden: true }) secret!: string; }
     @Document() class Ring {
       @Field() keys!: Key[];
     }
     @Document('a', { indexes: [{ keys: { sise: 1 } }] }) class A { @Field() ring!: Ring; @Field() key!: Key; }
     @Repository(A) abstract class As { abstract findAll(): Promise<A[]>; }
     @Document('b') class B { @Field({ hidden: true }) id!: string; }`,
    /^error A.ring.keys: a hidden field cannot lie in a list/,
    /^error A: .*no property "sise"/,
    /^warning As: the methods are not checked until/,
    /^error B.id: .*cannot be hidden/,
  ],
  'collations are read, and a wrong one is a fault': [
    `const CASELESS = { locale: 'en', strength: 2 } as const;
     @Document('a', { indexes: [{ keys: { name: 1 }, collation: CASELESS }] }) class A {
       @Field({ unique: true, collation: CASELESS }) email!: string; @Field({ index: true }) name!: string;
       @Field({ index: !process.env.CI, collation: CASELESS }) city!: string;
     }
     @Document('b') class B { @Field({ collation: CASELESS }) name!: string; }
     @Repository(A, { collation: CASELESS }) abstract class Good {}
     @Repository(A, { collation: { locale: 'en', strength: 9 } }) abstract class Bad {}
     @Repository(A, { collation: { locale: process.env.LANG! } }) abstract class Late {}`,
    /^warning A.city: its index is known only at run time/,
    /^error B.name: a collation belongs to an index/,
    /^error Bad: .*collation.*such as/,
    /^warning Late: its collation is known only at run time/,
  ],
  'a projection declared as the whole model is a warning': [
    '@Repository(User) abstract class Users { abstract findAgeAll(): Promise<User[]>; }',
    /^warning Users.findAgeAll: the name fetches only id, age/,
  ],
  "a parameter with the name of another one's field is a warning": [
    `@Repository(User) abstract class Users {
       abstract updateCityByUsername(username: string, city: string): Promise<boolean>;
       @Derived() abstract findByRoleAndCity: (city: string, wanted: Role) => Promise<User[]>;
       abstract updateCityByCity(next: string, city: string): Promise<number>;
       abstract findByAgeBetweenAndCity(age: number, to: number, town: string): Promise<User[]>;
       abstract findByCityAndUsername(gender: string, name: string): Promise<User[]>;
     }`,
    /^warning Users.updateCityByUsername: username is parameter 1, which the name takes for city; username is its parameter 2/,
    /^warning Users.updateCityByUsername: city is parameter 2, which the name takes for username/,
    /^warning Users.findByRoleAndCity: city is parameter 1, which the name takes for role/,
  ],
  'a write that stops at one match only because its last field ends in ById is a warning': [
    `@Document() class By { @Field('_id') id!: string; }
     @Document('a') class A { @Field() id!: string; @Field() createdById!: string; @Field() ownedBy!: By; @Field() n!: number; }
     @Repository(A) abstract class As {
       @Derived() abstract deleteByCreatedById: (id: string) => Promise<boolean>;
       abstract updateNByOwnedById(n: number, id: string): Promise<void>;
       @Derived() abstract deleteOneByCreatedById: (id: string) => Promise<boolean>;
       @Derived() abstract deleteManyByCreatedById: (id: string) => Promise<number>;
       @Derived({ returns: 'one' }) abstract removeByCreatedById: (id: string) => Promise<boolean>;
       abstract updateNByCreatedById(n: number, id: string): Promise<boolean>;
       abstract deleteByIdAndCreatedById(id: string, by: string): Promise<void>;
       abstract deleteById(id: string): Promise<void>;
     }`,
    /^warning As.deleteByCreatedById: it deletes only one match, because its name ends in "ById".*Write Many/,
    /^warning As.updateNByOwnedById: it updates only one match/,
  ],
  'what only the run would tell is said': [
    `declare const unknown: any;
     const Id = () => Field('_id');
     @Document(process.env.NAME!) class A { @Id() key!: string; @Field({ type: () => unknown.codec() }) price!: Money; }
     @Repository(A) abstract class As {
       abstract findByKey(key: string): Promise<A[]>;
       abstract updatePriceIncAll(by: Money): Promise<number>;
       @Derived({ as: process.env.AS! }) abstract named: () => Promise<A[]>;
     }
     @Repository(unknown.model) abstract class Others { abstract findAll(): Promise<A[]>; }`,
    /^warning A: its collection is known only at run time/,
    /^warning A.key: the options of its @Field cannot be read/,
    /^warning A.price: its type option cannot be read/,
    /^warning As.updatePriceIncAll: it may be wrong, but cannot be checked/,
    /^warning As.named: the options of its @Derived cannot be read/,
    /^warning Others: unknown.model is known only at run time/,
  ],
  'a codec from a helper function, and a list of values from a constant, are read': [
    `const SIZES = ['s', 'm'] as const;
     function cents() { return Types.custom({ stored: Number, is: () => true, encode: (m: Money) => m.cents, decode: (n: number) => new Money(n) }); }
     const listOf = (element: import('repoplan').CustomCodec<unknown, unknown>['stored']) => [element] as const;
     @Document('a') class A {
       @Field({ type: () => cents() }) price!: Money;
       @Field({ type: () => Types.enum(SIZES) }) size!: string;
       @Field({ type: () => listOf(Types.int32) }) counts!: number[];
     }
     @Repository(A) abstract class As { abstract updatePriceIncCountsPushBySize(by: Money, count: number, size: 'xl'): Promise<number>; }`,
    /^error As.updatePriceIncCountsPushBySize: size is "xl"/,
  ],
  'a compiled model and base are checked by their types, with a warning': [
    `import { Account, Accounts } from 'compiled';
     @Repository(Account) abstract class Mine extends Accounts { abstract findByOwnr(owner: string): Promise<Account[]>; }`,
    /^warning Mine: countByOwner, maxOwnerAll of its compiled base cannot be checked/,
    /^error Mine.findByOwnr: .*Did you mean owner/,
  ],
  'an import that does not resolve is no silent miss': [
    `import { Repository as Lost, Base } from './gone';
     @Lost(User) abstract class One {}
     @Repository(User) abstract class Two extends Base {}`,
    /^error One: the import of this decorator does not resolve/,
    /^error Two: this base class does not resolve/,
  ],
};

function findingsIn({ findings }: ProjectAnalysis, file: string): string[] {
  return findings
    .filter((finding) => path.basename(finding.file) === file)
    .map(({ severity, subject, message }) => `${severity} ${subject}: ${message}`);
}

describe('with the plugin', () => {
  let analysis: ProjectAnalysis;
  beforeAll(() => {
    const project = new Project({
      ...Object.fromEntries(Object.values(CASES).map(([source], at) => [`src/${at}.ts`, `${IMPORTS}\n${source}`])),
      'src/models.ts': MODELS,
      'src/aliases.ts':
        "export { Repository as Store, Field as Column } from 'repoplan'; export * as all from 'repoplan';",
      'node_modules/compiled/index.d.ts': `export declare class Account { owner: string }
        export declare abstract class Accounts { abstract countByOwner: (owner: string) => Promise<number>; abstract maxOwnerAll: () => Promise<string | null>; maxOwner: () => string; abstract existsByOwner(owner: string): Promise<boolean> }`,
    });
    analysis = analyseProject(project.path('tsconfig.json'), true);
  });

  test.each(Object.keys(CASES).map((name, at) => [name, at] as const))('%s', (name, at) => {
    expect(findingsIn(analysis, `${at}.ts`)).toEqual(CASES[name]!.slice(1).map((each) => expect.stringMatching(each)));
  });

  test('a hidden field that is refused in an embedded class is placed there', () => {
    const { file, line, column } = analysis.findings.find(({ subject }) => subject === 'A.ring.keys')!;
    const lines = readFileSync(file, 'utf8').split('\n');
    expect(lines[line - 1]!.slice(column - 1)).toBe('keys!: Key[];');
  });

  test('a compiled model is named in a warning, and the plain methods of a compiled base are derived', () => {
    expect(findingsIn(analysis, 'index.d.ts')).toEqual([expect.stringMatching(/^warning Account: it is compiled/)]);
    const mine = analysis.repositories.find(({ name }) => name === 'Mine');
    expect(mine?.methods.map(({ member }) => member.key)).toEqual(['existsByOwner', 'findByOwnr']);
  });
});

test('without the plugin, a field whose type reflection cannot see, or reads too early, is a fault', () => {
  const project = new Project({
    'tsconfig.json': tsconfig({ strict: false }),
    'src/a.ts': `import { Derived, Document, Field, Relation, Repository, type Related } from 'repoplan';
      @Document('a') class A { @Field() seen?: string; @Field() list: string[]; @Field() guessed = 0; @Field() note: string | null; }
      @Repository(A) abstract class As { @Derived({ returns: 'one' }) abstract findBySeen: (seen: string) => Promise<A>; }
      @Document('b') class B {
        @Field() cId: string;
        @Relation(() => C, { by: 'cId' }) bare?: C; @Relation(() => C, { by: 'cId' }) safe?: Related<C>;
      }
      @Document('c') class C { @Field() id: string; }`,
  });
  expect(findingsIn(analyseProject(project.path('tsconfig.json'), false), 'a.ts')).toEqual([
    expect.stringMatching(/^error A.list: without the plugin, its type string\[\] is not known/),
    expect.stringMatching(/^error A.guessed: without the plugin/),
    expect.stringMatching(/^warning A.note: its type allows null/),
    expect.stringMatching(/^error B.bare: its decorator metadata reads C before .* Declare it as Related<C>\.$/),
  ]);
});
