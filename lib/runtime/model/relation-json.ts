import { plainToInstance, Transform, TransformationType, type TransformFnParams } from 'class-transformer';
import { documentDeclarations } from './declarations';
import type { Class } from './types';
import { isPlainObject, isSet, type Fields } from './values';

/** Teaches class-transformer a relation's class, and keeps it from following loaded documents round a circle. */
export function registerRelationJson(prototype: object, property: string, target: () => Class): void {
  Transform(({ value, obj, type: direction, options }: TransformFnParams): unknown => {
    if (direction === TransformationType.CLASS_TO_PLAIN)
      return meetsItself(value, [obj]) ? withoutCircles(value, new Set([obj])) : value;
    // `value` has been through class-transformer's copying by now, which makes new ids.
    const original = (obj as Fields)[property];
    if (typeof original !== 'object' || original === null) return value;
    return plainToInstance(target() as new () => object, original, options);
  })(prototype, property);
}

function isDocument(value: object): boolean {
  for (let each: unknown = value.constructor; typeof each === 'function'; each = Object.getPrototypeOf(each))
    if (documentDeclarations.has(each as Class)) return true;
  return isPlainObject(value);
}

/** Circles are rare, so this looks for one before anything is copied. */
function meetsItself(value: unknown, around: unknown[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (around.includes(value)) return true;
  const inside = Array.isArray(value) ? value : isDocument(value) ? Object.values(value) : isSet(value) ? value : [];
  around.push(value);
  for (const each of inside) if (meetsItself(each, around)) return true;
  around.pop();
  return false;
}

/** The value itself, or a copy without the documents that lie inside themselves. Copies keep their classes, and so their rules. */
function withoutCircles(value: unknown, around: Set<unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (around.has(value)) return undefined;
  const isList = Array.isArray(value) || isSet(value);
  if (!isList && !isDocument(value)) return value;
  const entries: [unknown, unknown][] = isList ? [...(value as unknown[]).entries()] : Object.entries(value);
  around.add(value);
  const kept = entries.map(([key, each]) => [key, withoutCircles(each, around)] as const);
  around.delete(value);
  if (kept.every(([, each], at) => Object.is(each, entries[at]?.[1]))) return value;
  if (isList) return kept.map(([, each]) => each).filter((each) => each !== undefined);
  return Object.assign(Object.create(Object.getPrototypeOf(value) as object) as object, Object.fromEntries(kept));
}
