import type { FieldPath, Model } from '../model';

/** The shape of a method's result. */
export type Returns = FindReturns | Moment;
export type FindReturns = 'one' | 'required' | 'exactlyOne' | 'many' | 'page' | 'scroll' | 'stream';
/** Which state of its document a write gives. */
export type Moment = 'before' | 'after';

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
  | 'within'
  | 'some'
  | 'every'
  | 'ofSize'
  | 'containingAll';

/** The changes that a name can ask for. Those that only a patch has are made of these. */
export type NamedChange = 'set' | 'inc' | 'mul' | 'min' | 'max' | 'push' | 'pull' | 'addToSet' | 'unset';
export type ChangeOperator = NamedChange | 'onInsert' | 'where' | 'pullWhere' | 'pushAll' | 'addAllToSet' | 'pop';

export type Deleted = 'exclude' | 'include' | 'only';

export type TotalKind = 'count' | 'sum' | 'avg' | 'min' | 'max';

// Every `argument` below is the position of the first argument that the node takes.

export interface Condition {
  readonly kind: 'condition';
  readonly path: FieldPath;
  readonly operator: Operator;
  readonly ignoreCase: boolean;
  readonly argument: number;
  /** For `some` and `every`. */
  readonly elements?: ElementTest | undefined;
}

/** A test of one element of a list. Its paths start at the element. */
export interface ElementTest {
  readonly where: Expression | undefined;
  /** Whether it tests the element itself, and not its fields. */
  readonly isBare: boolean;
}

export interface TextSearch {
  readonly kind: 'text';
  readonly argument: number;
}

export interface Junction {
  readonly kind: 'and' | 'or' | 'nor';
  readonly parts: readonly Expression[];
}

export type Expression = Condition | TextSearch | Junction;

export interface SortKey {
  readonly path: FieldPath;
  readonly direction: 1 | -1;
}

export interface FieldChange {
  readonly path: FieldPath;
  readonly operator: ChangeOperator;
  readonly argument: number;
  /** For `where` and `pullWhere`. */
  readonly elements?: ElementTest | undefined;
  /** For `where`. Their paths start at the element. */
  readonly inner?: readonly FieldChange[] | undefined;
  /** Makes the operand, where no argument gives it. */
  readonly generate?: (() => unknown) | undefined;
  /** For `pushAll`. */
  readonly placing?: Placing | undefined;
}

/** Where pushed elements go, and which stay. The paths of a sort start at the element. */
export interface Placing {
  readonly position?: number | undefined;
  readonly sort?: 1 | -1 | readonly SortKey[] | undefined;
  readonly slice?: number | undefined;
}

/** Which fields of a document a call gives. */
export interface View {
  /** Empty for all that are not hidden. */
  readonly projection: readonly FieldPath[];
  readonly omit?: readonly FieldPath[] | undefined;
  readonly reveal?: readonly FieldPath[] | undefined;
  /** The relations that a name loads. A path through one loads that too. */
  readonly loaded?: readonly FieldPath[] | undefined;
}

/** What a write of one document gives in place of a boolean. `sort` picks the document. */
export interface Yield extends View {
  readonly moment: Moment;
  readonly sort: readonly SortKey[];
}

/** `where` is undefined for `All`. */
interface Filtered {
  readonly model: Model;
  readonly where: Expression | undefined;
  /** Which soft-deleted documents it sees, where the call's option does not say. A delete that has it is a real one. */
  readonly deleted?: Deleted | undefined;
}

export interface FindQuery extends Filtered, View {
  readonly kind: 'find';
  readonly returns: FindReturns;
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

/** A sum, average, least or greatest value, or a count by groups. */
export interface TotalQuery extends Filtered {
  readonly kind: 'total';
  readonly total: TotalKind;
  /** Undefined for a count. */
  readonly path: FieldPath | undefined;
  readonly groups: readonly FieldPath[];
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
  readonly gives?: Yield | undefined;
}

export interface DeleteQuery extends Filtered {
  readonly kind: 'delete';
  readonly many: boolean;
  readonly gives?: Yield | undefined;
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

export type Query = FindQuery | CountQuery | TotalQuery | WriteQuery | BulkQuery | TransactionQuery;

/** A parsed method name. */
export interface ParsedMethod {
  readonly query: Query;
  /** The number of arguments, without the optional call options. */
  readonly arity: number;
}

/** The conditions of an expression, in the order of the name. */
export function conditionsOf(expression: Expression | undefined): Condition[] {
  if (!expression || expression.kind === 'text') return [];
  return expression.kind === 'condition' ? [expression] : expression.parts.flatMap(conditionsOf);
}

/** The conditions that every match must meet: those not under an `Or` or a `$nor`. */
export function requiredConditionsOf(expression: Expression | undefined): Condition[] {
  if (expression?.kind === 'and') return expression.parts.flatMap(requiredConditionsOf);
  return expression?.kind === 'condition' ? [expression] : [];
}

/** Whether a condition, at any depth, goes through a relation. */
export function asksRelated(expression: Expression | undefined): boolean {
  return conditionsOf(expression).some(
    ({ path, elements }) => path.steps.some(({ link }) => link) || asksRelated(elements?.where),
  );
}

/** How many text searches every match must meet. No others are accepted. */
export function textSearchesIn(expression: Expression | undefined): number {
  if (expression?.kind !== 'and') return Number(expression?.kind === 'text');
  return expression.parts.reduce((count, part) => count + textSearchesIn(part), 0);
}
