import { bsonTypeOf, isList, isPlainObject, nestedModelOf, put, type Fields, type Model } from '../../model';
import { asRead, storedKeysOf, type StoredKey } from '../as-read';
import { ELEMENT } from '../arguments/element-path';
import type { BoundChange } from './change';
import { changedList } from './list-expressions';
import { hasType, whenInserted } from './expressions';
import { initializersOf } from './initializers';

// Named changes as a pipeline. Unlike the update operators, it takes a stored null or an absent field for what that
// reads as, and compares elements field by field.

/** A stored key that is changed, or that has changes inside it. */
interface Node extends StoredKey {
  readonly children: Map<string, Node>;
  change?: BoundChange;
}

/** What a write makes of an absent document on its way. */
function parentDefault({ field, initializer }: StoredKey): unknown {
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
  const { operator, items, path } = change;
  const isInside = path.stored.includes('.');
  if (operator === 'unset' || (operator === 'set' && !isInside)) return 'exact';
  // `$min` keeps a stored null, which is less than everything.
  if (operator === 'min' || change.picks) return 'inexact';
  if (items?.some(({ match }) => match && !('values' in match && match.values.length === 1))) return 'inexact';
  const parents = storedKeysOf(model, path);
  const { initializer } = parents.pop() as StoredKey;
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
  const removed = changes.filter(({ operator }) => operator === 'unset');
  return [
    ...(Object.keys(onInsert).length > 0
      ? [whenInserted(seedKeys, withValues('$$ROOT', Object.entries(onInsert)))]
      : []),
    { $set: changedFields(model, treeOf(model, changes), '$') },
    ...(removed.length > 0 ? [{ $unset: removed.map(({ path }) => path.stored) }] : []),
  ];
}

/** The changes that give a value, by their stored keys. */
function treeOf(model: Model, changes: readonly BoundChange[]): Map<string, Node> {
  const tree = new Map<string, Node>();
  for (const change of changes.filter(({ operator }) => operator !== 'unset')) {
    let [siblings, last]: [Map<string, Node>, Node?] = [tree];
    for (const key of storedKeysOf(model, change.path)) {
      siblings.set(key.field.name, (last = siblings.get(key.field.name) ?? { ...key, children: new Map() }));
      siblings = last.children;
    }
    (last as Node).change = change;
  }
  return tree;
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

function changedFields(model: Model, nodes: ReadonlyMap<string, Node>, prefix: string): Fields {
  return Object.fromEntries([...nodes].map(([key, node]) => [key, changedValue(model, node, prefix + key)]));
}

/** The changes that make no list where there is none, and so no document around one. */
const MAKING_NOTHING: readonly string[] = ['pull', 'pullWhere', 'pop', 'where'];

function makesNothing({ change, children }: Node): boolean {
  return change ? MAKING_NOTHING.includes(change.operator) : [...children.values()].every(makesNothing);
}

function changedValue(model: Model, node: Node, current: string): unknown {
  if (node.change) return changedLeaf(model, node, node.change, current);
  // `$mergeObjects` refuses what is no document, where a dotted `$set` would replace it.
  const merged = { $mergeObjects: ['$$parent', changedFields(model, node.children, '$$parent.')] };
  if (!makesNothing(node)) {
    const made = parentDefault({ ...node, initializer: undefined });
    return { $let: { vars: { parent: asRead(node, current, made) }, in: merged } };
  }
  const ifPresent = { $cond: [hasType('$$parent', 'object'), merged, '$$stored'] };
  return { $let: { vars: { parent: asRead(node, current, undefined), stored: current }, in: ifPresent } };
}

function changedLeaf(model: Model, node: Node, change: BoundChange, current: string): unknown {
  const { operator, encoded, inner } = change;
  const operand = { $literal: encoded };
  switch (operator) {
    case 'set':
      return operand;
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
    default: {
      if (!makesNothing(node)) return changedList(change, asRead(node, current, []));
      const list = isNothing(node.initializer) ? current : asRead(node, current, undefined);
      const changed = changedList(change, list, inner && changedElement(model, inner));
      // A free-form field or a union may well hold no list, and then has no elements to pick.
      if (change.picks && !isList(node.field.type)) return { $cond: [{ $isArray: [list] }, changed, current] };
      return { $ifNull: [changed, current] };
    }
  }
}

/** The element `$$element` after the changes of a `Change.where`. */
function changedElement(model: Model, changes: readonly BoundChange[]): unknown {
  const tree = treeOf(model, changes);
  if (changes[0]?.path.steps[0]?.inline === false) return changedValue(model, tree.get(ELEMENT) as Node, '$$element');
  const changed = changes
    .filter(({ operator }) => operator === 'unset')
    .reduce((document: unknown, { path }) => without(document, path.stored.split('.')), {
      $mergeObjects: ['$$element', changedFields(model, tree, '$$element.')],
    });
  return { $cond: [hasType('$$element', 'object'), changed, '$$element'] };
}

function without(document: unknown, [key, ...rest]: readonly string[]): Fields {
  if (rest.length === 0) return { $unsetField: { field: { $literal: key }, input: document } };
  const inner = `$$holder.${key}`;
  const changed = { $mergeObjects: ['$$holder', { [key as string]: without(inner, rest) }] };
  return { $let: { vars: { holder: document }, in: { $cond: [hasType(inner, 'object'), changed, '$$holder'] } } };
}
