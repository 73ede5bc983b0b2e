import { quote } from '../errors';
import { ROLES } from './declarations';
import { describeType, isStoredAsArray, membersOf, storedTypeOf } from './field-type';
import type { FieldModel, FieldPath, FieldRole, Model } from './model';
import { pathOf } from './path';

type Layout = Pick<Model, 'storedFields' | 'id' | FieldRole>;

/** Works out which keys a model stores and which of them repoplan manages. Adds what is wrong to `problems`. */
export function layoutOf(model: Model, problems: string[]): Layout {
  const report = (path: FieldPath, problem: string): void => {
    problems.push(`${model.name}.${path.property}: ${problem}`);
  };
  const flatten = (owner: Model, before: readonly FieldModel[]): FieldPath[] =>
    owner.fields.flatMap((field) => {
      const path = pathOf([...before, field]);
      if (!field.inline) return path;
      if (field.type.kind !== 'document' || field.type.model.family) {
        report(path, 'only an embedded @Document without a discriminator can be inline.');
      } else if (before.includes(field)) {
        report(path, 'a class cannot be inline in itself. Remove inline.');
      } else {
        return flatten(field.type.model, path.steps);
      }
      return [];
    });

  const storedFields = flatten(model, []);
  const byName = new Map<string, FieldPath>();
  const byRole = new Map<FieldRole, FieldPath>();
  for (const path of storedFields) {
    const { role } = path.field;
    const twin = byName.get(path.stored);
    if (twin) report(path, `${twin.property} is stored as ${quote(path.stored)} too. Give one another name.`);
    if (role && byRole.has(role)) report(path, `the model has a ${role} field already. Keep one.`);
    const problem = typeProblem(model, path.field);
    if (problem !== undefined) report(path, problem);
    byName.set(path.stored, path);
    if (role) byRole.set(role, path);
  }
  return {
    storedFields,
    id: byName.get('_id'),
    ...pathsByRole(byRole),
  };
}

export function pathsByRole(paths: ReadonlyMap<FieldRole, FieldPath>): Pick<Model, FieldRole> {
  return Object.fromEntries(ROLES.map((role) => [role, paths.get(role)])) as Pick<Model, FieldRole>;
}

const TENANT_KINDS = /^(string|objectId|objectIdString|uuid|double|int32|int64|int64Number|enum)$/;

function typeProblem(model: Model, { name, type, role, index, nullable, hidden }: FieldModel): string | undefined {
  const not = `not ${describeType(type)}.`;
  const stored = storedTypeOf(type);
  if (role === 'version' && !['double', 'int32', 'int64Number'].includes(type.kind))
    return `a version is a number, ${not}`;
  if (role?.endsWith('At') && type.kind !== 'date') return `${role} needs a Date, ${not}`;
  if (role === 'softDelete' && type.kind !== 'date' && type.kind !== 'boolean')
    return `softDelete needs a Date or a boolean, ${not}`;
  if (role === 'tenant' && !TENANT_KINDS.test(stored.kind))
    return `a tenant is a string, a number, an ObjectId or a UUID, ${not}`;
  if (role?.endsWith('By') && type.kind === 'document') return `${role} holds an id or a name, ${not}`;
  if (index?.ttlSeconds !== undefined && stored.kind !== 'date') return `ttlSeconds needs a Date, ${not}`;
  if (name === '_id' && model.collection && (membersOf(stored).some(isStoredAsArray) || nullable || role)) {
    return 'an _id cannot be an array, nullable, a timestamp or a version, and no scope or author.';
  }
  if (hidden && (name === '_id' || role === 'version' || name === model.family?.key)) {
    return 'an _id, a version and a discriminator cannot be hidden, because every read needs them.';
  }
  if (name === model.family?.key && role) return `the discriminator cannot be the ${role} too.`;
  if (name === model.family?.key && type.kind !== 'string' && !(type.kind === 'enum' && type.storedAs === 'string')) {
    return `the discriminator is a string, ${not}`;
  }
  return undefined;
}
