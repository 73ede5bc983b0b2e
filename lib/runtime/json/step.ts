import { TransformationType, type TypeHelpOptions } from 'class-transformer';
import type { Fields } from '../model';
import type { TransformRule, TypeRule, Walk } from './transformer';

/** What the decorators say of one property. */
export interface Step {
  readonly key: string;
  readonly name: string;
  readonly isShown: boolean;
  readonly transforms: readonly TransformRule[];
  readonly type: TypeRule | undefined;
}

/** Puts one property of `object` into `plain`, whatever it holds. */
export function write({ key, name, transforms, type }: Step, object: Fields, plain: Fields, walk: Walk): void {
  const held = object[key];
  const called = typeof held === 'function' && held instanceof Function ? (held.call(object) as unknown) : held;
  const target = type && targetOf(type, held, called, { newObject: plain, object, property: key });
  const { options } = walk;
  let value = held;
  for (const rule of transforms)
    value = rule.transformFn({ value, key, obj: object, type: TransformationType.CLASS_TO_PLAIN, options });
  if (value === held) value = called;
  value = walk.transform(undefined, value, target, undefined, called instanceof Map || type?.reflectedType === Map);
  if (value !== undefined || options.exposeUnsetFields) plain[name] = value;
}

/** The class that `@Type` has a value read as. With a discriminator, the value is given its subtype's name instead. */
function targetOf(type: TypeRule, held: unknown, value: unknown, place: TypeHelpOptions): unknown {
  const named = type.typeFunction ? type.typeFunction(place) : type.reflectedType;
  const { property, subTypes } = type.options?.discriminator ?? {};
  if (!property || !subTypes) return named;
  // The walk names each element of an array. As in the library, one that a method gives does not count.
  if (Array.isArray(held)) return type;
  if (!value) return undefined;
  (value as Fields)[property] = (subTypes.find((each) => each.value === value.constructor) as { name: string }).name;
  return undefined;
}

/** Whether class-transformer takes this for an object with properties, and not for a collection, a value or a promise. */
export function isOrdinary(value: object): boolean {
  const isSpecial = value instanceof Set || value instanceof Map || value instanceof Date || value instanceof Buffer;
  return !isSpecial && typeof (value as Fields).then !== 'function';
}
