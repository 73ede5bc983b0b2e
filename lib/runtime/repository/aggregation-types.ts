import type { Element, FieldTotal, Inside, Property, ValueAt } from '../plan';
import type { Under } from './result-types';

// The type of a row after each stage of `aggregation()`.

type List = readonly unknown[] | ReadonlySet<unknown>;
type Flat<Row> = { [Key in keyof Row]: Row[Key] } & {};

/** Whether a step before the last is a list. */
type IsInList<Row, P> = P extends `${infer Head extends keyof Row & string}.${infer Rest}`
  ? NonNullable<Row[Head]> extends List
    ? true
    : IsInList<NonNullable<Row[Head]>, Rest>
  : false;

/** Null where the value, or a document on its way, may be absent. */
type Gap<Row, P> = P extends keyof Row
  ? undefined extends Row[P]
    ? null
    : Extract<Row[P], null>
  : P extends `${infer Head extends keyof Row & string}.${infer Rest}`
    ? Gap<Row, Head> | Gap<NonNullable<Row[Head]>, Rest>
    : null;

type Value<Row, P> = unknown extends ValueAt<Row, P> ? unknown : NonNullable<ValueAt<Row, P>>;

/** The paths of `Row` that have one value, which is a `Wanted` or free-form. */
export type PathTo<Row, Wanted, Depth extends unknown[] = []> = [Row] extends [never]
  ? never
  : Depth['length'] extends 4
    ? never
    : string extends keyof Row
      ? string
      : {
          [Key in Property<Row>]:
            | (unknown extends Row[Key] ? Key : [Extract<NonNullable<Row[Key]>, Wanted>] extends [never] ? never : Key)
            | (NonNullable<Row[Key]> extends List
                ? never
                : `${Key}.${PathTo<Inside<Row[Key]>, Wanted, [...Depth, unknown]>}`);
        }[Property<Row>];

export type ListPath<Row> = PathTo<Row, List>;
export type KeyPath<Row> = PathTo<Row, unknown>;

export type Unwound<Row, P> = string extends keyof Row
  ? Row
  : Flat<
      {
        [
          Key in keyof Row as Key extends P | (P extends `${infer Head}.${string}` ? Head : never)
            ? never
            : NonNullable<Row[Key]> extends (...args: never[]) => unknown
              ? never
              : Key
        ]: Row[Key];
      } & {
        [Key in keyof Row & (P extends `${infer Head}.${string}` ? Head : P)]: Key extends P
          ? Element<NonNullable<Row[Key]>>
          : Unwound<NonNullable<Row[Key]>, Under<P, Key & string>>;
      }
    >;

export type AnyTotal = FieldTotal<'count' | 'sum' | 'avg' | 'min' | 'max', string>;

/** The total itself if it fits `Row`; otherwise a sentence, which the compiler prints. */
export type CheckedTotal<Row, Given> =
  Given extends FieldTotal<infer Kind, infer P>
    ? [P] extends [never]
      ? Given
      : [ValueAt<Row, P>] extends [never]
        ? `the rows have no property ${P}`
        : true extends IsInList<Row, P> | (Value<Row, P> extends List ? true : false)
          ? `${P} has no one value in a row: unwind its list first`
          : Kind extends 'sum' | 'avg'
            ? Value<Row, P> extends string | boolean | Date
              ? `Total.${Kind} needs a number, and ${P} is none`
              : Given
            : Given
    : never;

type TotalValue<Row, Given> =
  Given extends FieldTotal<infer Kind, infer P>
    ? Kind extends 'count'
      ? number
      : Kind extends 'sum'
        ? Sum<Value<Row, P>>
        : (Kind extends 'avg' ? Average<Value<Row, P>> : Value<Row, P>) | Gap<Row, P>
    : never;
type Sum<V> = V extends number ? number : V extends bigint ? bigint : V;
type Average<V> = V extends number | bigint ? number : V;

export type Grouped<Row, Keys, Totals> = Flat<
  { -readonly [Name in keyof Keys]: Value<Row, Keys[Name]> | Gap<Row, Keys[Name]> } & {
    -readonly [Name in keyof Totals]: TotalValue<Row, Totals[Name]>;
  }
>;
