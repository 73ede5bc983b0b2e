import { isMap, isPlainObject, isSet, type FieldPath, type Fields } from '../model';
import { projectedResults } from './selection';

// A field that a read leaves out is no property of its result. Its initializer would pass for the stored value, and an
// undefined for a value that the program has cleared.

/** For each object that was read and has hidden or omitted fields: those that it came without. */
const withheld = new WeakMap<object, readonly string[]>();

/** What to take out of one object, and out of those inside it. */
interface Node {
  readonly properties: string[];
  readonly children: Map<string, Node>;
  isProjected: boolean;
}

/** What a read leaves out. `revealed` are the hidden fields that it gives. */
export type Withholding = Readonly<Record<'hidden' | 'revealed' | 'omitted', readonly FieldPath[]>>;

export function compileWithholding({ hidden, revealed, omitted }: Withholding): (document: object) => void {
  const newNode = (): Node => ({ properties: [], children: new Map(), isProjected: false });
  const root = newNode();
  const holderOf = ({ steps }: FieldPath, isProjected: boolean): Node => {
    let node = root;
    node.isProjected ||= isProjected;
    for (const { property } of steps.slice(0, -1)) {
      node.children.set(property, (node = node.children.get(property) ?? newNode()));
      node.isProjected ||= isProjected;
    }
    return node;
  };
  for (const path of revealed) holderOf(path, false);
  for (const path of hidden) holderOf(path, false).properties.push(path.field.property);
  for (const path of omitted) holderOf(path, true).properties.push(path.field.property);
  return (document) => withhold(document, root);
}

function withhold(value: unknown, node: Node): void {
  if (typeof value !== 'object' || value === null) return;
  if (Array.isArray(value) || isSet(value)) {
    for (const item of value) withhold(item, node);
    return;
  }
  withheld.set(value, node.properties);
  if (node.isProjected && !projectedResults.has(value)) projectedResults.set(value, undefined);
  for (const property of node.properties) remove(value as Fields, property);
  for (const [key, child] of node.children) withhold(isMap(value) ? value.get(key) : (value as Fields)[key], child);
}

function remove(holder: Fields, property: string): void {
  if (isMap(holder)) holder.delete(property);
  else if (Object.hasOwn(holder, property)) delete holder[property];
  // An accessor over private state.
  else if (holder[property] !== undefined && !(property in Object.prototype)) Reflect.set(holder, property, undefined);
}

/** Whether an object was read without this property, and has not been given one since. */
export function isWithheld(holder: object, property: string): boolean {
  const isUnset = !Object.hasOwn(holder, property) && (holder as Fields)[property] === undefined;
  return isUnset && withheld.get(holder)?.includes(property) === true;
}

/** Whether the program means the undefined in a hidden field. An instance that was made by `new` says nothing by it. */
export function isCleared(holder: object, property: string): boolean {
  if (withheld.has(holder)) return !isWithheld(holder, property);
  return isPlainObject(holder) && Object.hasOwn(holder, property);
}

/** Lets a copy that repoplan makes lack what the original lacks. */
export function withholdAsIn(original: object, copy: Fields): void {
  const properties = withheld.get(original);
  if (properties) withheld.set(copy, properties);
  for (const property of properties ?? []) if (isWithheld(original, property)) remove(copy, property);
}

/** Whether an object that has hidden fields came from a read. */
export function wasRead(holder: object): boolean {
  return withheld.has(holder);
}
