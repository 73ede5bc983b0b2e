import { BSON, type ObjectId } from 'mongodb';
import { valueKey } from '../../cache';
import { fingerprintOf, operandEncoder, within } from '../../codec';
import { bsonTypeOf, elementOf, isEmptyValue, valuesAlong, type FieldPath, type Fields } from '../../model';

/** An id, on either side of a relation. */
export interface Key {
  /** Equal for the ids that the server holds equal, whatever their fields' types. */
  readonly text: string;
  readonly stored: unknown;
}

/** Reads the ids at a path of a document. Throws a `Mismatch` for one of the wrong type. */
export function keyReader(path: FieldPath): (document: Fields) => Key[] {
  const { omitempty, type: declared } = path.field;
  const type = elementOf(declared);
  const encode = operandEncoder(type);
  return (document) => {
    const keys: Key[] = [];
    try {
      for (const value of valuesAlong([document], path.steps)) {
        if (omitempty && type === declared && isEmptyValue(type, value)) continue;
        const stored = encode(value);
        const text = isObjectId(stored) ? stored.toHexString() : (valueKey(stored) ?? `~${fingerprintOf(type, value)}`);
        keys.push({ text, stored });
      }
    } catch (error) {
      throw within(path.property, error);
    }
    return keys;
  };
}

function isObjectId(value: unknown): value is ObjectId {
  return bsonTypeOf(value) === 'ObjectId';
}

/** Groups documents that were just read by their ids at a path. */
export function byKey(documents: readonly Fields[], path: FieldPath): Map<string, Fields[]> {
  const groups = new Map<string, Fields[]>();
  const add = (text: string, document: Fields): void => {
    const others = groups.get(text);
    if (!others) groups.set(text, [document]);
    else if (others.at(-1) !== document) others.push(document);
  };
  const { property, type } = path.field;
  if (path.steps.length === 1 && type.kind === 'objectId') {
    // The usual key, without a check or a list for each document.
    for (const document of documents) add((document[property] as ObjectId).toHexString(), document);
    return groups;
  }
  const keysIn = keyReader(path);
  for (const document of documents) for (const { text } of keysIn(document)) add(text, document);
  return groups;
}

/** A command may have 16 MiB, and one with a limit holds its keys twice. */
const MOST_BYTES = 7 * 1024 * 1024;
/** An element's type and position, and its share of a list for its parent. */
const OVERHEAD_BYTES = 16;

function sizeOf({ stored }: Key): number {
  if (isObjectId(stored)) return OVERHEAD_BYTES + 12;
  return OVERHEAD_BYTES + BSON.calculateObjectSize({ '': stored });
}

/**
 * Cuts parents into runs whose keys fit one command. A parent's keys stay together, so that one sort orders them all.
 * With `sharesKeys`, a key that several parents have is sent once.
 */
export function inCommands<Parent extends { keys: readonly Key[] }>(
  parents: readonly Parent[],
  sharesKeys: boolean,
): Run<Parent>[] {
  const runs: Run<Parent>[] = [];
  let bytes = Infinity;
  for (const parent of parents) {
    if (parent.keys.length === 0) continue;
    let run = runs.at(-1);
    const weigh = (): number =>
      parent.keys.reduce((sum, key) => (sharesKeys && run?.keys.has(key.text) ? sum : sum + sizeOf(key)), 0);
    let size = weigh();
    if (!run || bytes + size > MOST_BYTES) {
      runs.push((run = { parents: [], keys: new Map() }));
      [bytes, size] = [0, weigh()];
    }
    bytes += size;
    run.parents.push(parent);
    for (const { text, stored } of parent.keys) run.keys.set(text, stored);
  }
  return runs;
}

export interface Run<Parent> {
  readonly parents: Parent[];
  /** The stored keys, by their text. */
  readonly keys: Map<string, unknown>;
}
