import type { FieldPath, Model } from '../model';

/** The shape of a method's result. */
export type Returns = 'one' | 'required' | 'many' | 'page' | 'scroll' | 'stream';

export type Operator =
  | 'equal'
  | 'not'
  | 'lessThan'
  | 'lessThanEqual'
  | 'greaterThan'
  | 'greaterThanEqual'
  | 'between'
  | 'notBetween'
  | 'in'
  | 'notIn'
  | 'true'
  | 'false'
  | 'exists'
  | 'notExists'
  | 'null'
  | 'notNull'
  | 'empty'
  | 'notEmpty'
  | 'startingWith'
  | 'endingWith'
  | 'containing'
  | 'notContaining'
  | 'like'
  | 'notLike'
  | 'regex'
  | 'near'
  | 'within';

export type ChangeOperator = 'set' | 'inc' | 'mul' | 'min' | 'max' | 'push' | 'pull' | 'addToSet' | 'unset';

// Every `argument` below is the position of the first argument that the node takes.

export interface Condition {
  readonly kind: 'condition';
  readonly path: FieldPath;
  readonly operator: Operator;
  readonly ignoreCase: boolean;
  readonly argument: number;
}

export interface Junction {
  readonly kind: 'and' | 'or';
  readonly parts: readonly Expression[];
}

export type Expression = Condition | Junction;

export interface SortKey {
  readonly path: FieldPath;
  readonly direction: 1 | -1;
}

export interface FieldChange {
  readonly path: FieldPath;
  readonly operator: ChangeOperator;
  readonly argument: number;
}

/** `where` is undefined for `All`. */
interface Filtered {
  readonly model: Model;
  readonly where: Expression | undefined;
}

export interface FindQuery extends Filtered {
  readonly kind: 'find';
  readonly returns: Returns;
  readonly projection: readonly FieldPath[];
  /** Distinct values of the projection. False without one, since whole documents differ already. */
  readonly distinct: boolean;
  readonly sort: readonly SortKey[];
  readonly top: number | undefined;
  readonly skipArgument: number | undefined;
  readonly limitArgument: number | undefined;
}

export interface CountQuery extends Filtered {
  readonly kind: 'count' | 'exists';
}

export interface InsertQuery {
  readonly kind: 'insert';
  readonly model: Model;
  readonly accepts: 'one' | 'many' | 'either';
  readonly argument: number;
}

export interface UpdateQuery extends Filtered {
  readonly kind: 'update';
  readonly many: boolean;
  readonly upsert: boolean;
  readonly changes: readonly FieldChange[];
  /** Where the name lists no field: the position of the model to set. */
  readonly modelArgument: number | undefined;
}

export interface DeleteQuery extends Filtered {
  readonly kind: 'delete';
  readonly many: boolean;
}

export type WriteQuery = InsertQuery | UpdateQuery | DeleteQuery;

export interface BulkQuery {
  readonly kind: 'bulk';
  readonly model: Model;
  readonly steps: readonly WriteQuery[];
}

export interface TransactionQuery {
  readonly kind: 'transaction';
  readonly model: Model;
  readonly parts: readonly (WriteQuery | BulkQuery)[];
}

export type Query = FindQuery | CountQuery | WriteQuery | BulkQuery | TransactionQuery;

/** A parsed method name. */
export interface ParsedMethod {
  readonly query: Query;
  /** The number of arguments, without the optional call options. */
  readonly arity: number;
}

/** The conditions of an expression, in the order of the name. */
export function conditionsOf(expression: Expression | undefined): Condition[] {
  if (!expression) return [];
  return expression.kind === 'condition' ? [expression] : expression.parts.flatMap(conditionsOf);
}

/** The conditions that every match must meet: those not under an `Or`. */
export function requiredConditionsOf(expression: Expression | undefined): Condition[] {
  if (!expression || expression.kind === 'or') return [];
  return expression.kind === 'condition' ? [expression] : expression.parts.flatMap(requiredConditionsOf);
}
