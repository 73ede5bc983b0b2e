import { inspect } from 'node:util';
import { BSON } from 'mongodb';
import { DecodeError, Total } from 'repoplan';
import { decodeBytes, decodePlainly, deserialize, encodeRoot, Mismatch, storedFormOf } from '../../lib/runtime/codec';
import {
  modelReader,
  projectedResults,
  readOne,
  valueEncoder,
  type Reader,
  type Selection,
} from '../../lib/runtime/codec';
import * as codegen from '../../lib/runtime/codec/codegen';
import { compiledDecoders } from '../../lib/runtime/codec/decode/compile-decoder';
import { compiledEncoders } from '../../lib/runtime/codec/encode/compile-encoder';
import { decodeDocument } from '../../lib/runtime/codec/decode/decode-value';
import { encodeDocument } from '../../lib/runtime/codec/encode/encode-value';
import { DOCUMENTS_BEFORE_COMPILING } from '../../lib/runtime/codec/decode/warm-decoders';
import {
  elementOf,
  isKeyed,
  modelOf,
  nestedModelOf,
  rowField,
  rowModel,
  type FieldType,
  type Model,
} from '../../lib/runtime/model';
import { basePlansOf, type AggregateCommand } from '../../lib/runtime/plan';
import { Everything, Loose } from './every-type';
import { RandomBson } from './random-bson';

// `npm run fuzz` runs this file with many more documents and a new seed.
const SEED = Number(process.env.REPOPLAN_FUZZ_SEED ?? 20260101);
const RUNS = Number(process.env.REPOPLAN_FUZZ_RUNS ?? 1000);
jest.setTimeout(60_000 + RUNS * 20);

const MODELS = [modelOf(Everything), modelOf(Loose)].map((model) => [model.name, model] as const);

/** Shows classes, key order, -0, every byte and what is projected, so that equal text means equal values. */
const shown = (value: unknown) =>
  inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null }) + marksOf(value);

function marksOf(value: unknown): string {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return '';
  const inner = value instanceof Map || value instanceof Set ? [...value.values()] : Object.values(value);
  const mark = projectedResults.has(value) ? `!${[...(projectedResults.get(value)?.keys() ?? [])]}` : '.';
  return mark + inner.map(marksOf).join('');
}

function outcome(run: () => unknown, Expected: new (...args: never[]) => Error): string {
  try {
    return shown(run());
  } catch (error) {
    return error instanceof Expected ? `refused: ${error.message}` : `crashed: ${String(error)}`;
  }
}

/** The generated code alone, with no fallback. It is called directly, so it is tested with REPOPLAN_CODEGEN=off too. */
function compiledAlone(model: Model, bytes: Buffer, selection?: Selection): string | undefined {
  if (bytes.length < 5 || bytes.readInt32LE(0) !== bytes.length || bytes.at(-1) !== 0) return undefined;
  // Between neighbours, as in a batch, so that a read past the end would find bytes and not an error.
  const batch = Buffer.concat([bytes, bytes, bytes]);
  const view = new DataView(batch.buffer, batch.byteOffset, batch.length);
  try {
    const instance = compiledDecoders(model, selection).run(batch, view, bytes.length, 2 * bytes.length - 1);
    // A value that shared memory with the batch would change here.
    batch.fill(0x55);
    return shown(instance);
  } catch {
    return undefined;
  }
}

/** Reads a document as one of so many that their decoder is compiled. */
const readWarm = <T>(reader: Reader<T>, bytes: Buffer) => reader(bytes, DOCUMENTS_BEFORE_COMPILING)(0, bytes.length);

/** Some of a model's fields, and of those that hold others often a part. */
function randomSelection(random: RandomBson, model: Model, depth = 0): Selection {
  const within = (type: FieldType): Selection | true => {
    if (depth > 2 || random.next() < 0.4) return true;
    if (isKeyed(type)) return new Map(['a', 'b', '1'].map((key) => [key, within(type.element)]));
    const nested = nestedModelOf(type);
    return nested ? randomSelection(random, nested, depth + 1) : true;
  };
  return new Map(model.fields.filter(() => random.next() < 0.5).map(({ property, type }) => [property, within(type)]));
}

/** Compares the paths on each input, and returns the shares that the generated code read and that were refused. */
function compare(model: Model, make: () => Buffer, select?: () => Selection): { compiled: number; refused: number } {
  const counts = { compiled: 0, refused: 0 };
  let selection: Selection | undefined;
  for (let run = 0; run < RUNS; run++) {
    if (run % 25 === 0) selection = select?.();
    const bytes = make();
    const plain = outcome(() => decodePlainly(model, bytes, selection), DecodeError);
    const alone = compiledAlone(model, bytes, selection);
    const tuned = outcome(() => readWarm(modelReader(model, selection), bytes), DecodeError);
    if (tuned !== plain || (alone ?? plain) !== plain || plain.startsWith('crashed')) {
      const input = `seed ${SEED}, run ${run}: ${bytes.toString('base64')}`;
      expect({ input, tuned, alone: alone ?? plain }).toEqual({ input, tuned: plain, alone: plain });
      throw new Error(`${input} ${plain}`);
    }
    if (alone !== undefined) counts.compiled += 1;
    if (plain.startsWith('refused')) counts.refused += 1;
  }
  return { compiled: counts.compiled / RUNS, refused: counts.refused / RUNS };
}

describe.each(MODELS)('the compiled decoder of %s agrees with BSON.deserialize and the plain decoder', (_, model) => {
  test('on shuffled, missing, null, repeated and unknown fields', () => {
    const random = new RandomBson(SEED, 0);
    const { compiled, refused } = compare(model, () => random.documentOf(model));
    expect(refused).toBe(0);
    // The rest hold an unknown field of a deprecated type, which is left to the plain path.
    expect(compiled).toBeGreaterThan(0.5);
  });

  test('on mistyped values and invalid UTF-8', () => {
    const random = new RandomBson(SEED + 1, 0.015);
    const { compiled, refused } = compare(model, () => random.documentOf(model));
    expect(compiled).toBeGreaterThan(0.1);
    expect(refused).toBeGreaterThan(0.2);
  });

  test('on truncated and overwritten bytes', () => {
    const random = new RandomBson(SEED + 2, 0);
    const { compiled, refused } = compare(model, () => random.damage(random.documentOf(model)));
    expect(compiled).toBeGreaterThan(0.1);
    expect(refused).toBeGreaterThan(0.2);
  });

  test('on selections from sound, mistyped and damaged documents', () => {
    const [sound, mistyped] = [new RandomBson(SEED + 5, 0), new RandomBson(SEED + 6, 0.015)];
    const makers = [
      () => sound.documentOf(model),
      () => mistyped.documentOf(model),
      () => sound.damage(sound.documentOf(model)),
    ];
    const { compiled, refused } = compare(
      model,
      () => makers[sound.below(3)]!(),
      () => randomSelection(sound, model),
    );
    expect(compiled).toBeGreaterThan(0.2);
    expect(refused).toBeGreaterThan(0.1);
  });
});

describe('with generated code', () => {
  let choice: jest.SpyInstance;
  beforeEach(() => void (choice = jest.spyOn(codegen, 'canGenerateCode').mockReturnValue(true)));
  afterEach(() => choice.mockRestore());

  /** Compares a reader's two paths, and returns the share of inputs that were refused. */
  function comparePaths(reader: Reader, make: () => Buffer, runs: number): number {
    let refused = 0;
    for (let run = 0; run < runs; run++) {
      const bytes = make();
      choice.mockReturnValue(false);
      const plain = outcome(() => readOne(reader, bytes), DecodeError);
      choice.mockReturnValue(true);
      const input = bytes.toString('base64');
      expect([input, outcome(() => readWarm(reader, bytes), DecodeError)]).toEqual([
        input,
        plain.replace(/^crashed/, ''),
      ]);
      if (plain.startsWith('refused')) refused += 1;
    }
    return refused / runs;
  }

  test.each<[string, [string, ...unknown[]][]]>([
    ['select', [['select', ['text2', 'price', 'audit.at', 'node.next.name', 'shapes.label', 'nodes.a.name', 'odd']]]],
    ['unwind', [['unwind', 'grid']]],
    ['group', [['group', { text: 'text', node: 'node' }, { int: Total.sum('int'), when: Total.max('when') }]]],
  ])('the rows of %s are those of the plain path', (_, steps) => {
    const [model, random] = [modelOf(Everything), new RandomBson(SEED + 7, 0.01)];
    const { read } = basePlansOf(model).aggregation.bind(
      [steps.map(([name, ...args]) => ({ name, args }))],
      {},
    ) as AggregateCommand;
    const refused = comparePaths(read!, () => random.documentOf(model), RUNS / 10);
    expect([refused > 0, refused < 1]).toEqual([true, true]);
  });

  test.each(MODELS)('the distinct values of %s are those of the plain path', (_, model) => {
    const random = new RandomBson(SEED + 8, 0.1);
    const shares = model.fields
      .filter(({ inline }) => !inline)
      .map((field) => {
        const { read } = basePlansOf(model).valuesOf.bind([field.property, {}], {}) as AggregateCommand;
        const group = rowModel([rowField('_id', elementOf(field.type)), rowField('other', { kind: 'boolean' })]);
        // The server leaves out the group of null.
        const make = (): Buffer => {
          const bytes = random.oneFieldOf(group);
          return bytes[4] === BSON.BSONType.null ? make() : bytes;
        };
        return comparePaths(read!, make, RUNS / 50);
      });
    expect([Math.max(...shares) > 0, Math.max(...shares) < 1]).toEqual([true, true]);
  });

  test.each(MODELS)('a value that is selected from %s is written back as on the plain path', (_, model) => {
    const random = new RandomBson(SEED + 9, 0);
    const selection: Selection = new Map(model.fields.map(({ property }) => [property, true]));
    const written = (result: any) =>
      model.fields
        .filter(({ property, inline }) => !inline && result[property] != null)
        .map(({ property, type }) =>
          outcome(() => BSON.serialize({ v: valueEncoder(type)(result[property]) }), Mismatch),
        );
    for (let run = 0; run < RUNS; run++) {
      const bytes = random.oneFieldOf(model);
      const input = bytes.toString('base64');
      expect([input, written(readWarm(modelReader(model, selection), bytes))]).toEqual([
        input,
        written(decodePlainly(model, bytes, selection)),
      ]);
    }
  });
});

test.each(MODELS)('the compiled encoder of %s writes and refuses what the plain one does', (_, model) => {
  const random = new RandomBson(SEED + 3, 0);
  const wrong = [
    null,
    undefined,
    '',
    '\ud800',
    0,
    1.5,
    NaN,
    1n,
    false,
    [],
    [null],
    new Array(1),
    {},
    { $ne: null },
    new Map([[1, 1]]),
  ];
  let refused = 0;
  for (let run = 0; run < RUNS; run++) {
    // The compiled encoder leaves what is remembered to the plain one, so most values here are not.
    const bytes = random.documentOf(model);
    const instance = (run % 4 ? decodeDocument(model, deserialize(model, bytes)) : decodePlainly(model, bytes)) as any;
    if (random.next() < 0.5)
      instance[model.fields[random.below(model.fields.length)]!.property] = wrong[random.below(wrong.length)];
    const value = random.next() < 0.3 ? { ...instance } : instance;
    const plain = outcome(() => BSON.serialize(encodeDocument(model, value)), Mismatch);
    const compiled = outcome(() => BSON.serialize(compiledEncoders(model).run(value, 0)), Error);
    if (plain.startsWith('refused')) refused += 1;
    expect(compiled.replace(/^refused.*/s, 'refused')).toBe(plain.replace(/^refused.*/s, 'refused'));
  }
  expect(refused / RUNS).toBeGreaterThan(0.2);
  expect(refused / RUNS).toBeLessThan(0.9);
});

test.each(MODELS)('an instance of %s that is not remembered is written back as if it were', (_, model) => {
  const choice = jest.spyOn(codegen, 'canGenerateCode').mockReturnValue(true);
  const random = new RandomBson(SEED + 4, 0);
  // The order of the root's keys is left to the server.
  const written = (instance: object) =>
    outcome(
      () =>
        Object.entries(encodeRoot(model, instance, 'whole'))
          .sort(([a], [b]) => (a < b ? -1 : 1))
          .map(([key, v]) => [key, BSON.serialize({ v })]),
      Mismatch,
    );
  let forgotten = 0;
  for (let run = 0; run < 4 * RUNS; run++) {
    // One field at a time, or nearly every document would have some reason to be remembered.
    const bytes = random.oneFieldOf(model);
    const instance = decodeBytes(model, bytes);
    if (storedFormOf(instance)) continue;
    forgotten += 1;
    expect([bytes.toString('base64'), written(instance)]).toEqual([
      bytes.toString('base64'),
      written(decodePlainly(model, bytes)),
    ]);
  }
  choice.mockRestore();
  expect(forgotten).toBeGreaterThan(RUNS / 2);
});
