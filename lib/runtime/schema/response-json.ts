import type { ClassTransformOptions } from 'class-transformer';
import { plannedWalk } from '../json/planned-walk';
import { declaredFieldsOf, type Class } from '../model';
import { transformerFor } from './exposure';

export type ResponseJson = (value: unknown, options?: ClassTransformOptions) => unknown;

let convert: ResponseJson | undefined;

const hiddenByClass = new WeakMap<Class, ReadonlySet<string>>();

function hiddenOf(target: Class): ReadonlySet<string> {
  let hidden = hiddenByClass.get(target);
  if (!hidden) {
    const fields = declaredFieldsOf(target).filter((field) => field.hidden);
    hiddenByClass.set(target, (hidden = new Set(fields.map(({ property }) => property))));
  }
  return hidden;
}

/** `toJson` less hidden fields, which an instance has after an insert, a save or a read with `reveal`. */
export function responseJsonFor(user: string): ResponseJson {
  if (convert) return convert;
  const transformer = transformerFor(user);
  // Inside the walk, so that it also meets the documents that a getter or a @Transform gives.
  class HidingWalk extends transformer.TransformOperationExecutor {
    override getKeys(target: Class | undefined, object: object, isMap: boolean): string[] {
      const keys = super.getKeys(target, object, isMap);
      if (isMap || typeof target !== 'function') return keys;
      const hidden = hiddenOf(target);
      return keys.filter((key) => !hidden.has(key));
    }
  }
  return (convert = plannedWalk({ ...transformer, TransformOperationExecutor: HidingWalk }));
}
