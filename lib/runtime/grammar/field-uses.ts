import { describeType, elementOf, isKeyed, membersOf, pathsOverlap, storedTypeOf } from '../model';
import type { FieldModel, FieldPath, Model } from '../model';
import type { ChangeOperator, Expression, Operator } from './query';
import { requiredConditionsOf } from './query';

// Derived names and the base class's arguments are held to the same rules. Each function says what is wrong, if anything.

export function inlineProblem(field: FieldModel): string | undefined {
  if (!field.inline) return undefined;
  return `${field.property} is inline and has no stored value of its own. Name one of its fields.`;
}

const ON_RELATIONS: readonly Operator[] = [
  'exists',
  'notExists',
  'null',
  'notNull',
  'empty',
  'notEmpty',
  'some',
  'every',
];

/** What a condition may ask of a relation, or through one. */
export function relatedProblem({ steps, field }: FieldPath, operator: Operator): string | undefined {
  if (operator === 'near' && steps.some(({ link }) => link)) return 'Near cannot go through a relation. Use Within.';
  if (!field.link || ON_RELATIONS.includes(operator)) return undefined;
  const stored = field.link.side === 'by' ? `, or compare ${field.link.ownKey.property}` : '';
  return `${field.property} is a relation, which has no value to compare. Name one of its fields${stored}.`;
}

export function sortProblem(field: FieldModel): string | undefined {
  const type = storedTypeOf(elementOf(field.type));
  // Whole documents are a common compound `_id`, and have a total order.
  if (field.name === '_id' || !(['document', 'geoJson', 'tuple'].includes(type.kind) || isKeyed(type)))
    return undefined;
  return `${field.property} is ${describeType(field.type)}, which has no order. Sort by one of its fields.`;
}

/** The server would make a document of a tuple that is not stored, and projects no position. */
export function tupleProblem({ steps, property }: FieldPath): string | undefined {
  const isPosition = (step: FieldModel, index: number): boolean =>
    /^\d+$/.test(steps[index + 1]?.name ?? '') && membersOf(step.type).some(({ kind }) => kind === 'tuple');
  return steps.some(isPosition) ? `${property} lies inside a tuple. Name the whole tuple.` : undefined;
}

export function changeProblem(
  model: Model | undefined,
  path: FieldPath,
  operator: ChangeOperator,
  earlier: readonly FieldPath[],
): string | undefined {
  if (path.viaArray) {
    return `${path.property} lies inside an array, so it is no one value. Set the whole array, use Push and Pull, or Change.where in a patch.`;
  }
  const givesId = operator === 'onInsert' && path.stored === '_id';
  if (model && pathsOverlap(path.stored, '_id') && !givesId)
    return `${path.property} is the document's _id, which never changes.`;
  if (path.stored === model?.version?.stored)
    return `${path.property} is the version, which every update raises itself.`;
  if (path.stored === model?.family?.key)
    return `${path.property} is the discriminator. Save an instance of the new class.`;
  if (path.stored === model?.tenant?.stored)
    return `${path.property} is the tenant, which comes from the context and never changes.`;
  if (operator === 'unset' && path.stored === model?.updatedAt?.stored) return `every update sets ${path.property}.`;
  const clash = earlier.find((other) => pathsOverlap(other.stored, path.stored));
  if (clash) return `two changes to one path: ${clash.property} and ${path.property}. Keep one.`;
  return inlineProblem(path.field) ?? tupleProblem(path);
}

/** Whether repoplan can make up an id for a new document of this model. */
export function generatesIds(model: Model): boolean {
  const kind = model.id?.field.type.kind ?? 'objectId';
  return kind === 'objectId' || kind === 'objectIdString' || kind === 'uuid';
}

/** Whether the filter names one `_id`, which the server then gives to an upserted document. */
export function pinsId(where: Expression | undefined): boolean {
  return requiredConditionsOf(where).some(
    ({ path, operator, ignoreCase }) => path.stored === '_id' && operator === 'equal' && !ignoreCase,
  );
}

/** `bringsId` is true where the update is a whole model, or gives an id on insert. */
export function upsertProblem(model: Model, where: Expression | undefined, bringsId = false): string | undefined {
  const set = requiredConditionsOf(where).find(
    (each) => each.operator === 'equal' && each.path.field.type.kind === 'set',
  );
  if (set) return `an upsert cannot copy the set ${set.path.property} into a new document. Match on other fields.`;
  const position = requiredConditionsOf(where).find((each) => each.operator === 'equal' && tupleProblem(each.path));
  if (position) return `an upsert cannot copy ${position.path.property} into a new document. Match on the whole tuple.`;
  const isOfNoTenant = requiredConditionsOf(where).some(
    (each) => each.operator === 'null' && each.path.stored === model.tenant?.stored,
  );
  if (isOfNoTenant)
    return `an upsert cannot make a ${model.name} without a tenant. Remove the condition on ${model.tenant?.property}.`;
  if (bringsId || generatesIds(model) || pinsId(where)) return undefined;
  return `an upsert cannot make up the id of a new ${model.name}. Add an equality condition on ${model.id?.property}.`;
}
