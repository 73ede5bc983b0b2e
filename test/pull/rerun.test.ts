import { rmSync } from 'node:fs';
import { Adoption, declared, times } from './support';

const MODEL = 'out/people.model.ts';
const person = (more = {}) => ({ user_name: 'ada', age: 36, home: { city: 'Lyon' }, ...more });

async function pulledOnce(documents: object[] = [person()]): Promise<Adoption> {
  const adoption = await Adoption.of({ people: documents });
  await adoption.pull();
  return adoption;
}

/** Pulls twice: the second run has nothing more to do. */
async function pullAgain(adoption: Adoption) {
  const result = await adoption.pull();
  expect(await adoption.pull()).toMatchObject({
    files: [],
    changes: [],
    conflicts: result.conflicts.map(() => expect.any(String)),
  });
  return result;
}

it("keeps the user's code, and adds and widens around it", async () => {
  const adoption = await pulledOnce();
  adoption.edit(MODEL, 'userName!: string;', "userName: string = '';\n\n  greet(): string {\n    return 'hi';\n  }");
  adoption.edit(
    MODEL,
    '  @Field({ type: () => Types.int32 }) age',
    '  // In years.\n  @Field({ type: () => Types.int32 }) age',
  );
  adoption.edit('out/people.repository.ts', 'PersonRepository', 'People');
  const repository = adoption.read('out/people.repository.ts');
  await adoption.insert('people', ...times(18, () => person()), person({ age: 'old', pet: { name: 'Rex' } }));
  await adoption.db.collection('people').createIndex({ age: 1, user_name: 1 });

  expect(await pullAgain(adoption)).toMatchObject({ conflicts: [], files: [MODEL, 'out/.repoplan-generated.json'] });
  expect(adoption.read(MODEL)).toContain(`@Document('people', { indexes: [{ keys: { age: 1, userName: 1 } }] })
export class Person {
  @Field('_id', { type: () => ObjectId }) id!: ObjectId;
  @Field('user_name', { type: () => String }) userName: string = '';

  greet(): string {
    return 'hi';
  }
  // In years.
  // Rarely a string (5% of values).
  @Field({ type: () => Types.union(String, Types.int32) }) age!: string | number;
  @Field({ type: () => PersonHome }) home!: PersonHome;
  @Field({ type: () => PersonPet }) pet?: PersonPet;
}`);
  expect(adoption.read('out/people.repository.ts')).toBe(repository);
  await adoption.expectRoundTrip({ name: 'people', file: MODEL });
});

it('follows renamed classes and properties', async () => {
  const adoption = await pulledOnce([person(), person({ __t: 'Admin', level: 1 })]);
  for (const file of [MODEL, 'out/people.repository.ts']) {
    const renames = { PersonHome: 'Address', Person: 'Member', 'class Admin': 'class Boss', 'userName!': 'login!' };
    adoption.write(
      file,
      Object.entries(renames).reduce((text, each) => text.replaceAll(...each), adoption.read(file)),
    );
  }
  adoption.edit(MODEL, '{ type: () => String }) login', '{ type: () => String, hidden: true }) login');
  expect(await pullAgain(adoption)).toMatchObject({ files: [], conflicts: [] });

  await adoption.insert('people', person({ __t: 'Admin', level: 1.5, home: { city: 'Oslo', zip: 1 } }));
  expect((await pullAgain(adoption)).changes).toEqual([
    `${MODEL}: Address.zip is new`,
    expect.stringMatching(/: Boss\.level has changed in the database$/),
  ]);
  expect(adoption.read(MODEL)).not.toMatch(/Person|userName|class Admin/);
});

it('never moves a property to another stored name, or a file to another collection', async () => {
  const adoption = await Adoption.of({ People: [person()] });
  await adoption.pull();
  await adoption.insert('People', person({ userName: 'other' }));
  await adoption.insert('people', person());
  const { collections, conflicts } = await pullAgain(adoption);
  expect(conflicts).toEqual([]);
  expect(collections.map(({ name, file }) => [name, file])).toEqual([
    ['People', MODEL],
    ['people', 'out/people-2.model.ts'],
  ]);
  expect(adoption.read(MODEL)).toContain("@Field('user_name', { type: () => String }) userName!");
  expect(adoption.read(MODEL)).toContain("@Field('userName', { type: () => String }) userName2?");
});

it('keeps the name of a field that moves from a subclass to its base', async () => {
  const adoption = await pulledOnce([person(), person({ __t: 'Admin', level: 1 })]);
  adoption.edit(MODEL, '{ type: () => Types.int32 }) level', "'level', { type: () => Types.int32 }) rank");
  await adoption.insert('people', person({ level: 0 }));
  await pullAgain(adoption);
  expect(declared(adoption.read(MODEL)).slice(-2)).toEqual(['rank?: number', 'rank!: number']);
  await adoption.expectRoundTrip({ name: 'people', file: MODEL });
});

it('does not bring back a class that the user has replaced, or a field that is ignored', async () => {
  const adoption = await pulledOnce();
  adoption.write(MODEL, adoption.read(MODEL).replace(/@Document\(\)[^]*?\n\}\n\n/, ''));
  adoption.edit(MODEL, '() => PersonHome }) home!: PersonHome', '() => Types.any }) home!: unknown');
  adoption.edit(MODEL, '{ type: () => Types.int32 }', "'-'");
  const edited = adoption.read(MODEL);
  expect((await pullAgain(adoption)).conflicts).toEqual([]);
  expect(adoption.read(MODEL)).toBe(edited);
});

it('reports an edited field whose type has changed, and a field that is gone, and leaves both', async () => {
  const adoption = await pulledOnce();
  adoption.edit(MODEL, 'age!: number', 'age: number = 0');
  await adoption.db.collection('people').updateMany({}, { $set: { age: 'old' }, $unset: { user_name: 1 } });
  const edited = adoption.read(MODEL);
  expect((await pullAgain(adoption)).conflicts).toEqual([
    expect.stringContaining('Person.userName is no longer in the database.'),
    expect.stringMatching(/Person\.age differs from the database.*pull again.*\n.*age!: string;$/),
  ]);
  expect(adoption.read(MODEL)).toBe(edited);

  adoption.write(MODEL, edited.replace(/.* (age|userName)\b.*\n/g, ''));
  expect((await pullAgain(adoption)).conflicts).toEqual([]);
  expect(declared(adoption.read(MODEL))).toContain('age!: string');
});

it('keeps a share up to date, until the user rewords it', async () => {
  const adoption = await pulledOnce([...times(19, () => person()), person({ age: null, user_name: 1 })]);
  adoption.edit(MODEL, 'Rarely null (5% of values).', 'Null for the oldest accounts.');
  await adoption.insert('people', ...times(20, () => person()));
  await pullAgain(adoption);
  expect(adoption.read(MODEL).match(/^ +\/\/.*/gm)).toEqual([
    '  // Rarely a number (2.5% of values).',
    '  // Null for the oldest accounts.',
  ]);
});

it('lets neither a sample nor an emptied collection narrow a model', async () => {
  const adoption = await pulledOnce([person({ _id: 'a' }), person({ _id: 'b', age: 'old' })]);
  const output = adoption.output();
  expect((await adoption.pull({ sample: 1 })).conflicts).toEqual([expect.stringContaining('Pull without --sample.')]);
  await adoption.db.collection('people').deleteMany({});
  expect((await adoption.pull()).conflicts).toEqual([]);
  expect(adoption.output()).toEqual(output);
});

it('adds to a model that was written by hand', async () => {
  const adoption = await Adoption.of({ people: [{ user_name: 'ada', age: 36 }] });
  adoption.write(
    MODEL,
    `import { Document, Field } from 'repoplan';

@Document('people', { naming: 'snake_case' })
export class Human {
  @Field({ type: () => String }) userName!: string;
}
`,
  );
  await adoption.pull();
  expect(declared(adoption.read(MODEL))).toEqual(['userName!: string', 'id!: ObjectId', 'age!: number']);
  await adoption.expectRoundTrip({ name: 'people', file: MODEL });
});

it("shares a folder with the IDL's output, and leaves its files alone", async () => {
  const adoption = await Adoption.of({ people: [person()] });
  adoption.write('shop.thrift', 'struct Item { 1: string name }');
  adoption.generate({ files: ['shop.thrift'] });
  await adoption.insert('shop', { name: 'a' });
  expect((await adoption.pull()).collections.map(({ file }) => file)).toEqual([MODEL, 'out/shop-2.model.ts']);
  expect(adoption.generate({ files: ['shop.thrift'] })).toMatchObject({ files: [], conflicts: [] });
});

it('remembers every collection of a run, and forgets a file that is deleted', async () => {
  const adoption = await Adoption.of({ Cats: [{ age: 1 }], cats: [{ age: 1 }], dogs: [{ age: 1 }] });
  const { collections } = await adoption.pull();
  const output = adoption.output();
  expect((await adoption.pull({ sample: 1 })).conflicts).toHaveLength(3);
  expect(adoption.output()).toEqual(output);

  for (const { name } of collections) await adoption.insert(name, { age: 'old' });
  expect(await pullAgain(adoption)).toMatchObject({
    conflicts: [],
    collections: collections.map(({ file }) => ({ file })),
  });
  for (const { file } of collections) expect(declared(adoption.read(file))).toContain('age!: string | number');

  rmSync(adoption.path('out/dogs.model.ts'));
  await adoption.pull({ collections: ['cats'] });
  expect(adoption.read('out/.repoplan-generated.json')).not.toContain('dogs');
});

it("remembers each collection's discriminator key, until its model is deleted", async () => {
  const adoption = await Adoption.of({ people: [person({ __t: 'Admin' })], shapes: [{ kind: 'Circle', radius: 1 }] });
  await adoption.pull({ collections: ['shapes'], discriminator: 'kind' });
  rmSync(adoption.path('out/shapes.model.ts'));
  await adoption.pull();
  expect(adoption.model('shapes')).not.toContain('Circle');

  rmSync(adoption.path('out/shapes.model.ts'));
  await adoption.pull({ collections: ['shapes'], discriminator: 'kind' });
  await adoption.insert('shapes', { kind: 'Square', side: 1 });
  expect((await pullAgain(adoption)).conflicts).toEqual([]);
  expect(adoption.model('shapes')).toContain('class Square extends Shape');
  await adoption.expectRoundTrip({ name: 'shapes', file: 'out/shapes.model.ts' });
});
