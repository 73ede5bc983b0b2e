import { MODELS } from '../compiler/models';
import { Dice, SEED } from '../support/dice';
import { editorConfig, FILE, useEditor, users } from './support';
import { CURSOR, type Entry } from './tsserver';

const t = useEditor({
  'src/geo/location.ts': `import { Document, Field } from 'repoplan';
    @Document() export class Location { @Field() city!: string; }`,
  'src/geo/stop.ts': `import { Document, Field } from 'repoplan';
    import { Location } from './location';
    export type Kind = 'bus' | 'tram';
    type Side = 'left' | 'right';
    @Document('stops') export class Stop {
      @Field() place!: Location; @Field() kind!: Kind; @Field() side!: Side; @Field() class!: number; @Field() request!: boolean;
    }`,
  'tsconfig.json': editorConfig({ lib: ['ES2022', 'DOM'] }),
});

async function offered(text: string, file = FILE): Promise<string[]> {
  await t.editor.type(file, text);
  return (await t.editor.offered()).map(({ insertText }) => insertText!);
}

/** Accepts the first entry whose text holds this text, and gives the file, in which nothing may be wrong. */
async function accepted(text: string, part: string): Promise<string> {
  await t.editor.type(FILE, text);
  await t.editor.accept((await t.editor.offered()).find(({ insertText }) => insertText!.includes(part))!);
  expect(await t.editor.diagnostics()).toEqual([]);
  return t.editor.textOf();
}

describe('words', () => {
  test('a name is built word by word, and then declared', async () => {
    await t.editor.type(FILE, users('abstract ‸'));
    let name = '';
    for (const word of ['find', 'By', 'City', 'And', 'Age', 'GreaterThan']) {
      name += word;
      await t.editor.accept((await t.editor.offered()).find((entry) => entry.insertText === name)!);
    }
    await t.editor.accept((await t.editor.offered())[0]!);
    expect(t.editor.textOf()).toBe(
      users('abstract findByCityAndAgeGreaterThan(city: string, age: number): Promise<User[]>;'),
    );
  });

  test("the list keeps the editor's own entries, asks to be fetched again, and gives each field's type", async () => {
    await t.editor.type(FILE, users('findByPh‸'));
    const { entries, isIncomplete } = (await t.editor.completions())!;
    expect(isIncomplete).toBe(true);
    expect(entries.map(({ name }) => name)).toEqual(expect.arrayContaining(['constructor', 'deleteById']));
    expect(entries[0]).toMatchObject({
      name: 'PhoneNumber',
      filterText: 'findByPhoneNumber',
      labelDetails: { description: 'string' },
    });
  });

  test.each([
    ['an empty line', '‸'],
    ['a line between members', 'abstract countAll(): Promise<number>;\n  ‸\n  abstract existsAll(): Promise<boolean>;'],
    ['abstract', 'abstract ‸\n  abstract countAll(): Promise<number>;'],
    ['@Derived() abstract', '@Derived() abstract ‸'],
  ])('the verbs are offered after %s', async (_name, members) => {
    expect(await offered(users(members, "import { Derived } from 'repoplan';"))).toEqual(
      expect.arrayContaining(['find', 'count', 'update', 'transaction']),
    );
  });

  test('a row shows only what tells it from the others, and the common words come first', async () => {
    await t.editor.type(FILE, users('abstract countByAgeGreaterThan‸'));
    expect((await t.editor.offered()).map(({ name }) => name)).toEqual([
      '(…): Promise<number>',
      'And',
      'Or',
      'GroupBy',
      'GreaterThanEqual',
      'GreaterThanEqual(…): Promise<number>',
    ]);
    expect((await offered(users('abstract countByAgeA‸'))).slice(0, 2)).toEqual(['countByAgeAnd', 'countByAgeAfter']);
  });

  test.each([
    ['re‸', 'readonly'],
    ['abstract re‸', 'read'],
    ['get‸', 'get'],
    ['set‸', 'set'],
  ])('at %s the first entry is %s', async (typed, first) => {
    await t.editor.type(FILE, users(typed));
    const begun = /\w+(?=‸)/.exec(typed)![0];
    const matching = (await t.editor.completions())!.entries.filter((each) =>
      (each.filterText ?? each.name).startsWith(begun),
    );
    expect(matching.sort((a, b) => (a.sortText < b.sortText ? -1 : 1))[0]!.name).toBe(first);
    expect(matching.map(({ name }) => name)).not.toContain('setTimeout');
  });

  test("where no name can follow, the list is the editor's own, and is not fetched again", async () => {
    await t.editor.type(FILE, users('pri‸'));
    const { isIncomplete, entries } = (await t.editor.completions())!;
    expect([isIncomplete, entries.some(({ name }) => name === 'private')]).toEqual([undefined, true]);
  });

  test('inside a declared name, only the word at the cursor is replaced', async () => {
    const declared = (name: string) => users(`abstract ${name}(value: string, age: number): Promise<User[]>;`);
    expect(await offered(declared('findByGe‸nxAndAge'))).toEqual(['findByGender']);
    expect(await accepted(declared('findByGe‸nxAndAge'), 'Gender')).toBe(declared('findByGenderAndAge'));
  });

  test('the string of `as` is completed too', async () => {
    const member = "@Derived({ as: 'findByGen‸' }) abstract of: (gender: string) => Promise<User[]>;";
    await t.editor.type(FILE, users(member, "import { Derived } from 'repoplan';"));
    expect((await t.editor.completions())!.entries.map(({ name }) => name)).toEqual(['Gender']);
    expect(await accepted(users(member, "import { Derived } from 'repoplan';"), 'Gender')).toContain("'findByGender'");
  });

  test.each([
    ['a comment', users('// findBy‸')],
    ['a block comment', users('/*\n  ‸\n  */')],
    ['a documentation comment', users('/**\n  ‸\n  */\n  abstract countAll(): Promise<number>;')],
    ['a body', users('own() {\n    findBy‸\n  }')],
    ['an empty line of a body', users('own() {\n    ‸\n  }')],
    ['the name of a method with a body', users('findBy‸() {}')],
    ['a static member', users('static findBy‸')],
    ['a parameter', users('abstract findByAge(findBy‸')],
    ['a class without @Repository', 'abstract class Users { abstract findBy‸ }'],
    [
      'a class with another decorator',
      'const Repository = (): any => 0; @Repository() abstract class A { abstract findBy‸ }',
    ],
    ['the space after the class', `${users('')}‸`],
  ])('nothing is added in %s', async (_name, text) => {
    expect(await offered(text)).toEqual([]);
  });

  test('a field that was added to the model, and not saved, is offered', async () => {
    expect(await offered(users('abstract countBySh‸'))).toEqual([]);
    await t.editor.type('src/models.ts', MODELS.replace('greet()', '@Field() shoeSize!: number; greet()'));
    expect(await offered(users('abstract countBySh‸'))).toContain(
      'countByShoeSize(shoeSize: number): Promise<number>;',
    );
    await t.editor.type('src/models.ts', MODELS);
    expect(await offered(users('abstract countBySh‸'))).toEqual([]);
  });

  test('each class of a file is completed for its own model, also one in that file', async () => {
    const file = (
      first: string,
      second: string,
      field: string,
    ) => `import { Document, Field, Repository } from 'repoplan';
      import { Team } from './models';
      @Repository(Team) abstract class Teams { ${first} }
      @Repository(Note) abstract class Notes { ${second} }
      @Document('notes') class Note { @Field() ${field}!: Date; }`;
    expect(await offered(file('abstract existsByT‸', '', 'taken'))).toContain('existsByTitle');
    expect(await offered(file('', 'abstract existsByT‸', 'taken'))).toContain('existsByTaken');
    expect(await offered(file('', 'abstract existsByTa‸', 'taken'))).toContain(
      'existsByTaken(taken: Date): Promise<boolean>;',
    );
    expect(await offered(file('', 'abstract existsByT‸', 'torn'))).toContain('existsByTorn');
  });
});

describe('declarations', () => {
  const declarations = async (members: string) => (await offered(users(members))).filter((text) => text.includes('('));

  test('a find is offered as a list, one result, a page and a scroll', async () => {
    expect(await declarations('abstract findByAgeBetween‸')).toEqual([
      'findByAgeBetween(ageFrom: number, ageTo: number): Promise<User[]>;',
      'findByAgeBetween(ageFrom: number, ageTo: number): Promise<User | null>;',
      'findByAgeBetween(ageFrom: number, ageTo: number, request?: PageRequest<User>): Promise<Page<User>>;',
      'findByAgeBetween(ageFrom: number, ageTo: number, request?: ScrollRequest<User>): Promise<Scroll<User>>;',
    ]);
  });

  test.each([
    ['findOneByBorn', ['(born: Date): Promise<User | null>']],
    ['findTop3ByBorn', ['(born: Date): Promise<User[]>']],
    ['streamByBorn', ['(born: Date): AsyncIterable<User>']],
    [
      'deleteByBorn',
      ['Promise<number>', 'Promise<boolean>', 'Promise<User | null>'].map((each) => `(born: Date): ${each}`),
    ],
    ['findById', []],
    ['findBy', []],
  ])('%s has the declarations %j', async (name, rests) => {
    expect(await declarations(`abstract ${name}‸`)).toEqual(rests.map((rest) => `${name}${rest};`));
  });

  test('`abstract` is added where it lacks, and a word that is nearly typed is declared too', async () => {
    expect(await declarations('countByBo‸')).toEqual(['abstract countByBorn(born: Date): Promise<number>;']);
  });

  test('the types that it names are imported', async () => {
    const text = await accepted(users('abstract findWithTeamByTeamIdAndTokenAndRoleAndBalance‸'), 'Page<');
    expect(text.split('\n').slice(0, 3)).toEqual([
      "import { MongoRepository, Repository, type Page, type PageRequest, type With } from 'repoplan';",
      "import { User, type Money, type Role } from './models';",
      "import type { ObjectId, UUID } from 'mongodb';",
    ]);
  });

  const stops = (members: string) => `import * as repoplan from "repoplan";\r
import * as model from "./geo/stop";\r
@repoplan.Repository(model.Stop) export abstract class Stops { ${members} }`;

  test("imports follow the file's habits, and a model's class beats a global of its name", async () => {
    expect(await accepted(stops('abstract findByPlaceAndKindAndSide‸'), 'Stop[]')).toBe(
      stops(
        'abstract findByPlaceAndKindAndSide(place: Location, kind: Kind, side: "left" | "right"): Promise<Stop[]>;',
      ).replace(
        '\r\n@',
        '\r\nimport type { Location } from "./geo/location";\r\nimport type { Kind, Stop } from "./geo/stop";\r\n@',
      ),
    );
  });

  test('a parameter is never called by a reserved word, or as another is', async () => {
    expect(await accepted(stops('abstract findByClassAndRequest‸'), 'Page<')).toContain(
      '(classValue: number, request: boolean, pageRequest?: PageRequest<Stop>)',
    );
  });

  describe('with @Derived', () => {
    const derived = (members: string) => users(members, "import { Derived } from 'repoplan';");
    const ONE = 'abstract findByAge: (age: number) => Promise<User | null>;';

    test.each([
      ['@Derived()', "@Derived({ returns: 'one' })"],
      ['@Derived({})', "@Derived({ returns: 'one' })"],
      ['@Derived({ policy: {}, })\n ', "@Derived({ policy: {}, returns: 'one', })\n "],
      ["@Derived({ returns: 'one' })", "@Derived({ returns: 'one' })"],
    ])('%j becomes %j', async (typed, expected) => {
      expect(await accepted(derived(`${typed} abstract findByAge‸`), 'null')).toBe(derived(`${expected} ${ONE}`));
    });

    test('a `returns` that is there chooses the declaration', async () => {
      const all = await offered(derived("@Derived({ returns: 'required' }) abstract findByAge‸"));
      expect(all.filter((text) => text.includes('('))).toEqual(['findByAge: (age: number) => Promise<User>;']);
    });

    test.each(['findByAge‸', 'abstract findByAge‸'])(
      'a class that uses it throughout gets it for %s',
      async (typed) => {
        const other = '@Derived() abstract countByAge: (age: number) => Promise<number>;\n  ';
        expect(await accepted(derived(other + typed), 'null')).toBe(
          derived(`${other}@Derived({ returns: 'one' }) ${ONE}`),
        );
      },
    );
  });

  test.each([
    ['plain', 'abstract'],
    ['@Derived', '@Derived() abstract'],
  ])('each %s declaration at the end of a random walk is free of faults', async (_name, lead) => {
    const dice = new Dice(SEED);
    const file = (name: string) => users(`${lead} ${name}${CURSOR}`, "import { Derived } from 'repoplan';");
    const isWhole = ({ name }: Entry) => name.includes('(');
    const faults: string[] = [];
    let declared = 0;
    for (let walk = 0; walk < 12; walk++) {
      let name = '';
      for (let step = 0; step < 12; step++) {
        await t.editor.type(FILE, file(name));
        const entries = await t.editor.offered();
        const [wholes, words] = [entries.filter(isWhole), entries.filter((each) => !isWhole(each))];
        if (wholes.length > 0 && (step > 3 || words.length === 0)) {
          await t.editor.accept(dice.pick(wholes));
          faults.push(...(await t.editor.diagnostics()).map(({ text }) => `${name}: ${text}`));
          declared++;
          break;
        }
        if (words.length === 0) break;
        const ending = words.filter((each) => /(By|All)$/.test(each.name));
        name = dice.pick(ending.length > 0 && step > 1 ? ending : words).insertText!;
      }
    }
    expect(faults).toEqual([]);
    expect(declared).toBeGreaterThan(8);
  });
});
