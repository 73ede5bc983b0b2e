import { DefinitionError, quote, suggest } from '../errors';
import { variantsOf, type Model } from '../model';
import type { SchemaOptions } from './types';

/** Whether `pick` and `omit` leave a property of the schema's own model in. */
export function isSelected({ pick, omit }: SchemaOptions, property: string): boolean {
  return pick ? pick.includes(property) : !omit?.includes(property);
}

/** A model, and the discriminated subclasses that a value of it may be. */
export function classesOf(model: Model): Model[] {
  return [...new Set([model, ...variantsOf(model).values()])];
}

/** Refuses a name that is no property, and one that is picked although the schema never has it. */
export function checkSelection(
  subject: string,
  model: Model,
  { pick, omit }: SchemaOptions,
  obstacleTo: (property: string) => string | undefined,
): void {
  if (pick && omit) throw new DefinitionError(`${subject}: give pick or omit, not both.`);
  const classes = classesOf(model);
  const known = new Set(
    classes.flatMap(({ fieldsByProperty, ignored, blank }) => [
      ...fieldsByProperty.keys(),
      ...ignored,
      ...Object.keys(blank),
    ]),
  );
  for (const name of pick ?? omit ?? []) {
    const isAccessor = !(name in Object.prototype) && classes.some((each) => name in each.class.prototype);
    if (!known.has(name) && !isAccessor)
      throw new DefinitionError(`${subject}: ${model.name} has no property ${quote(name)}. ${suggest(name, known)}`);
    const obstacle = pick && obstacleTo(name);
    if (obstacle) throw new DefinitionError(`${subject}: ${name} cannot be picked, because ${obstacle}.`);
  }
}
