import type { BulkResult, Page, Scroll } from '../execution';

// The compile-time check of `@Derived`. Each test wraps its sides in `{ value }`, which lets the compiler decide it for
// the generic model type of a shared base class too.

type Digit = '0' | '1' | '2' | '3' | '4' | '5' | '6' | '7' | '8' | '9';
type Letters<Text extends string> = Text extends `${infer First}${infer Rest}` ? First | Letters<Rest> : never;
type Small = Letters<'abcdefghijklmnopqrstuvwxyz'>;
type Find = 'find' | 'get' | 'read' | 'query' | 'search';
type Write = 'update' | 'upsert' | 'delete' | 'remove';
type Id = 'Id' | 'ID';
type Gap = '' | '_';
type FindOrDistinct = `${Find}${'' | `${Gap}Distinct`}${Gap}`;
type SortedById = `${Find}${string}${'By' | 'All'}${string}OrderBy${Id}`;

/** Whether `Name` starts with `Word`, and the next character is none of `Not`. */
type StartsWith<Name extends string, Word extends string, Not extends string> = Name extends `${Word}${string}`
  ? Name extends `${Word}${Not}${string}`
    ? false
    : true
  : false;

type StartsWithTopBy<Name extends string> = StartsWith<Name, `${FindOrDistinct}Top${Gap}By`, Small>;

/** The same rule as `defaultReturnsOfReading`, for a model without a field `top`. */
type DefaultReturns<Name extends string> = StartsWithTopBy<Name> extends true ? 'one' : ReturnsByText<Name>;

type ReturnsByText<Name extends string> = Name extends `stream${string}`
  ? 'stream'
  : StartsWith<Name, `${FindOrDistinct}${'One' | 'First'}` | `${Write}${Gap}One`, Small | Digit> extends true
    ? 'one'
    : Name extends `${FindOrDistinct}${'Top' | 'First'}${Digit}${string}` | SortedById
      ? 'many'
      : StartsWith<Name, `${Write}${Gap}Many`, Small> extends true
        ? 'many'
        : Name extends `${string}By${Id}`
          ? 'one'
          : 'many';

type Gives<Method, Result, Otherwise> = { value: Method } extends { value: (...args: never[]) => Result }
  ? true
  : Otherwise;
type Nothing = Promise<void>;

type AllowsNull<Method, Otherwise> = { value: Method } extends { value: (...args: never[]) => Promise<infer Result> }
  ? { value: null } extends { value: Result }
    ? true
    : Otherwise
  : Otherwise;

type FindVerdict<Method, IsList, Shape> = Shape extends 'many'
  ? Gives<
      Method,
      Promise<readonly unknown[]>,
      "gives a list: declare Promise<T[]>, or pass returns: 'one' or another shape to @Derived"
    >
  : Shape extends 'page'
    ? Gives<Method, Promise<Page<unknown>>, 'gives a page: declare Promise<Page<T>>'>
    : Shape extends 'scroll'
      ? Gives<Method, Promise<Scroll<unknown>>, 'gives a scroll window: declare Promise<Scroll<T>>'>
      : Shape extends 'stream'
        ? Gives<Method, AsyncIterable<unknown>, 'gives a stream: declare AsyncIterable<T>'>
        : IsList extends false
          ? Shape extends 'one'
            ? AllowsNull<
                Method,
                "gives one result or null: declare Promise<T | null>, or pass returns: 'required' to @Derived"
              >
            : Gives<Method, Promise<unknown>, 'gives one result: declare Promise<T>'>
          : // Only Promise<any> passes for both a list and a symbol.
            Gives<
              Method,
              Promise<symbol>,
              "gives one result, not a list: declare Promise<T | null>, or pass returns: 'many' to @Derived"
            >;

/** Only an upsert always has a document afterwards. */
type GivingVerdict<Method, IsList, Name, Shape> = IsList extends true
  ? Gives<Method, Promise<symbol>, 'gives one document, not a list: declare Promise<T | null>'>
  : [Shape, Name] extends ['after', `upsert${string}` | `update${Gap}${'' | `One${Gap}`}Upsert${string}`]
    ? Gives<Method, Promise<unknown>, 'gives its document: declare Promise<T>'>
    : AllowsNull<Method, 'gives null when nothing matches: declare Promise<T | null>'>;

/** `GroupBy` may also be part of a field's name, which cannot be told here. */
type TotalVerdict<Method, IsList, Name> = Name extends `${string}GroupBy${string}`
  ? Gives<Method, Promise<unknown>, 'gives one row for each group: declare Promise<{ … }[]>'>
  : Name extends `count${string}`
    ? Gives<Method, Promise<number>, 'gives a count: declare Promise<number>'>
    : IsList extends true
      ? Gives<Method, Promise<symbol>, 'gives one value, not a list: end the name with GroupBy and a field for a list'>
      : Name extends `sum${string}`
        ? Gives<Method, Promise<unknown>, "gives a sum: declare a promise of the field's type">
        : AllowsNull<Method, 'gives null when nothing matches: declare Promise<T | null>'>;

type WriteVerdict<Method, Shape> = Shape extends 'one'
  ? Gives<
      Method,
      Promise<boolean> | Nothing,
      "writes ONE document: declare Promise<boolean>, or pass returns: 'many' to @Derived"
    >
  : Gives<
      Method,
      Promise<number> | Nothing,
      "writes EVERY match: declare Promise<number>, or pass returns: 'one' to @Derived"
    >;

/** A write that is declared to give a document, but does not ask for it, is told how to. */
type PlainWriteVerdict<Method, IsList, Name, Shape> =
  WriteVerdict<Method, Shape> extends true
    ? true
    : [IsList, Gives<Method, Promise<object | null>, false>] extends [false, true]
      ? `gives its document only if you pass returns: '${Name extends `up${string}` ? 'after' : 'before'}' to @Derived`
      : WriteVerdict<Method, Shape>;

/** True, or the words of the error. */
type Verdict<Method, IsList, Name extends string, Shape> = Name extends `${Find | 'stream'}${string}`
  ? Shape extends 'after' | 'before'
    ? "only reads: returns: 'after' and 'before' are for an update or a delete"
    : FindVerdict<Method, IsList, Shape>
  : Name extends `${Write}${string}`
    ? Shape extends 'after' | 'before'
      ? [Shape, Name] extends ['after', `${'delete' | 'remove'}${string}`]
        ? "leaves no document: pass returns: 'before' to @Derived"
        : GivingVerdict<Method, IsList, Name, Shape>
      : PlainWriteVerdict<Method, IsList, Name, Shape>
    : Name extends `${'count' | 'sum' | 'avg' | 'min' | 'max'}${string}`
      ? TotalVerdict<Method, IsList, Name>
      : Name extends `exists${string}`
        ? Gives<Method, Promise<boolean>, 'gives a boolean: declare Promise<boolean>'>
        : Name extends `bulk${string}`
          ? Gives<Method, Promise<BulkResult> | Nothing, 'gives counts: declare Promise<BulkResult> or Promise<void>'>
          : Gives<Method, Promise<unknown>, 'must be a function that returns a promise'>;

/** Nothing when the property's type fits its plan; otherwise a sentence, in a tuple so that the compiler prints it. */
type Report<Key extends string, Result> = Result extends string ? [`${Key} ${Result}`] : void;

// Without strictNullChecks `undefined` extends every type, so the test is this way round.
type Given<Option, Default> = Option extends undefined ? Default : Option;

/** The intersection reaches a protected member too. */
type MemberOf<Target, Key extends string> = (Target & Record<Key, unknown>)[Key];

type Check<Target, Key extends string, IsList, Shape, Name> = Name extends string
  ? Report<
      Key,
      Verdict<MemberOf<Target, Key>, IsList, Uncapitalize<Name>, Given<Shape, DefaultReturns<Uncapitalize<Name>>>>
    >
  : void;

/** `never`, unless the default shape depends on whether the model has a field `top`. */
type DependsOnTop<Shape, Name> = Shape extends undefined
  ? StartsWithTopBy<Uncapitalize<Name & string>> extends true
    ? unknown
    : never
  : never;

/** The model is out of sight here, so the declared result tells whether it has that field. */
type ResultWithTop = Promise<readonly { top?: unknown }[] | { top: unknown } | null>;

/**
 * The decorator that `@Derived` returns. Overloads tell whether `Top` is a field and whether the method is declared to
 * give a list or no document, because a conditional type cannot decide that for a generic model.
 */
export interface DerivedDecorator<Shape, Alias> {
  <Key extends string, Target extends Record<Key, (...args: never[]) => ResultWithTop>>(
    target: Target,
    key: Key & DependsOnTop<Shape, Given<Alias, Key>>,
  ): Check<Target, Key, false, ReturnsByText<Uncapitalize<Given<Alias, Key> & string>>, Given<Alias, Key>>;
  <Key extends string, Target extends Record<Key, (...args: never[]) => Promise<readonly unknown[]>>>(
    target: Target,
    key: Key,
  ): Check<Target, Key, true, Shape, Given<Alias, Key>>;
  <Key extends string, Target extends Record<Key, (...args: never[]) => Promise<boolean | number | void>>>(
    target: Target,
    key: Key & (Given<Shape, 'default'> extends 'after' | 'before' ? unknown : never),
  ): Report<Key, 'gives its document: declare Promise<T | null>'>;
  <Key extends string, Target extends object>(
    target: Target,
    key: Key,
  ): Check<Target, Key, false, Shape, Given<Alias, Key>>;
}
