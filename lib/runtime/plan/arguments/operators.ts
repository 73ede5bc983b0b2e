import type { ChangeOperator, Operator, TotalKind } from '../../grammar';

// Operators are class instances and not `$` keys, so that nothing parsed from JSON or a query string can be one.

/** A test on a field of type `Value`, made by {@link Is}. */
export class FieldCondition<Value> {
  declare protected readonly valueType: Value;

  /** @internal */
  readonly tests: readonly { operator: Operator; operands: readonly unknown[]; ignoreCase: boolean }[];

  /** @internal */
  constructor(tests: FieldCondition<Value>['tests']) {
    this.tests = tests;
  }
}

/** A change to a field of type `Value`, or to a list of `Element`, made by {@link Change}. */
export class FieldUpdate<Value, Element = never> {
  declare protected readonly valueType: [Value, Element];

  /** @internal */
  readonly change: { operator: ChangeOperator; operand: unknown; detail: unknown };

  /** @internal */
  constructor(operator: ChangeOperator, operand?: unknown, detail?: unknown) {
    this.change = { operator, operand, detail };
  }
}

/** The operand type of the text conditions, which fit any field of strings, an enum too. */
export interface SomeText {
  readonly someText: never;
}

/** The operand type of the operators on a list of `Element`. A call infers `Element` from the field that it is given for. */
export interface ListOf<Element> {
  readonly listOf: (element: Element) => void;
}

export type Many<Value> = readonly Value[] | ReadonlySet<Value>;

/** A total of the values at the path `P`, made by {@link Total}. */
export class FieldTotal<Kind extends TotalKind, P extends string> {
  declare protected readonly operands: [Kind, P];

  /** @internal */
  readonly total: { kind: TotalKind; path: unknown };

  /** @internal */
  constructor(kind: Kind, path?: P) {
    this.total = { kind, path };
  }
}
