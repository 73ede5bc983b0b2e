import { definitionError } from './declarations';
import { containedModelsOf, describeType } from './field-type';
import type { FieldModel, FieldPath, Model } from './model';
import { pathOf } from './path';
import { perModel, reachableModels, variantsOf } from './variants';

const holdsHidden = perModel((model) =>
  [...reachableModels(model)].some(({ fields }) => fields.some(({ hidden }) => hidden)),
);

/** The hidden fields of a model, its subclasses and its embedded documents. Throws for one that a save could not keep. */
export const hiddenPathsOf = perModel((model): readonly FieldPath[] => {
  const problems = new Set<string>();
  const visit = (owner: Model, before: readonly FieldModel[]): FieldPath[] => {
    const relatives = [...new Set([owner, ...variantsOf(owner).values()])];
    const stored = relatives.flatMap(({ storedFields }) => storedFields);
    return stored.flatMap((each, at) => {
      const { field } = each;
      if (!field.hidden && !containedModelsOf(field.type).some(holdsHidden)) return [];
      const path = pathOf([...before, ...each.steps]);
      const report = (problem: string): [] => {
        problems.add(`${model.name}.${path.property}: ${problem}`);
        return [];
      };
      const namesakes = stored.filter((other) => other.stored === each.stored || other.property === each.property);
      if (!namesakes.every((other) => hidesAlike(other, each)))
        return report('it hides what another class of its family shows under this name. Declare it alike in all.');
      if (stored.findIndex((other) => other.stored === each.stored && other.property === each.property) < at) return [];
      if (field.hidden) return path;
      if (field.type.kind === 'document' && !before.includes(field)) return visit(field.type.model, path.steps);
      return report(
        'a hidden field cannot lie in a list, map, tuple or union, or in a document that holds itself, because a save ' +
          'could not keep it there. Hide this whole field.',
      );
    });
  };
  const paths = holdsHidden(model) ? visit(model, []) : [];
  if (problems.size > 0) throw definitionError(model.name, [...problems]);
  return paths;
});

function hidesAlike(a: FieldPath, b: FieldPath): boolean {
  if (a.field.hidden || b.field.hidden) return a.field.hidden === b.field.hidden;
  return (
    a.stored === b.stored && a.property === b.property && describeType(a.field.type) === describeType(b.field.type)
  );
}
