import { isEmptyValue, type FieldModel, type FieldPath, type Model } from '../../model';
import { giveUp, keyHash, skipElement, storedValue, valueEnd, valueStart } from '../bytes/bson-bytes';
import { BsonType } from '../bytes/bson-type';
import { lazyCells, literal, Source, type Cell } from '../codegen';
import { markForeign, readValue, type DecoderSource } from './compile-value';
import { modelOfStored } from '../model-of-value';
import { projectedResults, type Selection } from '../selection';
import { movesInObject } from '../stored/stored-value';

/** Reads the document that starts at `at` and has its closing zero at `end`. Throws for anything unusual. */
export type CompiledDecoder = (bytes: Buffer, view: DataView, at: number, end: number, isEmbedded?: boolean) => object;

type Decoders = (model: Model) => Cell<CompiledDecoder>;

const wholeDecoders = decodersFor(undefined);
const selectedDecoders = new WeakMap<Selection, Decoders>();

/** The decoder of a model, or of a selection from it. It picks the subclass where the model is discriminated. */
export function compiledDecoders(model: Model, selection?: Selection): Cell<CompiledDecoder> {
  if (!selection) return wholeDecoders(model);
  let decoders = selectedDecoders.get(selection);
  if (!decoders) selectedDecoders.set(selection, (decoders = decodersFor(selection)));
  return decoders(model);
}

function decodersFor(selection: Selection | undefined): Decoders {
  const exactDecoders = lazyCells((model: Model) => compileExact(model, selection));
  return lazyCells((model: Model) =>
    model.family ? compileChoice(model, model.family.key, exactDecoders) : compileExact(model, selection),
  );
}

function compileChoice(model: Model, key: string, exactDecoders: Decoders): CompiledDecoder {
  const keyBytes = Buffer.from(`${key}\0`);
  return (bytes, view, at, end, isEmbedded) => {
    let tag: unknown;
    for (let element = at + 4; element < end;) {
      const type = bytes[element] as number;
      const start = valueStart(bytes, element, end);
      const next = valueEnd(bytes, view, type, start, end);
      const isKey = start - element - 1 === keyBytes.length && keyBytes.compare(bytes, element + 1, start) === 0;
      if (isKey) tag = storedValue(bytes, view, type, start, next);
      element = next;
    }
    return exactDecoders(modelOfStored(model, { [key]: tag })).run(bytes, view, at, end, isEmbedded);
  };
}

/**
 * The code tries each field once, in the order in which it is written, so a document in that order takes one pass.
 * For each element that is left, it jumps to the field by the key's hash, and skips one that no field claims. Values wait
 * in variables, so that every instance gets its properties in one order and so one hidden class.
 */
function compileExact(model: Model, selection: Selection | undefined): CompiledDecoder {
  const source: DecoderSource = Object.assign(new Source(), {
    decoderOf: (embedded: Model, inner?: Selection): string => source.refer(compiledDecoders(embedded, inner)),
  });
  const fields = model.storedFields.filter(({ steps }) => selectedAt(selection, steps) !== false);
  const variables = new Map(fields.map((path) => [path.property, source.variable()]));
  const labels = new Set<number>();
  const attempt = (stored: string, read: string, condition = ''): string => {
    const key = Buffer.from(`${stored}\0`);
    const hash = keyHash(key, 0, key.length);
    const label = labels.has(hash) ? '' : `case ${hash}:`;
    labels.add(hash);
    return `${label} if (${condition}at + ${key.length} < end && ${keyTest(key)}) {
      type = bytes[at]; at += ${key.length + 1}; ${read} if (passes) continue;
    }`;
  };
  const read = ({ property, field, steps }: FieldPath): string =>
    readField(source, field, variables.get(property) as string, selectedAt(selection, steps) || undefined);
  // The server moves the root's `_id` to the front.
  const movedId = fields.find((path, at) => at > 0 && path === model.id);
  const attempts = movedId ? [attempt('_id', read(movedId), '!isEmbedded && ')] : [];
  attempts.push(...fields.map((path) => attempt(path.stored, read(path))));
  const tagKey = model.tag === undefined ? undefined : model.family?.key;
  const mappedTag = fields.find(({ stored }) => stored === tagKey);
  if (tagKey !== undefined && !mappedTag) {
    const pass = `at = ${source.refer(valueEnd)}(bytes, view, type, at, end);`;
    attempts.push(attempt(tagKey, `hasTag = type === ${BsonType.string}; ${pass}`));
  }
  const lacksTag = mappedTag ? `${variables.get(mappedTag.property)} === undefined` : '!hasTag';
  const isReordered = fields.some(({ stored }) => movesInObject(stored)) ? 'true' : 'passes > 1';
  const body = `
    let type = 0, size = 0, passes = 0, hasTag = false${[...variables.values()].map((name) => `, ${name}`).join('')};
    at += 4;
    for (; at < end; passes++) {
      const before = at;
      switch (passes ? ${source.refer(keyHash)}(bytes, at + 1, end) : -1) { case -1: ${attempts.join('\n')} }
      if (at === before) { at = ${source.refer(skipElement)}(bytes, view, at, end); ${markForeign(source)} }
    }
    if (at !== end) ${source.refer(giveUp)}();
    ${markForeign(source, `isEmbedded && ${isReordered}`)}
    ${tagKey === undefined ? '' : markForeign(source, lacksTag)}
    ${construct(source, model, 'instance', (steps) => variables.get(steps.map((step) => step.property).join('.')) as string, [], selection)}
    return instance;`;
  return source.compile('bytes, view, at, end, isEmbedded', body);
}

/** What is selected within a field: undefined for all of it, and false for none. */
function selectedAt(selection: Selection | undefined, steps: readonly FieldModel[]): Selection | undefined | false {
  for (const { property } of steps) {
    const inner: Selection | true | undefined = selection ? selection.get(property) : true;
    if (inner === undefined) return false;
    selection = inner === true ? undefined : inner;
  }
  return selection;
}

function readField(
  source: DecoderSource,
  { type, nullable, omitempty, role }: FieldModel,
  target: string,
  selection: Selection | undefined,
): string {
  const value = type.kind === 'custom' ? `${target}.value` : target;
  const isOmitted = `${source.refer(isEmptyValue)}(${source.refer(type)}, ${value})`;
  // Only its stored form tells a document that was read at version 0 from a new one.
  const zeroVersion = role === 'version' ? markForeign(source, `${target} === 0`) : '';
  return `if (type === ${BsonType.null}) {
      ${target} = ${nullable ? 'null' : 'undefined'}; ${nullable && !omitempty ? '' : markForeign(source)}
    } else { ${readValue(source, type, target, 'end', selection)} ${omitempty ? markForeign(source, isOmitted) : ''} ${zeroVersion} }`;
}

/** Compares the element's key four bytes at a time. The last read overlaps the one before rather than run past. */
function keyTest(key: Buffer): string {
  if (key.length < 4) return [...key].map((byte, offset) => `bytes[at + ${offset + 1}] === ${byte}`).join(' && ');
  // From the back, where numbered keys differ.
  const offsets = [key.length - 4];
  for (let offset = 0; offset < key.length - 4; offset += 4) offsets.push(offset);
  return offsets.map((offset) => `view.getInt32(at + ${offset + 1}, true) === ${key.readInt32LE(offset)}`).join(' && ');
}

function construct(
  source: Source,
  model: Model,
  instance: string,
  variableOf: (steps: readonly FieldModel[]) => string,
  before: readonly FieldModel[],
  selection: Selection | undefined,
): string {
  const assignments = model.fields.map((field) => {
    const selected = selectedAt(selection, [field]);
    if (selected === false) return '';
    const steps = [...before, field];
    const property = `${instance}[${literal(field.property)}]`;
    if (field.inline && field.type.kind === 'document') {
      const inner = source.variable();
      return `${construct(source, field.type.model, inner, variableOf, steps, selected)} ${property} = ${inner};`;
    }
    const value = variableOf(steps);
    // A custom codec may decode to undefined, which is still a value that was read.
    const read = field.type.kind === 'custom' ? `${value}.value` : value;
    const assignment = `if (${value} !== undefined) ${property} = ${value} === null ? null : ${read};`;
    // An embedded document is compared whole, so an initializer that it lacks counts.
    const addsInitializer = !selection && model.blank[field.property] !== undefined && !field.omitempty;
    return addsInitializer ? `${assignment} else ${markForeign(source, 'isEmbedded')}` : assignment;
  });
  // A projected result skips the constructor, so that no initializer passes for a stored value.
  const create = selection
    ? `${source.newObject(model.class.prototype)}; ${source.refer(projectedResults)}.set(${instance}, ${source.refer(selection)})`
    : `new ${source.refer(model.class)}()`;
  return `const ${instance} = ${create};\n${assignments.join('\n')}`;
}
