import { instanceToPlain, type ClassTransformOptions } from 'class-transformer';
import { plannedWalk } from './planned-walk';
import { findTransformer } from './transformer';

let convert: ((value: unknown, options?: ClassTransformOptions) => unknown) | undefined;

/** What {@link toJson} gives for a value of type `T`. Which keys an object has is up to its decorators. */
export type JsonOf<T> = unknown extends T
  ? unknown
  : T extends readonly (infer Item)[] | ReadonlySet<infer Item>
    ? JsonOf<Item>[]
    : T extends bigint
      ? string
      : T extends Date
        ? Date
        : T extends { readonly _bsontype: string } | PromiseLike<unknown>
          ? unknown
          : T extends object
            ? Record<string, unknown>
            : T;

/**
 * Makes documents, pages or anything that holds them ready for `JSON.stringify`. It gives what class-transformer's
 * `instanceToPlain` gives, and takes its options, but reads each class's decorators only once. An id or a bigint
 * outside a model's fields becomes text too.
 *
 * @example
 * `response.json(toJson(await users.find(), { groups: ['admin'] }))`
 */
export function toJson<T>(value: T, options?: ClassTransformOptions): JsonOf<T> {
  if (!convert) {
    const transformer = findTransformer();
    convert = transformer ? plannedWalk(transformer) : instanceToPlain;
  }
  return convert(value, options) as JsonOf<T>;
}
