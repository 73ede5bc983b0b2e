import path from 'node:path';
import ts from 'typescript';
import { defaultReturns } from '../../lib/runtime/grammar';

const HEAD = `import { Derived, type BulkResult, type Page, type Scroll } from 'repoplan';
class User { id!: string; name!: string; tags!: string[] } class Box { id!: string; top!: number }`;

/** A member of a repository, and the sentence that the compiler prints for it, if any. */
type Case = [member: string, sentence?: string];

const member = (name: string, result: string, options = '') =>
  `@Derived(${options}) abstract ${name}: (a: string) => ${result};`;

const AFTER = "{ returns: 'after' }";
const BEFORE = "{ returns: 'before' }";

const ANY_MODE: Case[] = [
  [member('findByName', 'Promise<User[]>')],
  [member('findByName', 'Promise<readonly User[]>')],
  [member('findByName', 'Promise<User | null>'), 'findByName gives a list: declare Promise<T[]>'],
  [member('findByName', 'User[]'), 'findByName gives a list'],
  [member('findByName', 'Promise<User | null>', "{ returns: 'one' }")],
  [member('findByName', 'Promise<User>', "{ returns: 'required' }")],
  [member('findByName', 'Promise<User[]>', "{ returns: 'required' }"), 'findByName gives one result, not a list'],
  [member('findById', 'Promise<User[]>'), 'findById gives one result, not a list'],
  [member('findById', 'User'), 'findById gives one result'],
  [member('findByName', 'Promise<Page<User>>', "{ returns: 'page' }")],
  [member('findByName', 'Promise<Page<User>>'), 'findByName gives a list'],
  [member('findByName', 'Promise<Scroll<User>>', "{ returns: 'page' }"), 'findByName gives a page'],
  [member('findByName', 'Promise<Scroll<User>>', "{ returns: 'scroll' }")],
  [member('streamByName', 'AsyncIterable<User>')],
  [member('streamByName', 'Promise<User[]>'), 'streamByName gives a stream'],
  [member('deleteByName', 'Promise<number>')],
  [member('deleteByName', 'Promise<void>')],
  [
    member('deleteByName', 'Promise<boolean>'),
    "deleteByName writes EVERY match: declare Promise<number>, or pass returns: 'one'",
  ],
  [member('deleteByName', 'Promise<boolean>', "{ returns: 'one' }")],
  [member('purge', 'Promise<boolean>', "{ as: 'deleteByName' }"), 'purge writes EVERY match'],
  [member('updateNameById', 'Promise<number>'), 'updateNameById writes ONE document'],
  [member('countByName', 'Promise<boolean>'), 'countByName gives a count'],
  [member('existsByName', 'Promise<number>'), 'existsByName gives a boolean'],
  [member('insertUser', 'Promise<string>')],
  [member('insertUser', 'string'), 'insertUser must be a function that returns a promise'],
  [member('bulkInsertOneDeleteOneById', 'Promise<BulkResult>')],
  [member('findByName', 'Promise<User[]>').replace('abstract', 'protected abstract')],
  [member('findById', 'Promise<User | null>').replace('abstract', 'abstract readonly')],
  [
    member('deleteByName', 'Promise<boolean>').replace('abstract', 'protected abstract'),
    'deleteByName writes EVERY match',
  ],
  [member('findById', 'Promise<any>')],
  [member('findTopByName', 'Promise<User | null>')],
  [member('findTopByName', 'Promise<T | null>')],
  [member('findTopByName', 'Promise<User[]>'), 'findTopByName gives one result, not a list'],
  [member('findTopByName', 'Promise<User[]>', "{ returns: 'many' }")],
  [member('best', 'Promise<User | null>', "{ as: 'SearchDistinctTopByName' }")],
  [member('findTopScoreByName', 'Promise<User[]>')],
  [member('findTopByName', 'Promise<Box[]>')],
  [member('findTopByName', "Promise<Pick<Box, 'id' | 'top'>[]>")],
  [member('findTopByName', 'Promise<Partial<Box>[]>')],
  [member('findTopByName', 'Promise<T[]>')],
  [member('findTopByName', 'Promise<Box | null>'), 'findTopByName gives a list'],
  [member('findTopByName', 'Promise<Box | null>', "{ returns: 'one' }")],
  [member('findTopById', 'Promise<Box | null>')],
  [member('findByName', 'Promise<Box[]>')],
  [member('findById', 'Promise<Box[]>'), 'findById gives one result, not a list'],
  [member('queryByName', 'Promise<User | null>'), 'queryByName gives a list'],
  [member('findById', 'Promise<T[]>'), 'findById gives one result, not a list'],
  [member('findByName', 'Promise<T[]>')],
  [member('findById', 'Promise<T | null>')],
  [member('getById', 'Promise<T>', "{ returns: 'required' }")],
  [member('findAll', 'Promise<Page<T>>', "{ returns: 'page' }")],
  [member('streamAll', 'AsyncIterable<T>')],
  [member('findByName', 'Promise<User>', "{ returns: 'exactlyOne' }")],
  [member('findByName', 'Promise<T>', "{ returns: 'exactlyOne' }")],
  [member('findByName', 'Promise<User[]>', "{ returns: 'exactlyOne' }"), 'findByName gives one result, not a list'],
  [member('findByName', 'Promise<User | null>', AFTER), "findByName only reads: returns: 'after' and 'before' are for"],
  [member('updateNameByIdOrderByName', 'Promise<User | null>', AFTER)],
  [member('updateNameById', 'Promise<T | null>', BEFORE)],
  [member('updateNameById', 'Promise<any>', AFTER)],
  [member('removeByName', 'Promise<User | null>', BEFORE)],
  [member('removeByName', 'Promise<User | null>', AFTER), "removeByName leaves no document: pass returns: 'before'"],
  [member('upsertNameById', 'Promise<User>', AFTER)],
  [member('updateOneUpsertNameById', 'Promise<T>', AFTER)],
  [member('claim', 'Promise<User>', "{ as: 'UpdateUpsertNameById', returns: 'after' }")],
  [member('updateNameById', 'Promise<User[]>', AFTER), 'updateNameById gives one document, not a list: declare'],
  [member('updateNameById', 'Promise<boolean>', AFTER), 'updateNameById gives its document: declare Promise<T | null>'],
  [member('deleteById', 'Promise<void>', BEFORE), 'deleteById gives its document'],
  [
    member('updateNameById', 'Promise<User | null>'),
    "updateNameById gives its document only if you pass returns: 'after'",
  ],
  [
    member('deleteByName', 'Promise<User | null>'),
    "deleteByName gives its document only if you pass returns: 'before'",
  ],
  [member('deleteByName', 'Promise<User[]>'), 'deleteByName writes EVERY match'],
  [member('deleteByName', 'Promise<any>')],
  [member('deleteByName', "Promise<number & { brand: 'Count' }>")],
  [member('upsertNameById', 'Promise<number>', AFTER), 'upsertNameById gives its document'],
  [member('sumTopByName', 'Promise<number>')],
  [member('sumTopByName', 'Promise<bigint>')],
  [member('sumTopByName', 'number'), "sumTopByName gives a sum: declare a promise of the field's type"],
  [member('sumTopByName', 'Promise<number[]>'), 'sumTopByName gives one value, not a list: end the name with GroupBy'],
  [member('avgTopByName', 'Promise<number | null>')],
  [member('maxNameAll', 'Promise<T[keyof T] | null>')],
  [member('minNameAll', 'Promise<any>')],
  [member('countAllGroupByName', 'Promise<{ name: string; count: number }[]>')],
  [member('countByGroupByName', 'Promise<number>')],
  [member('maxTopAllGroupByName', 'Promise<{ name: string; max: number }[]>')],
  [member('countAllGroupByName', 'number'), 'countAllGroupByName gives one row for each group: declare'],
  ['@Derived() abstract updateById: (changes: T, id: string) => Promise<boolean>;'],
  ['@Derived() abstract deleteByName: (name: T) => Promise<boolean>;', 'deleteByName writes EVERY match'],
];
const WITHOUT_NULL: Case[] = [
  [member('findById', 'Promise<User>'), 'findById gives one result or null'],
  [member('updateNameById', 'Promise<User>', AFTER), 'updateNameById gives null when nothing matches: declare'],
  [member('upsertNameById', 'Promise<User>', BEFORE), 'upsertNameById gives null when nothing matches'],
  [member('deleteById', 'Promise<User>', BEFORE), 'deleteById gives null when nothing matches'],
  [member('avgTopAll', 'Promise<number>'), 'avgTopAll gives null when nothing matches: declare Promise<T | null>'],
];
const STRICT: Case[] = [...ANY_MODE, ...WITHOUT_NULL];
const LOOSE: Case[] = [...ANY_MODE, ...WITHOUT_NULL.map(([text]): Case => [text])];

const NAMES = ['find', 'Get', 'read', 'search', 'stream', 'update', 'delete'].flatMap((verb) =>
  [
    '',
    'One',
    '_One',
    'Oneness',
    'First',
    'First5',
    'Top',
    'Top5',
    'DistinctFirst',
    'DistinctTop2',
    'Many',
    'Manyfold',
  ].flatMap((size) =>
    ['All', 'ById', 'ByID', 'ByIdIn', 'AllOrderById', 'OrderById', 'ByNameOrderByID'].map(
      (where) => verb + size + where,
    ),
  ),
);
const RESULTS = {
  find: { one: 'Promise<User | null>', many: 'Promise<User[]>', stream: 'AsyncIterable<User>' },
  write: { one: 'Promise<boolean>', many: 'Promise<number>' },
} as Record<string, Record<string, string>>;
const DEFAULTS = NAMES.map((name): Case => [
  member(name, RESULTS[/^(upd|del)/.test(name) ? 'write' : 'find']![defaultReturns(name) ?? 'one']!),
]);

/** The compiler's message for each case, or ''. */
function messagesOf(cases: Case[], strict: boolean): string[] {
  const file = path.join(__dirname, 'cases.ts');
  const classes = cases.map(
    ([text], n) => `abstract class R${n}${/\bT\b/.test(text) ? '<T extends object>' : ''} { ${text} }`,
  );
  const { config } = ts.readConfigFile(path.join(__dirname, '../tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, path.join(__dirname, '..'));
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (path.resolve(name) === file ? [HEAD, ...classes].join('\n') : ts.sys.readFile(name));
  const program = ts.createProgram([file], { ...options, strict, noUncheckedIndexedAccess: strict }, host);
  const source = program.getSourceFile(file)!;
  const messages = ['', '', ...cases.map(() => '')];
  for (const { start = 0, messageText } of program.getSemanticDiagnostics(source)) {
    messages[source.getLineAndCharacterOfPosition(start).line] += ts.flattenDiagnosticMessageText(messageText, ' ');
  }
  expect(messages.slice(0, 2)).toEqual(['', '']);
  return messages.slice(2);
}

test.each([
  ['in strict mode, and with the default shape of many names', [...STRICT, ...DEFAULTS], true],
  ['without strict mode', LOOSE, false],
])(
  'a result type that does not fit the name is a sentence on its line, %s',
  (_, cases, strict) => {
    const messages = messagesOf(cases, strict);
    const wrong = cases.flatMap(([text, sentence], n) =>
      (sentence ? messages[n]!.includes(`'["${sentence}`) : messages[n] === '') ? [] : `${text} → ${messages[n]}`,
    );
    expect(wrong).toEqual([]);
  },
  180_000,
);
