import {
  bsonTypeOf,
  isPlainObject,
  nestedModelOf,
  own,
  put,
  type FieldModel,
  type Fields,
  type Model,
} from '../../model';
import type { BoundChange } from './change';
import { matchExpression, type Match } from '../filters/element-match';
import { hasType, whenInserted } from './expressions';
import { initializersOf } from './initializers';

// Named changes as a pipeline. Unlike the update operators, it takes a stored null or an absent field for what that
// reads as, and compares elements field by field.

/** A stored key that is changed, or that has changes inside it. */
interface Node {
  readonly field: FieldModel;
  /** What the field reads as when it is absent, encoded. */
  readonly initializer: unknown;
  readonly children: Map<string, Node>;
  change?: BoundChange;
}

/** The stored keys of a path, each with its initializer. */
function nodesOf(root: Model, { path }: BoundChange): Node[] {
  let owner: Model | undefined = root;
  return path.steps
    .filter(({ inline }) => !inline)
    .map((field) => {
      const initializer = owner && own(initializersOf(owner), field.name);
      owner = nestedModelOf(field.type);
      return { field, initializer: initializer ?? undefined, children: new Map() };
    });
}

/** What a write makes of an absent document on its way. */
function parentDefault({ field, initializer }: Node): unknown {
  const model = nestedModelOf(field.type);
  return initializer ?? (model ? initializersOf(model) : {});
}

function isNothing(encoded: unknown): boolean {
  if (Array.isArray(encoded) || isPlainObject(encoded)) return Object.keys(encoded).length === 0;
  return encoded === undefined;
}

/** How the update operators do with a change: always right, right or refused, or sometimes wrong in silence. */
export type Fidelity = 'exact' | 'failsSafely' | 'inexact';

export function fidelityOf(model: Model, change: BoundChange): Fidelity {
  const { operator, match, path } = change;
  const isInside = path.stored.includes('.');
  if (operator === 'unset' || (operator === 'set' && !isInside)) return 'exact';
  // `$min` keeps a stored null, which is less than everything.
  if (operator === 'min' || (match && !('values' in match && match.values.length === 1))) return 'inexact';
  const parents = nodesOf(model, change);
  const { initializer } = parents.pop() as Node;
  const startsAtZero = (operator === 'inc' || operator === 'mul') && Number(String(initializer?.valueOf())) === 0;
  const ignoresInitializer =
    operator === 'set' || startsAtZero || (operator === 'max' ? initializer === undefined : isNothing(initializer));
  if (!ignoresInitializer || !parents.map(parentDefault).every(isNothing)) return 'inexact';
  return operator === 'max' && !isInside ? 'exact' : 'failsSafely';
}

/** Whether a change may address an array's element by its position, which only the update operators do. */
export function isByPosition({ path: { steps } }: BoundChange): boolean {
  return steps.some(({ name }, index) => {
    const parent = steps[index - 1]?.type.kind;
    return /^\d+$/.test(name) && parent === 'any';
  });
}

/** `onInsert` has dotted stored paths, and `seedKeys` the top-level keys that an upsert's filter gives. */
export function updatePipeline(
  model: Model,
  changes: readonly BoundChange[],
  onInsert: Fields,
  seedKeys: readonly string[],
): Fields[] {
  const tree = new Map<string, Node>();
  const removed = changes.filter(({ operator }) => operator === 'unset');
  for (const change of changes.filter((each) => !removed.includes(each))) {
    let [siblings, last]: [Map<string, Node>, Node?] = [tree];
    for (const node of nodesOf(model, change)) {
      siblings.set(node.field.name, (last = siblings.get(node.field.name) ?? node));
      siblings = last.children;
    }
    (last as Node).change = change;
  }
  return [
    ...(Object.keys(onInsert).length > 0
      ? [whenInserted(seedKeys, withValues('$$ROOT', Object.entries(onInsert)))]
      : []),
    { $set: changedFields(tree, '$') },
    ...(removed.length > 0 ? [{ $unset: removed.map(({ path }) => path.stored) }] : []),
  ];
}

/** The document `current`, with literal values at dotted paths. */
function withValues(current: string, entries: readonly [string, unknown][]): Fields {
  const fields: Fields = {};
  for (const [path, $literal] of entries) {
    const [key] = path.split('.') as [string];
    const inside = (): [string, unknown][] =>
      entries
        .filter(([other]) => other.startsWith(`${key}.`))
        .map(([other, value]) => [other.slice(key.length + 1), value]);
    put(fields, key, key === path ? { $literal } : withValues(`${current}.${key}`, inside()));
  }
  return { $mergeObjects: [current, fields] };
}

function changedFields(nodes: ReadonlyMap<string, Node>, prefix: string): Fields {
  return Object.fromEntries([...nodes].map(([key, node]) => [key, changedValue(node, prefix + key)]));
}

/** `current` as it reads: its initializer if it is absent, or else `fallback`. A nullable field's null is not absent. */
function asRead({ field, initializer }: Node, current: string, fallback: unknown): unknown {
  const orFallback = fallback === undefined ? current : { $ifNull: [current, { $literal: fallback }] };
  if (initializer === undefined) return orFallback;
  if (!field.nullable) return { $ifNull: [current, { $literal: initializer }] };
  return { $cond: [hasType(current, 'missing'), { $literal: initializer }, orFallback] };
}

function onlyPulls({ change, children }: Node): boolean {
  return change ? change.operator === 'pull' : [...children.values()].every(onlyPulls);
}

function changedValue(node: Node, current: string): unknown {
  if (node.change) return changedLeaf(node, node.change, current);
  // `$mergeObjects` refuses what is no document, where a dotted `$set` would replace it.
  const merged = { $mergeObjects: ['$$parent', changedFields(node.children, '$$parent.')] };
  if (!onlyPulls(node)) {
    const made = parentDefault({ ...node, initializer: undefined });
    return { $let: { vars: { parent: asRead(node, current, made) }, in: merged } };
  }
  const ifPresent = { $cond: [hasType('$$parent', 'object'), merged, current] };
  return { $let: { vars: { parent: asRead(node, current, undefined) }, in: ifPresent } };
}

function changedLeaf(node: Node, { operator, encoded, match }: BoundChange, current: string): unknown {
  const operand = { $literal: encoded };
  const appended = { $concatArrays: [asRead(node, current, []), [operand]] };
  switch (operator) {
    case 'inc':
    case 'mul': {
      // `$add` takes a date too, which `$multiply` refuses.
      const product = { $multiply: [asRead(node, current, 0), operator === 'mul' ? operand : 1] };
      const result = operator === 'mul' ? product : { $add: [product, operand] };
      // An int64 that overflows would become a double, where the operators refuse it.
      const isLong = bsonTypeOf(encoded) === 'Long' && node.field.type.kind !== 'any';
      return isLong ? { $toLong: result } : result;
    }
    case 'min':
    case 'max':
      return { [`$${operator}`]: [asRead(node, current, undefined), operand] };
    case 'push':
      return appended;
    case 'addToSet': {
      const matches = { $map: { input: asRead(node, current, []), in: matchExpression(match as Match) } };
      return { $cond: [{ $anyElementTrue: [matches] }, asRead(node, current, []), appended] };
    }
    case 'pull': {
      const input = isNothing(node.initializer) ? current : asRead(node, current, undefined);
      return { $ifNull: [{ $filter: { input, cond: { $not: [matchExpression(match as Match)] } } }, current] };
    }
    default:
      return operand;
  }
}
