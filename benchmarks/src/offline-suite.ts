import { deepStrictEqual } from 'node:assert';
import { BSON, ObjectId } from 'mongodb';
import { decodeBytes, documentEncoder } from '../../dist/runtime/codec/index.js';
import { parseMethodName } from '../../dist/runtime/grammar/index.js';
import { modelOf } from '../../dist/runtime/model/index.js';
import { compilePlan, describeCommand } from '../../dist/runtime/plan/index.js';
import { makeDocument, range, type ShapeName } from './data.js';
import { digestOfFound } from './digest.js';
import { interleave, sample, type Effort, type Sample, type Score } from './measure.js';
import { METHOD_NAMES } from './method-names.js';
import { modelClass } from './models.js';
import type { Scores } from './server-suite.js';

export const BY_HAND = 'by hand';
/** Inputs for each timed call, so that the timer's own cost disappears. */
const INPUTS = 200;

/** Results are kept, or the compiler could drop the work. */
const kept: unknown[] = [];

async function compare(
  effort: Effort,
  operations: Record<string, (index: number) => unknown>,
): Promise<Record<string, Score>> {
  const samplers = new Map<string, () => Promise<Sample>>();
  for (const [name, operation] of Object.entries(operations)) {
    const loop = (): void => {
      for (let index = 0; index < INPUTS; index++) kept[index] = operation(index);
    };
    await sample(loop, effort.warmUpMS, false);
    samplers.set(name, async () => {
      const { wall, cpu } = await sample(loop, effort.sampleMS, false);
      return { wall: wall / INPUTS, cpu: cpu / INPUTS };
    });
  }
  return interleave(samplers, { ...effort, taskMS: effort.taskMS / 4 });
}

function decoding(shape: ShapeName, effort: Effort): Promise<Record<string, Score>> {
  const model = modelOf(modelClass(shape));
  const stored = range(
    INPUTS,
    (index) => BSON.serialize({ _id: new ObjectId(), ...makeDocument(shape, index) }) as Buffer,
  );
  const operations = {
    [BY_HAND]: (index: number): unknown => BSON.deserialize(stored[index]),
    repoplan: (index: number): unknown => decodeBytes(model, stored[index]),
  };
  deepStrictEqual(
    digestOfFound(shape, range(INPUTS, operations.repoplan)),
    digestOfFound(shape, range(INPUTS, operations[BY_HAND])),
  );
  return compare(effort, operations);
}

/** Ours checks and copies each value, and then the same serializer runs. */
function encoding(shape: ShapeName, effort: Effort): Promise<Record<string, Score>> {
  const Model = modelClass(shape);
  const encode = documentEncoder(modelOf(Model));
  const documents = range(INPUTS, (index) => makeDocument(shape, index));
  const instances = documents.map((document) => decodeBytes(modelOf(Model), BSON.serialize(document) as Buffer));
  const operations = {
    [BY_HAND]: (index: number): unknown => BSON.serialize(documents[index]),
    repoplan: (index: number): unknown => BSON.serialize(encode(instances[index])),
  };
  deepStrictEqual(operations.repoplan(0), operations[BY_HAND](0));
  return compare(effort, operations);
}

function binding(effort: Effort): Promise<Record<string, Score>> {
  const plan = compilePlan(
    parseMethodName('findByField1AndField8BetweenOrderByField9Desc', modelOf(modelClass('small'))),
  );
  const literal = (text: string, from: number, to: number): object => ({
    find: 'small',
    filter: { field1: text, field8: { $gte: from, $lte: to } },
    sort: { field9: -1 },
  });
  const options = {};
  deepStrictEqual(describeCommand(plan.bind(['a', 1, 2], options)), literal('a', 1, 2));
  return compare(effort, {
    [BY_HAND]: (index) => literal('a', index, index + 1),
    repoplan: (index) => plan.bind(['a', index, index + 1], options),
  });
}

export async function runOffline(effort: Effort): Promise<Scores> {
  const small = modelOf(modelClass('small'));
  return {
    'decode, small': await decoding('small', effort),
    'decode, nested': await decoding('nested', effort),
    'encode, small': await encoding('small', effort),
    'encode, nested': await encoding('nested', effort),
    'arguments → command': await binding(effort),
    'parse a name': await compare(effort, {
      repoplan: (index) => parseMethodName(METHOD_NAMES[index % METHOD_NAMES.length], small),
    }),
  };
}
