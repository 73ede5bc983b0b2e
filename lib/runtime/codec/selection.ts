import type { FieldPath } from '../model';
import { Given } from './stored/stored-form';

/** The properties that a projection asks for: `true` for a whole value, or the selection within it. */
export type Selection = ReadonlyMap<string, Selection | true>;

export function selectionOf(paths: readonly FieldPath[]): Selection {
  type Node = Map<string, Node | true>;
  const root: Node = new Map();
  for (const { steps, field } of paths) {
    let node: Node | true = root;
    for (const { property } of steps.slice(0, -1)) {
      if (node === true) break;
      const child: Node | true = node.get(property) ?? new Map();
      node.set(property, child);
      node = child;
    }
    if (node !== true) node.set(field.property, true);
  }
  return root;
}

/** Equal for the selections that ask for the same. */
export function selectionKey(selection: Selection): string {
  let key = '';
  for (const [property, inner] of selection)
    key += `${property.length}:${property}${inner === true ? '' : `(${selectionKey(inner)})`}`;
  return key;
}

let pending: Selection | undefined;

/** Used as a WeakMap, whose entries would cost more than the decoding of a result. */
class Projected extends Given {
  #selection = pending;

  /** The first selection that an object is given stays. */
  static set(result: object, selection: Selection | undefined): void {
    pending = selection;
    try {
      new Projected(result);
    } catch {
      // It has the field already.
    }
  }

  static has(value: object): boolean {
    return #selection in value;
  }

  static get(value: object): Selection | undefined {
    return #selection in value ? value.#selection : undefined;
  }
}

/** Results of a projection, with its selection if it has one. Writing one whole would erase what was not fetched. */
export const projectedResults: Pick<typeof Projected, 'set' | 'has' | 'get'> = Projected;

/** Results of a pipeline. What their model does not know may have been computed, and is never written. */
export const pipelineResults = new WeakSet<object>();
