import type { CollationOptions } from 'mongodb';
import { DefinitionError, seeGuide } from '../errors';
import type { IndexDeclaration, IndexKind } from './index-declaration';
import type { Family, FieldRole } from './model';
import type { Class, TypeExpression } from './types';

/** The options of `@Field`. */
export interface FieldOptions {
  /** The stored name. Default: the property's name, and `_id` for `id`. */
  name?: string;
  /** The field's type. Needed unless the compiler emits `design:type` and that names a class or a primitive. */
  type?: () => TypeExpression;
  /** Leave the field out when a whole model is written and the value is empty. */
  omitempty?: boolean;
  /** Store an embedded document's fields in the parent. */
  inline?: boolean;
  /** Neither store nor read the property. The same as the tag `-`. */
  ignore?: boolean;
  /** Allow null to be written, and read a stored null as null. Otherwise a stored null reads as absent. */
  nullable?: boolean;
  /** Leave the field out of every read that does not `select` or `reveal` it. `save` keeps its stored value. */
  hidden?: boolean;
  /** Index the field. `true` is ascending. */
  index?: boolean | IndexKind;
  /** Give the field a unique index. */
  unique?: boolean;
  /** How the field's index compares text. Only a call with the same collation searches by it. */
  collation?: CollationOptions;
  /** Give a Date field a TTL index: the server deletes the document this many seconds after the date. */
  ttlSeconds?: number;
  /** Set this Date when the document is first written. */
  createdAt?: boolean;
  /** Set this Date at every write. */
  updatedAt?: boolean;
  /** Count writes in this number, and make `save` fail when the stored count differs. */
  version?: boolean;
  /** Keep each call to the documents of the context's tenant, which this field holds. */
  tenant?: boolean;
  /** Make deletes set this Date or boolean, and every other call skip the documents that have it set. */
  softDelete?: boolean;
  /** Set this to the context's user when the document is first written. */
  createdBy?: boolean;
  /** Set this to the context's user at every write. */
  updatedBy?: boolean;
}

export const ROLES: readonly FieldRole[] = [
  'createdAt',
  'updatedAt',
  'version',
  'tenant',
  'softDelete',
  'createdBy',
  'updatedBy',
];

/** The options of `@Document`. */
export interface DocumentOptions {
  /** The collection's name. Without one, the class can only be embedded. */
  collection?: string;
  /** How stored names derive from property names. Subclasses inherit it. Default: `'property'`, unchanged. */
  naming?: 'property' | 'snake_case';
  /** Compound and partial indexes. Single-field ones can be declared in `@Field`. */
  indexes?: readonly IndexDeclaration[];
  /** On a base class: the stored name of the field that tells its subclasses apart. */
  discriminatorKey?: string;
  /** The value stored under the base's `discriminatorKey` for this class. */
  discriminator?: string;
}

/** The options of `@Relation`. Give `by` or `from`. */
export interface RelationOptions {
  /** The field of this class that holds the target's id, or a list of them. */
  by?: string;
  /** The field of the target that holds this document's id, or a list with it. */
  from?: string;
  /** With `from`: the property is one document, and not a list. */
  one?: boolean;
  /** Loading it throws an `IntegrityError` where a target is missing. */
  required?: boolean;
}

export interface RelationDeclaration extends RelationOptions {
  readonly property: string;
  readonly target: () => unknown;
  /** The compiler's `design:type`, when it was emitted. */
  readonly reflected: unknown;
}

export interface FieldDeclaration extends FieldOptions {
  readonly property: string;
  /** The compiler's `design:type`, when it was emitted. */
  readonly reflected: unknown;
}

export interface DocumentDeclaration extends DocumentOptions {
  readonly family: Family | undefined;
}

export const fieldDeclarations = new WeakMap<Class, Map<string, FieldDeclaration>>();
export const relationDeclarations = new WeakMap<Class, Map<string, RelationDeclaration>>();
export const documentDeclarations = new WeakMap<Class, DocumentDeclaration>();

/** A class and its ancestors, the class first. */
export function lineageOf(target: Class): Class[] {
  const lineage: Class[] = [];
  for (
    let at: unknown = target;
    typeof at === 'function' && at !== Function.prototype;
    at = Object.getPrototypeOf(at)
  ) {
    if ((at as Class).prototype !== undefined) lineage.push(at as Class);
  }
  return lineage;
}

/** The fields of a class, inherited ones first. A redeclared field keeps its place. */
export function declaredFieldsOf(target: Class): FieldDeclaration[] {
  return inherited(fieldDeclarations, target);
}

export function declaredRelationsOf(target: Class): RelationDeclaration[] {
  return inherited(relationDeclarations, target);
}

function inherited<Declaration>(declarations: WeakMap<Class, Map<string, Declaration>>, target: Class): Declaration[] {
  const entries = lineageOf(target)
    .reverse()
    .flatMap((ancestor) => [...(declarations.get(ancestor) ?? [])]);
  return [...new Map(entries).values()];
}

/** The class that owns a decorated member, after checking that the decorator stands where it can work. */
export function decoratedClassOf(decorator: string, target: unknown, key: unknown): Class {
  if (typeof key === 'object') {
    throw new DefinitionError(
      `${decorator} needs "experimentalDecorators": true in tsconfig.json. ${seeGuide('set-up-the-compiler')}`,
    );
  }
  if (typeof target !== 'object' || target === null || typeof key !== 'string') {
    throw new DefinitionError(`${decorator} belongs on an instance property whose name is a string.`);
  }
  return target.constructor as Class;
}

/** One error for everything that is wrong with a class. */
export function definitionError(className: string, problems: readonly string[]): DefinitionError {
  const count = problems.length === 1 ? 'a problem' : `${problems.length} problems`;
  return new DefinitionError(`${className} has ${count}:\n\n${problems.join('\n\n')}`);
}
