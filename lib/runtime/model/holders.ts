import { isList, membersOf } from './field-type';
import type { FieldModel } from './model';
import { isMap, isSet, type Fields } from './values';

/** The values at the end of these steps from each document. A list on the way, or at the end, gives its elements. */
export function valuesAlong(documents: readonly unknown[], steps: readonly FieldModel[]): readonly unknown[] {
  let values = documents;
  for (const { property, type } of steps) {
    const opens = type.kind === 'any' || membersOf(type).some(isList);
    const next: unknown[] = [];
    for (const holder of values) {
      const value = isMap(holder) ? holder.get(property) : (holder as Fields)[property];
      if (!opens || !(Array.isArray(value) || isSet(value))) {
        if (value !== undefined && value !== null) next.push(value);
      } else for (const item of value) if (item !== undefined && item !== null) next.push(item);
    }
    values = next;
  }
  return values;
}

/** The embedded documents at the end of these steps. With none, the documents themselves. */
export function holdersOf(documents: readonly Fields[], steps: readonly FieldModel[]): readonly Fields[] {
  if (steps.length === 0) return documents;
  return valuesAlong(documents, steps).filter((value): value is Fields => typeof value === 'object');
}
