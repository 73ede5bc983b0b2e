import type { FieldPath } from '../model';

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

/** Results of a projection, with its selection if it has one. Writing one whole would erase what was not fetched. */
export const projectedResults = new WeakMap<object, Selection | undefined>();

/** Results of a pipeline. What their model does not know may have been computed, and is never written. */
export const pipelineResults = new WeakSet<object>();
