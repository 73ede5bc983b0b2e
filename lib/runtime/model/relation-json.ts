import { plainToInstance, Transform, TransformationType, type TransformFnParams } from 'class-transformer';
import { documentDeclarations, lineageOf } from './declarations';
import type { Class } from './types';
import { isPlainObject, isSet, type Fields } from './values';

/** Teaches class-transformer a relation's class, and keeps it from following loaded documents round a circle. */
export function registerRelationJson(prototype: object, property: string, target: () => Class): void {
  Transform(({ value, obj, type: direction, options }: TransformFnParams): unknown => {
    if (direction === TransformationType.CLASS_TO_PLAIN) return withoutCircles(value, new Set([obj]));
    // `value` has been through class-transformer's copying by now, which makes new ids.
    const original = (obj as Fields)[property];
    if (typeof original !== 'object' || original === null) return value;
    return plainToInstance(target() as new () => object, original, options);
  })(prototype, property);
}

function isDocument(value: object): boolean {
  return isPlainObject(value) || lineageOf(value.constructor as Class).some((each) => documentDeclarations.has(each));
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
