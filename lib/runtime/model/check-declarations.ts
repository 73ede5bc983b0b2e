import { messageOf, seeGuide } from '../errors';
import { declaredFieldsOf, ROLES, type FieldDeclaration } from './declarations';
import { looksEmpty } from './empty';
import { storedNameOf, storedNameProblem } from './stored-name';
import type { Class } from './types';
import type { Fields } from './values';

const VAGUE_TYPES: readonly unknown[] = ['Object', 'Array', 'Set', 'Map', 'Function', 'Promise', 'Symbol'];

/** What is wrong with a class's fields, as far as can be told before their type thunks may run. */
export function declarationProblems(target: Class): string[] {
  return declaredFieldsOf(target).flatMap((field) => {
    const problem = field.ignore ? undefined : fieldProblem(field);
    return problem === undefined ? [] : `${target.name}.${field.property}: ${problem}`;
  });
}

function fieldProblem(field: FieldDeclaration): string | undefined {
  if (/^(__proto__|constructor|\$and|\$or)$|\./.test(field.property)) {
    return 'a property cannot have this name. Rename it, and give the stored name in the tag.';
  }
  if (!field.type && field.reflected === undefined) {
    return (
      'its type cannot be known, because the compiler recorded none. Set "emitDecoratorMetadata": true in tsconfig.json, ' +
      'build with repoplan/plugin, or give the type, as in @Field({ type: () => String }). esbuild records no types, and ' +
      `a circular import can lose one. ${seeGuide('set-up-the-compiler')}`
    );
  }
  if (!field.type && (typeof field.reflected !== 'function' || VAGUE_TYPES.includes(field.reflected.name))) {
    return (
      'its type cannot be known. Give it, as in @Field({ type: () => String }) or { type: () => [String] }, or Types.any for a free-form value. ' +
      `Without repoplan/plugin, compilers emit no usable type for arrays, sets, maps, unions and interfaces. ${seeGuide('set-up-the-compiler')}`
    );
  }
  if (ROLES.filter((role) => field[role]).length > 1) {
    return 'keep one of createdAt, updatedAt and version, or of tenant, softDelete, createdBy and updatedBy.';
  }
  if (field.inline && (field.tenant || field.softDelete))
    return 'an inline field stores nothing itself. Put the scope on one of its fields.';
  if (field.inline && (field.omitempty || field.nullable || field.hidden || field.unique || field.index)) {
    return 'an inline field stores nothing itself. Put omitempty, nullable, hidden and indexes on its fields.';
  }
  if (field.collation && !field.unique && !field.index) {
    return 'a collation belongs to an index. Add unique or index, and give the same collation to the calls.';
  }
  return storedNameProblem(storedNameOf(field, 'property'));
}

/** Finds `omitempty` fields whose initializer would replace an omitted value on the way back. */
export function initializerProblems(target: Class, { mayDefer }: { mayDefer: boolean }): string[] {
  let blank: Fields;
  try {
    blank = new (target as new () => Fields)();
  } catch (error) {
    if (mayDefer) return [];
    return [`new ${target.name}() threw: ${messageOf(error)}. A model's constructor must work without arguments.`];
  }
  return declaredFieldsOf(target)
    .filter((field) => field.omitempty && !field.ignore && storedNameOf(field, 'property') !== '_id')
    .filter((field) => !looksEmpty(blank[field.property]))
    .map(
      (field) =>
        `${target.name}.${field.property}: with omitempty an empty value is not stored, and would read back as the ` +
        'initializer. Remove omitempty, or make the initializer empty.',
    );
}
