import * as mongodb from 'mongodb';
import type TS from 'typescript';
import { Types, type Class, type Fields, type TypeExpression } from '../../../runtime/model';
import { Is } from '../../../runtime/plan';
import { classOfSymbol } from './classes';
import { entriesOf, returnedBy, sourceOf, UNKNOWN, type Resolver } from './evaluate';
import type { FieldSpec } from './field-spec';
import { globalName, nameIn, symbolOf, unwrap } from './symbols';
import { ts } from '../typescript';

// The values that a user's `type` thunks would return, with the user's classes rebuilt from source.

export type ModelClassOf = (node: TS.ClassLikeDeclaration) => Class;

const GLOBALS: Fields = { String, Number, BigInt, Boolean, Date, Buffer, Uint8Array, RegExp };
const HELPERS = new Map<string | undefined, Fields>([
  ['Types', Types],
  ['Is', Is],
]);

/** A custom type whose codec changes nothing, in place of the user's. */
export function customType(stored: TypeExpression): TypeExpression {
  const same = (value: unknown): unknown => value;
  return Types.custom({ stored, is: () => true, encode: same, decode: same });
}

export function valueOfSpec(spec: FieldSpec, modelClassOf: ModelClassOf): TypeExpression {
  switch (spec.kind) {
    case 'global':
      return GLOBALS[spec.name] as Class;
    case 'bson':
      return (mongodb as Fields)[spec.name] as Class;
    case 'geoJson':
    case 'any':
      return Types[spec.kind];
    case 'class':
      return modelClassOf(spec.node);
    case 'enum':
      return Types.enum(spec.values);
    case 'array':
      return [valueOfSpec(spec.element, modelClassOf)];
    case 'union':
    case 'tuple':
      return Types[spec.kind](...spec.parts.map((part) => valueOfSpec(part, modelClassOf)));
    default:
      return Types[spec.kind](valueOfSpec(spec.element, modelClassOf));
  }
}

/** Lets the evaluator read classes, `Types` and `Is`. */
export function modelResolver(checker: TS.TypeChecker, modelClassOf: ModelClassOf): Resolver {
  const helperOf = (node: TS.Expression): unknown => {
    if (!ts.isPropertyAccessExpression(node)) return undefined;
    const helpers = HELPERS.get(nameIn(symbolOf(checker, node.expression), 'repoplan'));
    return helpers && Object.hasOwn(helpers, node.name.text) ? helpers[node.name.text] : undefined;
  };
  return (node, evaluate) => {
    if (ts.isCallExpression(node)) {
      const helper = helperOf(node.expression);
      if (typeof helper !== 'function') return undefined;
      const [first] = node.arguments;
      const isCustom = helper === Types.custom;
      const given = isCustom ? [first && entriesOf(checker, first)?.get('stored')] : node.arguments;
      const values = given.flatMap((each) =>
        each && ts.isSpreadElement(each) ? evaluate(each.expression) : [each ? evaluate(each) : UNKNOWN],
      );
      if (values.includes(UNKNOWN)) return UNKNOWN;
      try {
        return isCustom ? customType(values[0] as TypeExpression) : (helper(...values) as unknown);
      } catch {
        return UNKNOWN;
      }
    }
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined;
    const symbol = symbolOf(checker, node);
    const declaration = classOfSymbol(symbol);
    const driverClass = declaration && nameIn(symbol, 'bson', 'mongodb');
    if (driverClass) return (mongodb as Fields)[driverClass];
    if (declaration) return modelClassOf(declaration);
    const global = globalName(checker, symbol) ?? '';
    return Object.hasOwn(GLOBALS, global) ? GLOBALS[global] : helperOf(node);
  };
}

/** The expression that a thunk returns. */
export function thunkBody(checker: TS.TypeChecker, start: TS.Expression): TS.Expression | undefined {
  const node = unwrap(sourceOf(checker, unwrap(start)) ?? start);
  return returnedBy(ts.isIdentifier(node) ? (symbolOf(checker, node)?.valueDeclaration ?? node) : node);
}
