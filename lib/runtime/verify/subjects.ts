import { ArgumentError, quote, suggest } from '../errors';
import { familyLineOf, reachableModels, type Model } from '../model';

/** The models, and those that their relations lead to at any remove, which an `include` reads. */
export function withRelated(models: Iterable<Model>): Model[] {
  const all = new Set(models);
  for (const model of all) {
    for (const each of reachableModels(model)) {
      for (const { link } of each.relations.values()) if (link) all.add(link.target);
    }
  }
  return [...all];
}

/** The models that read each collection, by its name. A subclass is left to its base, which reads it as what it is. */
export function readersByCollection(
  models: readonly Model[],
  chosen: readonly string[] | undefined,
): Map<string, Model[]> {
  const readers = new Map<string, Model[]>();
  for (const model of models) {
    if (familyLineOf(model).some((above) => above !== model && models.includes(above))) continue;
    const name = model.collection as string;
    readers.set(name, [...(readers.get(name) ?? []), model]);
  }
  const stray = chosen?.find((name) => !readers.has(name));
  if (stray !== undefined) {
    throw new ArgumentError(`No model reads the collection ${quote(stray)}. ${suggest(stray, readers.keys())}`);
  }
  return new Map([...readers].filter(([name]) => chosen?.includes(name) ?? true).sort(([a], [b]) => (a < b ? -1 : 1)));
}
