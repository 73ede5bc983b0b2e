import { BsonType } from '../bytes/bson-type';
import { storedFormOf } from '../stored/stored-form';
import type { StoredValue } from '../stored/stored-value';

/** A way to recognise an element: equal keys mean the same one. Undefined where it cannot tell. */
export interface Recognition {
  ofItem(item: unknown): string | undefined;
  ofStored(stored: StoredValue): string | undefined;
}

const NUMBER_TYPES: readonly unknown[] = [BsonType.int32, BsonType.int64, BsonType.double];

/**
 * Finds the stored element that each item of a list stands for, however the list was reordered or filtered: the one
 * that it was read from, else one that a recognition finds. With `byPosition`, those that are left pair off in order,
 * as values changed in place do, and further numbers take after the last stored one.
 */
export function pairElements(
  items: readonly unknown[],
  elements: readonly StoredValue[],
  recognitions: readonly Recognition[],
  byPosition: boolean,
): (StoredValue | undefined)[] {
  const pairs = items.map(storedFormOf);
  const taken = new Set(pairs.map((form) => (form?.document === elements[0]?.document ? form?.at : undefined)));
  const unpaired = (): number[] => [...pairs.keys()].filter((index) => !pairs[index]);
  const free = (): StoredValue[] => elements.filter(({ at }) => !taken.has(at));
  const pair = (index: number, element: StoredValue | undefined): void => {
    pairs[index] = element;
    taken.add(element?.at);
  };

  for (const { ofItem, ofStored } of recognitions) {
    const itemKeys = new Map(unpaired().map((index) => [index, ofItem(items[index])]));
    if (itemKeys.size === 0) return pairs;
    const storedKeys = new Map(free().map((element) => [element, ofStored(element)]));
    // Those that stayed in place first, so that a changed value does not take the place of its twin.
    for (const [index, key] of itemKeys) {
      if (key !== undefined && storedKeys.get(elements[index] as StoredValue) === key) pair(index, elements[index]);
    }
    const byKey = new Map<string | undefined, StoredValue[]>();
    for (const element of free().reverse()) {
      const key = storedKeys.get(element);
      if (!byKey.get(key)?.push(element)) byKey.set(key, [element]);
    }
    for (const [index, key] of itemKeys) if (key !== undefined && !pairs[index]) pair(index, byKey.get(key)?.pop());
  }
  if (!byPosition) return pairs;

  const [rest, left] = [unpaired(), free()];
  const lastNumber = elements.findLast(({ type }) => NUMBER_TYPES.includes(type));
  for (const [order, index] of rest.entries()) pairs[index] = rest.length === left.length ? left[order] : lastNumber;
  return pairs;
}
