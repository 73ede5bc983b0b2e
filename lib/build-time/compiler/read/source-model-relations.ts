import type TS from 'typescript';
import type { RelationOptions } from '../../../runtime/model';
import { classNameOf } from './classes';
import { readOptions } from './decorator-arguments';
import type { Reporter } from '../findings';
import { checkLoadOrder } from './reflection';
import type { RelationSource } from './relations';
import type { Scope } from './scope';
import type { FieldCall } from './source-model-fields';

/** What to pass to the real `Relation` for a property of a class that is rebuilt from source. */
export interface RelationCall {
  readonly target: TS.ClassLikeDeclaration;
  readonly options: RelationOptions;
}

/** The fields of a class, inherited ones included. */
export interface KnownFields {
  readonly calls: ReadonlyMap<string, FieldCall>;
  /** False where a base class does not resolve. */
  readonly isComplete: boolean;
}

const UNCHECKED = 'so it and the methods that name it are not checked.';

/** Undefined when the source does not tell the relation. */
export function relationCallOf(scope: Scope, relation: RelationSource, report: Reporter): RelationCall | undefined {
  const { use, target, options } = relation;
  if (use.bare) return void report.error("write @Relation with its arguments, as in (() => User, { by: 'userId' }).");
  checkLoadOrder(scope, relation, report);
  const { known, unknown } = readOptions(scope.checker, options);
  if (target && options && unknown.length === 0) return { target, options: known };
  return void report.warn(
    `the ${target ? 'options' : 'target'} of its @Relation cannot be read from the source, ${UNCHECKED}`,
  );
}

/** Whether the source tells both keys. An assumed one could be refused for a type that it does not have. */
export function checkKeysAreKnown(
  owner: TS.ClassLikeDeclaration,
  { target, options: { by, from } }: RelationCall,
  fieldsOf: (node: TS.ClassLikeDeclaration) => KnownFields,
  report: Reporter,
): boolean {
  const key: unknown = by ?? from;
  if (typeof key !== 'string') return true;
  const [holder, named] = by === undefined ? [target, owner] : [owner, target];
  const reference = fieldsOf(holder).calls.get(key.replace(/\..*/s, ''));
  const doubted = (reference ? reference.assumed : !fieldsOf(holder).isComplete)
    ? `${classNameOf(holder)}.${key}`
    : !hasKnownId(fieldsOf(named)) && `the id of ${classNameOf(named)}`;
  if (doubted) report.warn(`the source does not tell how ${doubted} is stored, ${UNCHECKED}`);
  return !doubted;
}

function hasKnownId({ calls, isComplete }: KnownFields): boolean {
  const [, id] =
    [...calls].find(([property, { tag, options }]) => {
      const name = tag?.split(',')[0]?.trim() || options.name;
      return name ? name === '_id' : /^_?id$/.test(property);
    }) ?? [];
  return id ? !id.assumed : isComplete && ![...calls.values()].some(({ assumed }) => assumed);
}
