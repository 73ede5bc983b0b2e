import { DefinitionError, describeValue, seeGuide } from '../errors';
import { documentDeclarations, type RelationDeclaration } from './declarations';
import { describeType, elementOf, isList, membersOf, storedTypeOf } from './field-type';
import type { FieldModel, FieldPath, FieldType, Link, Model } from './model';
import { resolvePath } from './path';
import type { Class } from './types';

/** Runs a relation's thunk. */
export function targetOf({ target }: RelationDeclaration): Class {
  const given = target();
  if (documentDeclarations.has(given as Class)) return given as Class;
  const what = typeof given === 'function' ? given.name : describeValue(given);
  const fix =
    given === undefined
      ? 'With a circular import, move the repository to a file of its own.'
      : `Decorate it with @Document('name'). ${seeGuide('add-a-relation')}`;
  throw new DefinitionError(`its target is ${what}, which is no model. ${fix}`);
}

/** Checks a relation, once both models have their layouts. */
export function resolveRelation(owner: Model, target: Model, declared: RelationDeclaration): FieldModel {
  const { property, by, from, one, required = false, reflected } = declared;
  if (owner.fieldsByProperty.has(property))
    throw new DefinitionError(
      'it has both @Field and @Relation. Store the id in a property of its own, and name that in by.',
    );
  if (target.collection === undefined)
    throw new DefinitionError(`${target.name} has no collection. Name one, or embed it with @Field.`);
  const [holder, named] = by === undefined ? [target, owner] : [owner, target];
  const reference = resolvePath(holder, by ?? (from as string));
  const { id } = named;
  if (!id)
    throw new DefinitionError(`${named.name} maps no _id for ${reference.property} to hold. Give it an id field.`);
  const problem = referenceProblem(holder, reference, named, id);
  if (problem !== undefined) throw new DefinitionError(problem);

  const holdsList = isList(reference.field.type);
  if (by !== undefined && reference.viaArray)
    throw new DefinitionError(`${by} lies inside a list. Declare the relation on the class of the elements.`);
  if (by !== undefined && one !== undefined)
    throw new DefinitionError('one goes with from. With by, the field says how many.');
  const many = by === undefined ? !one : holdsList;
  if (required && many && by === undefined)
    throw new DefinitionError('no document can be missing from a list that is found by from. Remove required.');
  const shown = typeof reflected === 'function' ? reflected.name : 'Object';
  if (shown !== 'Object' && (shown === 'Array') !== many) {
    const fix = by === undefined ? `${many ? 'Add' : 'Remove'} one: true, or change its type` : 'Change its type';
    throw new DefinitionError(
      `it loads ${many ? `a list of ${target.name}` : `one ${target.name}`}, and is declared as ${shown}. ${fix}.`,
    );
  }
  const link: Link =
    by === undefined
      ? { target, ownKey: id, targetKey: reference, side: 'from', isList: many, required }
      : { target, ownKey: reference, targetKey: id, side: 'by', isList: many, required };
  const document: FieldType = { kind: 'document', model: target };
  const type: FieldType = many ? { kind: 'array', element: document } : document;
  return Object.freeze({ property, name: property, type, omitempty: false, inline: false, nullable: false, link });
}

function referenceProblem(holder: Model, reference: FieldPath, named: Model, id: FieldPath): string | undefined {
  const name = `${holder.name}.${reference.property}`;
  if (reference.steps.some(({ hidden }) => hidden)) return `${name} is hidden, so no read would have the id. Show it.`;
  const [held, wanted] = [elementOf(reference.field.type), id.field.type].map((type) =>
    membersOf(type).map(storedKindOf),
  ) as [unknown[], unknown[]];
  const fits = held.includes('any') || wanted.includes('any') || held.some((kind) => wanted.includes(kind));
  if (fits && !reference.field.inline) return undefined;
  return (
    `${name} is ${describeType(reference.field.type)}, but the id of ${named.name} is ${describeType(id.field.type)}, ` +
    'so no document would be found. Store both as one type.'
  );
}

/** Equal for types whose stored values the server can hold equal. */
function storedKindOf(declared: FieldType): unknown {
  const type = storedTypeOf(declared);
  if (type.kind === 'document') return type.model;
  const kind = type.kind === 'enum' ? type.storedAs : type.kind;
  if (/^(double|int)/.test(kind)) return 'number';
  return kind === 'objectIdString' ? 'objectId' : kind === 'union' ? 'any' : kind === 'uuid' ? 'binary' : kind;
}
