import path from 'node:path';
import ts from 'typescript';

const configFile = path.join(__dirname, '../tsconfig.json');
const { options } = ts.getParsedCommandLineOfConfigFile(
  configFile,
  {},
  { ...ts.sys, onUnRecoverableConfigFileDiagnostic: fail },
)!;
const host = ts.createCompilerHost(options);
const parsed = new Map<string, ts.SourceFile | undefined>();

function fail(diagnostic: ts.Diagnostic): never {
  throw new Error(ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n'));
}

/** Checks one file that is not on disk. The libraries are parsed once, and checked only as far as it uses them. */
function check(text: string) {
  const fileName = path.join(__dirname, 'checked.ts');
  const source = ts.createSourceFile(fileName, text, ts.ScriptTarget.ES2022);
  const getSourceFile: typeof host.getSourceFile = (name, ...rest) => {
    if (name !== fileName && !parsed.has(name)) parsed.set(name, host.getSourceFile(name, ...rest));
    return name === fileName ? source : parsed.get(name);
  };
  const program = ts.createProgram([fileName], { ...options, types: ['node'] }, { ...host, getSourceFile });
  const errors = program.getSemanticDiagnostics(source).map(({ start, messageText }) => ({
    line: source.getLineAndCharacterOfPosition(start!).line,
    message: ts.flattenDiagnosticMessageText(messageText, ' '),
  }));
  return { errors, instantiations: program.getInstantiationCount() };
}

const WRONG_USES: [code: string, message: RegExp][] = [
  ["orders.find({ stat: 'new' })", /'stat' does not exist in type 'Filter<Order>'. Did you mean to write 'state'/],
  ["orders.findOne({ stat: 'new' })", /^Object literal .*'stat' does not exist in type 'Filter<Order>'/],
  ["orders.find(given({ stat: 'new', id: 1 }))", /'stat' does not exist in type .* Did you mean to write 'state'/],
  ["orders.find(given({ state: 'lost' }))", /Type '"lost"' is not assignable/],
  ["orders.find({ lines: Is.some({ skuu: 'a' }) })", /'skuu' does not exist in type 'Filter<Line>/],
  ["orders.find({ lines: { $elemMatch: { sku: 'a' } } })", /'\$elemMatch' does not exist/],
  [
    'orders.find({ remark: Is.ofSize(1) })',
    /'FieldCondition<ListOf<unknown>>' is not assignable to type 'Test<string>/,
  ],
  ['orders.find({ tags: Is.containingAll([1]) })', /^Type 'number' is not assignable to type 'string'/],
  ["orders.patch(1, { $set: { state: 'new' } })", /'\$set' does not exist/],
  ["orders.patch(1, { tags: 'a' })", /Type 'string' is not assignable to type 'NewValue<string\[\]>/],
  [
    "orders.patch(1, { lines: Change.where({}, { count: 'a' }) })",
    /Type 'string' is not assignable to type 'NewValue<number>/,
  ],
  ['orders.patch(1, { remark: Change.pop() })', /is not assignable to type 'NewValue<string/],
  ['orders.patch(1, { marks: Change.pushAll([1], { sort: { at: 1 } }) })', /is not assignable to type 'Direction/],
  ['(await orders.updateAndGet({}, {})).id', /possibly 'null'/],
  ["(await orders.getById(1, { omit: ['state'] })).state", /^Property 'state' does not exist/],
  ["orders.find({}, { omit: ['stat'] })", /Type '"stat"' is not assignable .* Did you mean '"state"'/],
  ["orders.aggregation().unwind('remark')", /'"remark"' is not assignable to parameter of type '[^']*"lines"/],
  ["orders.aggregation().group({ sku: 'lines.sku' })", /^Type '"lines.sku"' is not assignable/],
  [
    "orders.aggregation().group({}, { n: Total.sum('lines.count') })",
    /lines.count has no one value in a row: unwind its list first/,
  ],
  ["orders.aggregation().group({}, { n: Total.sum('remark') })", /Total.sum needs a number, and remark is none/],
  ["orders.aggregation().group({}, { n: Total.max('placed') })", /the rows have no property placed/],
  ["orders.aggregation().group({ s: 'state' }).sort({ state: 1 })", /'state' does not exist in type 'Sort<\{ s:/],
  ['(await customers.getById(1)).orders.length', /possibly 'undefined'/],
  ['(await orders.getById(1, { include: { customer: true } })).customer.name', /possibly 'undefined'/],
  [
    "(await customers.getById(1, { include: { orders: { select: ['state'] } } })).orders[0]!.price",
    /^Property 'price' does not exist/,
  ],
  ['orders.find({}, { include: { custmer: true } })', /Did you mean to write 'customer'/],
  ['orders.find({}, { include: { customer: true, state: true } })', /state is no relation/],
  ['customers.find({}, { include: { orders: { limit: 1, srt: {} } } })', /an include has no option srt/],
  ['customers.find({}, { include: { orders: { filter: { id: 1, stat: 1 } } } })', /there is no property stat/],
  ["null as unknown as With<Order, 'state'>", /Type '"state"' does not satisfy the constraint/],
];

describe('a wrong use', () => {
  const head = [
    "import { Change, given, Is, Total, type MongoRepository, type With } from 'repoplan';",
    "import type { Customer, Order } from './result-types';",
    'declare const orders: MongoRepository<Order>, customers: MongoRepository<Customer>;',
    'export async function uses() {',
  ];
  let errors: ReturnType<typeof check>['errors'];
  beforeAll(() => {
    ({ errors } = check([...head, ...WRONG_USES.map(([code]) => `${code};`), '}'].join('\n')));
  });

  test.each(WRONG_USES.map(([code, message], at) => [code, message, at] as const))('%s', (_code, message, at) => {
    const own = errors.filter(({ line }) => line === head.length + at);
    expect(own.map((error) => error.message)).toEqual([expect.stringMatching(message)]);
  });
});

describe('the cost of checking, on a model of 60 fields', () => {
  const types = [
    'string',
    'number',
    'Date',
    'boolean',
    'string[]',
    'Part',
    'Part[]',
    'bigint',
    "'a' | 'b'",
    'string | null',
  ];
  const model = `
    import { Change, Is, Total, type MongoRepository } from 'repoplan';
    class Place { city!: string; zip?: string; }
    class Part { sku!: string; count!: number; at!: Date; place!: Place; }
    class Wide { id!: number; ${Array.from({ length: 59 }, (_, at) => `f${at}!: ${types[at % types.length]};`).join(' ')} }
    declare const wide: MongoRepository<Wide>;
    void wide.find({ f0: 'a' });`;

  // Counted in type instantiations, which the machine does not change. Each budget is about twice today's count.
  test.each([
    [
      'a pipeline of ten stages',
      45_000,
      `export const rows: Promise<{ sku: string; sold: number }[]> = wide.aggregation()
        .match({ f8: 'a', f6: Is.some({ count: Is.greaterThan(1) }) }).sort({ f2: -1 }).unwind('f6').unwind('f4')
        .match({ 'f6.place.city': 'Oslo' }).select(['f4', 'f6.sku', 'f6.count', 'f2'])
        .group({ sku: 'f6.sku', tag: 'f4' }, { sold: Total.sum('f6.count'), last: Total.max('f2') })
        .sort({ sold: -1 }).skip(1).limit(10).toArray();`,
    ],
    [
      'a write that gives its document',
      9000,
      `void wide.updateAndGet({ id: 1 }, { f6: Change.where({ sku: 'a' }, { count: Change.inc(1) }) }, { omit: ['f5.place'] });`,
    ],
  ])('%s', (_name, budget, code) => {
    const { errors, instantiations } = check(model + code);
    expect(errors).toEqual([]);
    expect(instantiations - check(model).instantiations).toBeLessThan(budget);
  });
});

test('the cost of checking stays within its budget where eight models of 25 fields each refer to six others', () => {
  const range = (length: number) => Array.from({ length }, (_, at) => at);
  const modelOf = (at: number) => {
    const fields = range(25).map((field) => `f${field}!: string;`);
    const relations = range(6).map((step) => `r${step}?: M${(at + step + 1) % 8}${step % 2 ? '[]' : ''};`);
    return `class M${at} { id!: number; ${[...fields, ...relations].join(' ')} }`;
  };
  const head = [
    "import { Total, type MongoRepository } from 'repoplan';",
    ...range(8).map(modelOf),
    'declare const first: MongoRepository<M0>, other: MongoRepository<{ id: number }>; void other.find({ id: 1 });',
  ].join('\n');
  const { errors, instantiations } = check(`${head}
    void first.find({ 'r0.f2': 'a' }, { sort: { f1: 1 }, include: { r1: { select: ['f1'], include: { r2: true } } } });
    void first.patch(1, { f1: 'a' });
    void first.aggregation().group({ key: 'f1' }, { last: Total.max('f2') });`);
  expect(errors).toEqual([]);
  expect(instantiations - check(head).instantiations).toBeLessThan(110_000);
});
