import { quote } from '../../errors';
import { keywordProblem, TOTALS, typeOfTotal, type TotalKind } from '../../grammar';
import { isAddressable, isList, rowField, rowModel, storedTypeOf } from '../../model';
import type { FieldPath, Fields, FieldType, Model } from '../../model';
import { refuseIf } from '../arguments/entries';
import { singleValueProblem, type Rows } from './rows';
import { valueAsRead } from './value-as-read';

export interface GroupKey {
  readonly name: string;
  readonly path: FieldPath;
}

export interface GroupTotal {
  readonly name: string;
  readonly kind: TotalKind;
  /** Undefined for a count. */
  readonly path: FieldPath | undefined;
}

/** One row for each combination of the keys' values. It has the keys and the totals, each stored under its own name. */
export function group(rows: Rows, keys: readonly GroupKey[], totals: readonly GroupTotal[]): Rows {
  const { model } = rows;
  refuseIf(namesProblem([...keys, ...totals].map(({ name }) => name)));
  refuseIf([...keys.map(({ path }) => singleValueProblem(path)), ...totals.map(totalProblem)].find(Boolean));
  // Null and absent are one group.
  const id = keys.map(({ path }, at) => [`k${at}`, { $ifNull: [valueAsRead(model, path), null] }]);
  const accumulators = totals.map((total, at) => [`t${at}`, accumulatorOf(model, total)]);
  const $group = { _id: Object.fromEntries(id) as Fields, ...(Object.fromEntries(accumulators) as Fields) };
  const typeOf = ({ kind, path }: GroupTotal): FieldType => typeOfTotal(kind, path?.field.type);
  const $replaceWith = Object.fromEntries([
    ...keys.map(({ name }, at) => [name, `$_id.k${at}`]),
    ...totals.map((total, at) => [total.name, inOwnType(total.kind, typeOf(total), `$t${at}`)]),
  ]) as Fields;
  const fields = [
    ...keys.map(({ name, path }) => rowField(name, path.field.type)),
    ...totals.map((total) => rowField(total.name, typeOf(total))),
  ];
  return { model: rowModel(fields), stages: [...rows.stages, { $group }, { $replaceWith }], areInstances: false };
}

function namesProblem(names: readonly string[]): string | undefined {
  if (names.length === 0) return 'group needs a key or a total.';
  const twice = names.find((name, at) => names.indexOf(name) < at);
  if (twice !== undefined) return `${quote(twice)} names both a key and a total. Rename one.`;
  const unfit = names.find((name) => !isAddressable(name) || /^(__proto__|constructor|_bsontype)$/.test(name));
  return unfit === undefined ? undefined : `${quote(unfit)} cannot name a property of a row. Choose a plain word.`;
}

function totalProblem({ kind, path }: GroupTotal): string | undefined {
  if (kind === 'count' || !path) return undefined;
  if (isList(path.field.type))
    return `${path.property} is a list, so it is no one value. Call unwind(${quote(path.property)}) first.`;
  return singleValueProblem(path) ?? keywordProblem(TOTALS[kind], `Total.${kind}`, path.field);
}

function accumulatorOf(model: Model, { kind, path }: GroupTotal): Fields {
  return path ? { [`$${kind}`]: valueAsRead(model, path) } : { $sum: 1 };
}

/** The server gives a sum of no values as an int32, and an int64 that overflows as a rounded double, which `$toLong` refuses. */
function inOwnType(kind: TotalKind, type: FieldType, value: string): unknown {
  const stored = storedTypeOf(type).kind;
  if (kind !== 'sum' && kind !== 'avg') return value;
  return stored === 'decimal' ? { $toDecimal: value } : stored === 'int64' ? { $toLong: value } : value;
}
