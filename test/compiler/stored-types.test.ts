import { analyseProject } from '../../lib/build-time/compiler/check/check-project';
import { freshDatabaseName, sharedUri } from '../support/server';
import { NEST_BUILD } from './builds';
import { plain } from './models';
import { Project } from './project';

jest.setTimeout(240_000);

/** A property's type, the `type` option that says the same, and a value. */
const FIELDS: Record<string, [type: string, option: string, value: string]> = {
  payload: ['unknown', 'Types.any', "{ kind: 'click', at: [1, null] }"],
  extra: ['Record<string, unknown>', 'Types.record(Types.any)', '{ a: true, b: null }'],
  loose: ['Record<string, any>', 'Types.record(Types.any)', '{ a: [] }'],
  items: ['unknown[]', '[Types.any]', "[1, 'a', null]"],
  depth: ['string | number', 'Types.union(...DEPTHS)', '4'],
  state: ["'new' | 'old' | boolean | null", "Types.nullable(Types.union(Types.enum(['new', 'old']), Boolean))", 'null'],
  owner: ['ObjectId | Note', 'Types.union(ObjectId, Note)', "Object.assign(new Note(), { text: 'a' })"],
  tags: ['string | string[]', 'Types.union(String, [String])', "['a']"],
  pair: ['[string, number]', 'Types.tuple(String, Number)', "['a', 1]"],
  both: ['readonly [Note, Mark | null]', 'Types.tuple(Note, Types.nullable(Mark))', '[new Note(), new Mark()]'],
  at: ['[number, number]', '[Number]', '[1, 2]'],
  spot: ['[number, number]', 'Types.tuple(Number, Number)', '[1, 2]'],
  row: ['[string, ...number[]]', '[Types.union(String, Number)]', "['a', 1, 2]"],
  readings: ['(number | null)[]', '[Types.nullable(Number)]', '[1, null]'],
  scores: ['Map<string, Date | null>', 'Types.map(Types.nullable(Date))', "new Map([['a', null]])"],
  stamp: ['Timestamp', 'Timestamp', 'new Timestamp({ t: 1, i: 2 })'],
  rule: ['RegExp', 'RegExp', '/a/i'],
  pattern: ['BSONRegExp', 'BSONRegExp', "new BSONRegExp('a', 'x')"],
  note: ['Related<Note>', 'Note', 'new Note()'],
  views: ['number', 'Types.int64', '5'],
};

const VALID = [
  'findByPayload(payload: unknown): Promise<Event[]>',
  'findByPayloadIn(payloads: unknown[]): Promise<Event[]>',
  'findByPayloadGreaterThan(day: Date): Promise<Event[]>',
  'findByPayloadStartingWith(prefix: string): Promise<Event[]>',
  'findDistinctPayloadAll(): Promise<unknown[]>',
  'findByItemsContaining(item: unknown): Promise<Event[]>',
  'findByExtraAndLoose(extra: Record<string, unknown>, loose: { a: number }): Promise<Event[]>',
  'findByDepth(depth: string | number): Promise<Event[]>',
  'findByDepthBetween(from: number, to: number): Promise<Event[]>',
  'findByDepthInAndStateTrue(depths: (string | number)[]): Promise<Event[]>',
  'findByDepthIgnoreCase(depth: string): Promise<Event[]>',
  'findDistinctDepthAll(): Promise<(string | number)[]>',
  'findByOwnerOrOwnerText(owner: ObjectId | Note, text: string): Promise<Event[]>',
  'findByTagsContaining(tag: string): Promise<Event[]>',
  'findByPairAndBoth(pair: [string, number], both: [Note, Mark | null]): Promise<Event[]>',
  'findBySpot(spot: number[]): Promise<Event[]>',
  'findByAtNear(point: NearPoint): Promise<Event[]>',
  'findBySpotWithin(area: Geometry): Promise<Event[]>',
  'findByStampAfterAndRuleAndPattern(stamp: Timestamp, rule: RegExp, pattern: BSONRegExp): Promise<Event[]>',
  'findByNoteAndViewsLessThan(note: Related<Note>, views: number): Promise<Event[]>',
  'updatePayloadAndStateAll(payload: string | null, state: boolean | null): Promise<number>',
  'updatePayloadIncAndDepthIncAndViewsIncAll(a: number, b: number, c: number): Promise<number>',
  'updatePayloadPushAndTagsPushAndAtPushAll(item: Date, tag: string, at: number): Promise<number>',
  'updateReadingsPushAndScoresAll(reading: number | null, scores: Map<string, Date | null>): Promise<number>',
  'insertEvent(event: Event): Promise<ObjectId>',
];

/** A signature, and the parameter that is offered in its place. */
const INVALID = [
  ['findByDepth(depth: Date): Promise<Event[]>', 'depth: string | number'],
  ['findByPair(pair: [number, string]): Promise<Event[]>', 'pair: [string, number]'],
  ['findByPairNot(pair: [string, number, number]): Promise<Event[]>', 'pair: [string, number]'],
  ['findByStamp(stamp: Date): Promise<Event[]>', 'stamp: Timestamp'],
  ['findByRule(rule: string): Promise<Event[]>', 'rule: RegExp'],
  ['findByAtNear(point: [number, number]): Promise<Event[]>', 'at: NearPoint'],
  ['findByPayloadLike(text: number): Promise<Event[]>', 'payload: string'],
  ['findByPayloadNot(payload: string | null): Promise<Event[]>', 'payload: unknown'],
  ['updateDepthIncAll(by: string): Promise<number>', 'depth: number'],
  ['updateReadingsAll(readings: string[]): Promise<number>', 'readings: (number | null)[]'],
  ['updateReadingsPushAll(reading: string): Promise<number>', 'readings: number | null'],
  ['updateTagsPushAll(tags: string[]): Promise<number>', 'tags: string'],
] as const;

const IMPORTS = `
  import { BSONRegExp, ObjectId, Timestamp } from 'mongodb';
  import { connect, Document, Field, MongoRepository, Repository, Types } from 'repoplan';
  import type { Geometry, NearPoint, Related } from 'repoplan';
  import { Mark, Note } from './parts.js';`;
const PARTS = `import { Document, Field } from 'repoplan';
  @Document() export class Note { @Field() text?: string; }
  @Document() export class Mark { @Field() n?: number; }`;

function source(isExplicit: boolean, signatures: readonly string[]): string {
  const fields = Object.entries(FIELDS).map(
    ([name, [type, option]]) => `@Field(${isExplicit ? `{ type: () => ${option} }` : ''}) ${name}!: ${type};`,
  );
  return `${IMPORTS}
    const DEPTHS = [String, Number];
    @Document('events') export class Event { @Field() id!: ObjectId; ${fields.join('\n')} }
    @Repository(Event) export abstract class Events extends MongoRepository<Event> {
      ${signatures.map(plain).join('\n')}
    }`;
}

const analyse = (text: string, plugin = true) =>
  analyseProject(new Project({ 'src/parts.ts': PARTS, 'src/a.ts': text }).path('tsconfig.json'), plugin).findings;

describe.each([
  ['inferred', false],
  ['given', true],
])('with types that are %s', (_name, isExplicit) => {
  test('fitting signatures pass, and explain shows where each argument goes', async () => {
    const project = new Project({ 'src/parts.ts': PARTS, 'src/a.ts': source(isExplicit, VALID) });
    const { stdout, stderr } = await project.cli('explain', '--json');
    expect(stderr).toBe('');
    const { findings, repositories } = JSON.parse(stdout);
    expect(findings).toEqual([]);
    const commands: string[] = repositories[0].methods.map(({ command }: any) => JSON.stringify(command));
    const missing = VALID.flatMap((signature, at) =>
      [...signature.matchAll(/(?:\(|, )(\w+): /g)]
        .filter(([, name]) => !commands[at]!.includes(`<${name}>`))
        .map(([, name]) => `${name} in ${commands[at]}`),
    );
    expect(missing).toEqual([]);
  });

  test('other signatures are refused, and the right one is offered', () => {
    const signatures = INVALID.map(([signature]) => signature);
    expect(analyse(source(isExplicit, signatures)).map(({ severity, expected }) => `${severity} ${expected}`)).toEqual(
      INVALID.map(([, offered]) => expect.stringContaining(`(${offered})`)),
    );
  });
});

test.each(['commonjs', 'module'])('what the plugin infers is stored and read back, as %s', async (type) => {
  const values = Object.entries(FIELDS).map(([name, [, , value]]) => `${name}: ${value}`);
  const project = new Project({
    'build.cjs': NEST_BUILD,
    'package.json': JSON.stringify({ type }),
    'src/parts.ts': PARTS,
    'src/a.ts': `import assert from 'node:assert'; ${source(false, [])}
      void connect({ uri: '${sharedUri()}', database: '${freshDatabaseName()}', repositories: [Events] }).then(async (db) => {
        const events = db.get(Events);
        // A tuple of one type is an array, so it may be longer.
        const event = Object.assign(new Event(), { ${values.join(', ')} }, { at: [1, 2, 3] });
        assert.deepStrictEqual(await events.getById(await events.insert(event)), event);
        const wrong = [{ depth: true }, { state: 'other' }, { pair: ['a'] }, { readings: ['a'] }, { stamp: 1 }];
        for (const each of wrong) console.log(await events.insert(each as never).catch((error) => error.code));
        await db.close();
      });`,
  });
  expect(await project.node('build.cjs')).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(await project.node('out/a.js')).toEqual({ code: 0, stdout: 'ARGUMENT\n'.repeat(5), stderr: '' });
});

test('without the plugin, reflection sees only the classes among them', () => {
  const reflected = ['stamp', 'rule', 'pattern', 'views'];
  expect(analyse(source(false, []), false).map(({ subject, message }) => [subject, message])).toEqual(
    Object.keys(FIELDS)
      .filter((name) => !reflected.includes(name))
      .map((name) => [`Event.${name}`, expect.stringMatching(/without the plugin|its type allows null/)])
      .flatMap((finding) => (finding[0] === 'Event.state' ? [finding, finding] : [finding])),
  );
});

test('what cannot be inferred is a fault, and a union behind an unreadable codec is not assumed', () => {
  const findings = analyse(`${IMPORTS}
    import { Lost, codec } from './gone.js';
    type Json = string | number | Json[] | { [key: string]: Json };
    @Document() class A { @Field() lost!: Lost[]; @Field() json!: Json; @Field() bare; @Field() two!: Note | Mark; }
    @Document() class B { @Field() lists!: string[] | number[]; }
    @Document() class C { @Field({ type: () => codec() }) lists!: string[] | number[]; }`);
  expect(findings.map(({ severity, subject, message }) => `${severity} ${subject}: ${message}`)).toEqual(
    [
      /^error A.lost: no field type stands for/,
      /^error A.json: no field type stands for Json.*Types\.any/,
      /^error A.bare: no field type stands for any/,
      /^error A.two: no field type stands for/,
      /^error B.lists: a union cannot tell/,
      /^warning C.lists: its type option cannot be read/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
