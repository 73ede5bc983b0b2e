import type TS from 'typescript';
import { fieldNameOf, innermostElementOf, typeOfTotal, type TotalQuery } from '../../../runtime/grammar';
import type { FieldPath, FieldType } from '../../../runtime/model';
import type { TypeMatcher } from './type-matcher';

// What a total gives: one value, or rows with the groups' keys and that value.

export interface TotalValue {
  /** Its property in a row. */
  readonly name: string;
  readonly type: FieldType;
  readonly declared: TS.Type | undefined;
  /** When it is null. Undefined where the model's types promise a value. */
  readonly nullWhen: string | undefined;
}

export function totalValueOf(matcher: TypeMatcher, { model, total, path, groups }: TotalQuery): TotalValue {
  const type = { ...typeOfTotal(total, path && innermostElementOf(path.field.type)), nullable: false };
  const value = { name: total, type, declared: path && matcher.innermostType(model, path), nullWhen: undefined };
  if (!path || total === 'sum') return value;
  if (groups.length === 0) return { ...value, nullWhen: 'when nothing matches' };
  return matcher.mayLack(model, path) ? { ...value, nullWhen: `for a group without any ${path.property}` } : value;
}

/** The properties of each row of a total with groups. */
export function rowOf(matcher: TypeMatcher, query: TotalQuery): TotalValue[] {
  const keyOf = (path: FieldPath): TotalValue => ({
    name: fieldNameOf(path),
    type: { ...innermostElementOf(path.field.type), nullable: false },
    declared: matcher.innermostType(query.model, path),
    nullWhen: matcher.mayLack(query.model, path) ? `for the documents without ${path.property}` : undefined,
  });
  return [...query.groups.map(keyOf), totalValueOf(matcher, query)];
}

export function showTotal(matcher: TypeMatcher, query: TotalQuery): string {
  const show = ({ type, declared, nullWhen }: TotalValue): string =>
    matcher.show(type, declared) + (nullWhen === undefined || type.kind === 'any' ? '' : ' | null');
  if (query.groups.length === 0) return show(totalValueOf(matcher, query));
  const properties = rowOf(matcher, query).map((value) => `${value.name}: ${show(value)}`);
  return `{ ${properties.join('; ')} }[]`;
}
