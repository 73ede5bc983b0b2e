import { FILE, useEditor, users } from './support';

const t = useEditor({
  'src/use.ts': '',
  'src/repositories.ts': `import { Derived, Document, Field, MongoRepository, Repository } from 'repoplan';
    import { Team, User } from './models';
    export abstract class Titled<T> { abstract findByTitle(title: string): Promise<T[]>; }
    @Repository(Team) export abstract class Teams extends Titled<Team> {}
    @Document('notes') export class Note { @Field('t') title!: string; @Field({ tenant: true }) team!: string; }
    @Repository(Note, { collation: { locale: 'de' } }) export abstract class Notes extends Titled<Note> {}
    @Repository(User) export abstract class Users extends MongoRepository<User> {
      /** The grown-ups. */
      @Derived({ as: 'findByAgeGreaterThan' }) abstract olderThan: (years: number) => Promise<User[]>;
      abstract findWithTeamByPhoneNumberOrderByAge(phone: string): Promise<User[]>;
      abstract findByCty(city: string): Promise<User[]>;
      own() { return 1; }
    }`,
});

async function hoverAt(code: string) {
  const head = `import type { Notes, Teams, Titled, Users } from './repositories';
    declare const notes: Notes, teams: Teams, titled: Titled<1>, users: Users, maybe: Users | undefined;\n`;
  await t.editor.type('src/use.ts', head + code);
  return (await t.editor.hover())!;
}

const sends = (command: string) => `Sends to MongoDB:\n\n\`\`\`js\n${command}\n\`\`\``;

test('a declaration shows its command', async () => {
  await t.editor.type(FILE, users('abstract updateAge‸ByPhoneNumber(years: number, phone: string): Promise<number>;'));
  expect((await t.editor.hover())!.documentation).toMatch(
    /q: { phone_number: <phone> }, u: { \$set: { age: <years> } }/,
  );
});

test.each([
  'users.older‸Than(1)',
  'maybe?.‸olderThan(1)',
  "users['older‸Than'](1)",
  '<T extends Users>(all: T) => all.older‸Than',
])("%s shows the command below the method's own type and comment", async (code) => {
  expect(await hoverAt(code)).toMatchObject({
    displayString: expect.stringContaining('(years: number) => Promise<User[]>'),
    documentation: `The grown-ups.\n\n${sends('{ find: "users", filter: { age: { $gt: <years> } } }')}`,
  });
});

test('an inherited method shows the command of the repository that it is called on', async () => {
  expect((await hoverAt("teams.find‸ByTitle('')")).documentation).toBe(
    sends('{ find: "teams", filter: { title: <title> } }'),
  );
  const { documentation } = await hoverAt("notes.find‸ByTitle('')");
  for (const part of ['"notes"', 't: <title>', '<tenant>', 'locale: "de"']) expect(documentation).toContain(part);
});

test('a long command has a line for each key', async () => {
  expect((await hoverAt("users.find‸WithTeamByPhoneNumberOrderByAge('')")).documentation).toBe(
    sends(`{
  find: "users",
  filter: { phone_number: <phone> },
  sort: { age: 1 },
  loads: [{ into: "team", find: "teams", filter: { _id: { $in: [<each teamId>] } } }],
}`),
  );
});

test.each(["titled.find‸ByTitle('')", "users.find‸ByCty('')", 'users.ow‸n()', 'users.cou‸nt()', 'use‸rs.olderThan(1)'])(
  '%s shows no command',
  async (code) => {
    const { displayString, documentation } = await hoverAt(code);
    expect(displayString).not.toBe('');
    expect(documentation).not.toContain('Sends');
  },
);
