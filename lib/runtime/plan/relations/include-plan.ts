import { isWithheld, projectedResults } from '../../codec';
import { ArgumentError, describeValue } from '../../errors';
import { holdersOf, isPlainObject, ownKeyOf, type FieldModel, type Fields, type Model } from '../../model';
import { holdsProperties } from '../arguments/entries';
import type { Plan } from '../plan';
import { RETURNS_OPTIONS } from '../reads/find';
import { readInclude } from './include-argument';

/** The plan of `includeIn`. */
export function includePlan(model: Model): Plan {
  return {
    arity: 2,
    kind: 'read',
    optionRules: RETURNS_OPTIONS.many,
    bind([documents, include]) {
      const list: unknown[] = Array.isArray(documents) ? Array.from(documents) : [documents];
      const strayAt = list.findIndex((each) => !holdsProperties(each) || !isOf(model, each));
      if (strayAt >= 0)
        throw new ArgumentError(`it takes a ${model.name} or an array of them, not ${describeValue(list[strayAt])}.`);
      const loads = readInclude(model, [include]);
      for (const key of loads.map(({ path }) => ownKeyOf(path))) {
        if (!lacks(list as Fields[], key.steps)) continue;
        throw new ArgumentError(
          `a document was read without ${key.property}, so it would seem to refer to nothing. Select it.`,
        );
      }
      return { op: 'include', model, documents: documents as object, loads: loads.map((each) => each.bind()) };
    },
  };
}

/** An object of no class may be a copy, or a row of a pipeline. */
function isOf(model: Model, value: object): boolean {
  return value instanceof model.class || isPlainObject(value);
}

function lacks(documents: readonly Fields[], steps: readonly FieldModel[]): boolean {
  return steps.some(({ property }, at) =>
    holdersOf(documents, steps.slice(0, at)).some(
      (holder) => isWithheld(holder, property) || projectedResults.get(holder)?.has(property) === false,
    ),
  );
}
