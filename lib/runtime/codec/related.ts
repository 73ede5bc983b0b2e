import { idText } from '../errors';
import { readAt, valuesAlong, type FieldPath, type Fields, type Link, type Model } from '../model';
import { Mismatch, within } from './mismatch';
import { readProperty } from './model-of-value';

// A relation is never stored. A document that the program puts there, and that no id leads to, would be lost in silence.

/** What was last loaded into each object, by property. It may be out of date: the program may have changed the id since. */
const loaded = new WeakMap<object, Map<string, readonly unknown[]>>();

export function noteLoaded(holder: object, property: string, related: readonly unknown[]): void {
  let own = loaded.get(holder);
  if (!own) loaded.set(holder, (own = new Map()));
  own.set(property, related);
}

/** Lets a copy that repoplan makes keep what was loaded into the original. */
export function withLoadedOf<Copy extends object>(original: object, copy: Copy): Copy {
  const own = loaded.get(original);
  if (own) loaded.set(copy, new Map(own));
  return copy;
}

/** Refuses an object that is written, if a relation of it has a value that was not loaded and that the ids contradict. */
export function checkRelated(model: Model, holder: Fields): void {
  for (const { property, link } of model.relations.values()) {
    const value = readProperty(holder, property);
    if (!link || value === undefined) continue;
    const wasLoaded = new Set(loaded.get(holder)?.get(property));
    const given = (Array.isArray(value) ? value : [value]).filter((each) => !wasLoaded.has(each));
    if (given.length === 0) continue;
    const ids = new Set(idsAt(holder, link.ownKey));
    const agrees = (each: unknown): boolean =>
      each === null ? link.side === 'from' || ids.size === 0 : isLinked(link, ids, each);
    if (!given.every(agrees)) throw within(property, contradiction(link));
  }
}

/** As text, because a document that came back from JSON has its ids as strings. */
function idsAt(document: unknown, path: FieldPath): string[] {
  return valuesAlong([document], path.steps).map(idText);
}

function isLinked({ target, targetKey }: Link, ids: ReadonlySet<string>, related: unknown): boolean {
  if (typeof related !== 'object' || (target.id && readAt(related, target.id) === undefined)) return false;
  return idsAt(related, targetKey).some((id) => ids.has(id));
}

function contradiction({ side, target, ownKey, targetKey }: Link): Mismatch {
  const fix =
    side === 'by'
      ? `${ownKey.property} does not agree with it. Set ${ownKey.property}`
      : `it holds a ${target.name} that has no id, or whose ${targetKey.property} leads elsewhere. Save that through its own repository`;
  return new Mismatch(`is a relation, which is not stored, and ${fix}, and leave the relation out`);
}
