import { selectionOf, type Selection } from '../../codec';
import { nestedModelOf, pathOf, variantsOf, type FieldPath, type Fields, type Model } from '../../model';

export interface Projection {
  readonly document: Fields;
  readonly selection: Selection;
}

/** The projection for `paths` and the id. `alsoFetched` are stored paths that are needed but not returned. */
export function compileProjection(
  model: Model,
  paths: readonly FieldPath[],
  alsoFetched: readonly string[] = [],
): Projection {
  const selected = model.id ? [model.id, ...paths] : paths;
  const stored = [...selected.flatMap(storedPathsOf), ...alsoFetched];
  // Discriminators come along, so that each result is still an instance of its own class.
  if (model.family) stored.push(model.family.key);
  for (const { steps } of paths) {
    for (let length = 1; length < steps.length; length++) {
      const parent = pathOf(steps.slice(0, length));
      const nested = nestedModelOf(parent.field.type);
      if (nested?.family && variantsOf(nested).size > 0) stored.push(`${parent.stored}.${nested.family.key}`);
    }
  }
  return { document: Object.fromEntries(outermost(stored).map((path) => [path, 1])), selection: selectionOf(selected) };
}

/** The server refuses a projection that names both a path and something inside it. */
export function outermost(paths: readonly string[]): string[] {
  return [...new Set(paths)].filter((path) => !paths.some((other) => path.startsWith(`${other}.`)));
}

export function storedPathsOf(path: FieldPath): string[] {
  const { inline, type } = path.field;
  if (!inline || type.kind !== 'document') return [path.stored];
  return type.model.storedFields.map((inner) => pathOf([...path.steps, ...inner.steps]).stored);
}
