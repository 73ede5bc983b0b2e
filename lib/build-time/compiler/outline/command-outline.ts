import { isDeepStrictEqual } from 'node:util';
import { BSON, type BSONRegExp } from 'mongodb';
import { valueEncoder } from '../../../runtime/codec';
import { argumentSpecsOf, type ArgumentSpec } from '../check/argument-specs';
import type { ParsedMethod, Query } from '../../../runtime/grammar';
import { bsonTypeOf, isDate, isMap, isPlainObject, type Fields, type Model } from '../../../runtime/model';
import { bindAs, compilePlan, conditionsOnMark, describeCommand, tuned, writesOf } from '../../../runtime/plan';
import type { Command, DefaultCollation } from '../../../runtime/plan';
import { sampleArgument, sampleText } from './sample-arguments';
import { CONTEXT_KEYS, inSampleContext, type ContextKey } from './sample-context';

/** Stands in a command where an argument or a generated value goes. */
class Placeholder {
  constructor(readonly text: string) {}

  toJSON(): string {
    return this.text;
  }
}

export interface Argument {
  readonly name: string;
  readonly isArray: boolean;
}

export interface Outline {
  /** The command with made-up values, which a server can plan. */
  readonly sample: Command;
  /** The command in the server's words, with placeholders. */
  readonly shown: unknown;
}

/**
 * Binds the method's real plan to made-up arguments, in a made-up context. Changing one value at a time then shows
 * where each one lands, so nothing here knows how a keyword is translated.
 */
export function outlineOf(
  parsed: ParsedMethod,
  parameters: readonly Argument[],
  collation: DefaultCollation | undefined,
): Outline {
  const plan = compilePlan(parsed);
  const statements = statementsOf(parsed.query);
  const models: Model[] = statements.map(({ model }) => model);
  const caller = { source: {}, isCollated: collation !== undefined };
  // A name that asks for the mark of a soft delete is called with this option.
  const { query } = parsed;
  const options =
    'where' in query && conditionsOnMark(query.model, query.where).length > 0 ? { deleted: 'include' } : {};
  const bind = (args: unknown[], changed?: ContextKey): Command =>
    tuned(
      inSampleContext(models, () => bindAs(caller, plan.bind, args, options), changed),
      {},
      collation,
    );
  const argumentSpecs = argumentSpecsOf(parsed.query);
  const names = argumentSpecs.map((argumentSpec, at) => `<${parameters[at]?.name ?? argumentSpec.name}>`);
  // An upsert that names its tenant must name the context's, so there the two change together.
  const upserts = statements.some((each) => each.kind === 'update' && each.upsert);
  const sourceOf = ({ path, form }: ArgumentSpec, at: number): number | ContextKey =>
    upserts && form === 'value' && path?.field.role === 'tenant' ? 'tenant' : at;
  const argumentsWith = (changed: number | ContextKey): unknown[] =>
    argumentSpecs.map((argumentSpec, at) =>
      sampleArgument(argumentSpec, sourceOf(argumentSpec, at) === changed ? 2 : 1, parameters[at]?.isArray ?? false),
    );
  const describe = (changed: number | ContextKey): unknown => {
    const args = argumentsWith(changed);
    const command = bind(args, typeof changed === 'string' ? changed : undefined);
    return plain(describeCommand(withoutModels(command, args, names)));
  };

  const first = describe(-1);
  const generated = mark(first, first, describe(-1), (value) => (isBranch(value) ? undefined : '<new id>'));
  const scoped = CONTEXT_KEYS.reduce(
    (marked, key) => mark(marked, first, describe(key), (value) => labelOf(value, `<${key}>`, [])),
    generated,
  );
  const shown = argumentSpecs.reduce((marked, argumentSpec, at) => {
    const whole = storedForms(argumentSpec, argumentsWith(-1)[at]);
    return mark(marked, first, describe(at), (value) => labelOf(value, names[at] as string, whole));
  }, scoped);
  return { sample: bind(argumentsWith(-1)), shown };
}

function statementsOf(query: Query): Query[] {
  if (query.kind === 'bulk') return [...query.steps];
  return query.kind === 'transaction' ? query.parts.flatMap(statementsOf) : [query];
}

/** A whole model is shown by its name, and not field by field. */
function withoutModels(command: Command, args: readonly unknown[], names: readonly string[]): Command {
  for (const write of writesOf(command)) {
    if (!('payload' in write) || write.payload.kind === 'fields') continue;
    const { value } = write.payload;
    const at = args.findIndex((each) => each === value || (Array.isArray(each) && each.includes(value)));
    const model = new Placeholder(args[at] === value ? (names[at] as string) : `<each of ${names[at]?.slice(1)}`);
    Object.assign(write, write.op === 'insertOne' ? { document: model } : { update: { $set: model } });
  }
  return command;
}

function plain(value: unknown): unknown {
  // The made-up dates are from 1970.
  if (isDate(value) && value.getFullYear() > 2000) return new Placeholder('<now>');
  // The keys of a load.
  if (typeof value === 'string' && /^<each [^<>]+>$/.test(value)) return new Placeholder(value);
  if (Array.isArray(value)) return value.map(plain);
  if (!isMap(value) && !isPlainObject(value)) return value;
  const entries = isMap(value) ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, each]) => [key, plain(each)]));
}

/** The forms in which an argument may stand whole in a command. */
function storedForms({ form, type }: ArgumentSpec, value: unknown): unknown[] {
  if (form === 'either') return [];
  const stored = valueEncoder(form === 'list' ? { kind: 'array', element: type } : type)(value);
  return [plain(stored)];
}

function isBranch(value: unknown): boolean {
  return Array.isArray(value) || isPlainObject(value);
}

function labelOf(value: unknown, name: string, whole: readonly unknown[]): string | undefined {
  if (whole.some((form) => isDeepStrictEqual(form, value))) return name;
  if (isBranch(value)) return undefined;
  if (typeof value === 'number' && Array.isArray(whole[0])) return `<size of ${name.slice(1)}`;
  if (bsonTypeOf(value) === 'BSONRegExp') {
    const { pattern, options } = value as BSONRegExp;
    return `/${pattern.replace(sampleText(1), () => `<each of ${name.slice(1)}`)}/${options}`;
  }
  return typeof value === 'string' && value.includes(sampleText(1)) ? value.replace(sampleText(1), () => name) : name;
}

/** Puts a placeholder into `marked` wherever `before` and `after` differ, as far out as `label` gives one. */
function mark(
  marked: unknown,
  before: unknown,
  after: unknown,
  label: (value: unknown) => string | undefined,
): unknown {
  if (marked instanceof Placeholder || isDeepStrictEqual(before, after)) return marked;
  const text = label(before);
  if (text !== undefined) return new Placeholder(text);
  const inner = (each: unknown, key: string | number): unknown =>
    mark(each, (before as Fields)[key], (after as Fields | undefined)?.[key], label);
  if (Array.isArray(marked)) return marked.map(inner);
  return Object.fromEntries(Object.entries(marked as Fields).map(([key, each]) => [key, inner(each, key)]));
}

/** On one line, in the style of the MongoDB shell. */
export function formatValue(value: unknown): string {
  if (value instanceof Placeholder)
    return /^(?:<[^<>]*>|\/.*)$/.test(value.text) ? value.text : JSON.stringify(value.text);
  if (Array.isArray(value)) return `[${value.map(formatValue).join(', ')}]`;
  if (!isPlainObject(value)) return typeof value === 'bigint' ? String(value) : BSON.EJSON.stringify(value);
  const entries = Object.entries(value).map(
    ([key, each]) => `${/^[A-Za-z_$][\w$]*$/.test(key) ? key : JSON.stringify(key)}: ${formatValue(each)}`,
  );
  return entries.length === 0 ? '{}' : `{ ${entries.join(', ')} }`;
}
