import type TS from 'typescript';
import { argumentsOfDecorator, type DecoratorArguments } from './decorator-arguments';
import { findDecorator, type DecoratorUse } from './decorators';
import { evaluate, UNKNOWN } from './evaluate';
import { specOf, type FieldSpec } from './field-spec';
import { alternativesOf } from './shapes';
import { keyOf } from './symbols';
import { ts } from '../typescript';

/** A property with `@Field`, and what its TypeScript type adds to the user's options. */
export interface FieldSource extends DecoratorArguments {
  readonly node: TS.PropertyDeclaration | TS.AccessorDeclaration;
  readonly property: string;
  readonly use: DecoratorUse;
  readonly type: TS.Type;
  readonly spec: FieldSpec | undefined;
  readonly ignored: boolean;
  /** Neither its tag nor its options give a stored name. */
  readonly isUnnamed: boolean;
  /** The type allows null, the field may, and the options do not say. */
  readonly addsNullable: boolean;
}

/** The fields that a class declares itself. */
export function fieldsOf(checker: TS.TypeChecker, owner: TS.ClassLikeDeclaration): FieldSource[] {
  return owner.members.flatMap((node) => {
    if (!ts.isPropertyDeclaration(node) && !ts.isAccessor(node)) return [];
    const use = findDecorator(checker, node, 'Field');
    const property = use && keyOf(checker, node);
    if (!use || property === undefined) return [];

    const given = argumentsOfDecorator(checker, use);
    const valueOf = (each: TS.Expression | undefined): unknown => each && evaluate(checker, each);
    const option = (key: string): unknown => valueOf(given.options?.get(key));
    const tag = valueOf(given.text) ?? '';
    const [name, ...flags] = (tag === UNKNOWN ? '' : String(tag)).split(',').map((part) => part.trim());
    const isId = (name || option('name') || (property === 'id' ? '_id' : property)) === '_id';
    const neverNull = isId || flags.includes('inline') || option('inline') === true;
    const type = checker.getTypeAtLocation(node);
    return {
      ...given,
      node,
      property,
      use,
      type,
      // Without an annotation, `any` is only what the compiler falls back on.
      spec: node.type || !(type.flags & ts.TypeFlags.Any) ? specOf(checker, type) : undefined,
      ignored: tag === '-' || option('ignore') === true,
      isUnnamed: tag !== UNKNOWN && !name && given.options?.has('name') === false,
      addsNullable: alternativesOf(checker, type).hasNull && !neverNull && !given.options?.has('nullable'),
    };
  });
}
