import type { ObjectId } from 'mongodb';
import { bsonTypeOf, isDate, isPlainObject } from '../../../runtime/model';
import type { Imports } from '../../idl/emit/imports';
import { literal } from '../../idl/emit/source';

/** Code, and the value that it has. The two are made together, so the model that is checked is the one that is written. */
export interface Expression<Value = unknown> {
  readonly code: string;
  readonly value: Value;
}

/** One whose expression is undefined is left out. */
export type Property = readonly [key: string, expression: Expression | undefined];

export function propertiesOf(properties: readonly Property[]): { items: string[]; value: object } {
  const given = properties.filter((each): each is [string, Expression] => each[1] !== undefined);
  return {
    items: given.map(([key, { code }]) => `${/^[A-Za-z_$][\w$]*$/.test(key) ? key : literal(key)}: ${code}`),
    value: Object.fromEntries(given.map(([key, { value }]) => [key, value])),
  };
}

export function objectOf(properties: readonly Property[]): Expression<object> {
  const { items, value } = propertiesOf(properties);
  return { code: `{ ${items.join(', ')} }`, value };
}

export function arrayOf(elements: readonly Expression[]): Expression<unknown[]> {
  return { code: `[${elements.map(({ code }) => code).join(', ')}]`, value: elements.map(({ value }) => value) };
}

export function callOf(callee: Expression, args: readonly Expression[]): Expression {
  return {
    code: `${callee.code}(${args.map(({ code }) => code).join(', ')})`,
    value: (callee.value as (...values: unknown[]) => unknown)(...args.map(({ value }) => value)),
  };
}

/** A setting, or a value in the filter of a partial index. */
export function constantOf(value: unknown, imports: Imports): Expression | undefined {
  if (value === undefined) return undefined;
  if (Array.isArray(value)) return arrayOf(value.map((each) => constantOf(each, imports) as Expression));
  if (isPlainObject(value))
    return objectOf(Object.entries(value).map(([key, each]) => [key, constantOf(each, imports)]));
  if (isDate(value)) return { code: `new Date('${value.toISOString()}')`, value };
  if (bsonTypeOf(value) === 'ObjectId')
    return { code: `new ${imports.use('mongodb', 'ObjectId')}('${(value as ObjectId).toHexString()}')`, value };
  return { code: typeof value === 'string' ? literal(value) : JSON.stringify(value), value };
}
