import { quote } from '../../errors';
import { keywordProblem, TOTALS, typeOfTotal, type TotalKind } from '../../grammar';
import { isAddressable, isList, rowField, rowModel, storedTypeOf } from '../../model';
import type { FieldPath, Fields, FieldType } from '../../model';
import { refuseIf } from '../arguments/entries';
import { hidingOf } from '../reads/shape';
import { madeFrom, singleValueProblem, type Rows } from './rows';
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
  const typeOf = ({ kind, path }: GroupTotal): FieldType => typeOfTotal(kind, path?.field.type);
  const grouped = rowModel([
    ...keys.map(({ name, path }) => ({ ...rowField(name, path.field.type), hidden: isHidden(path) })),
    ...totals.map((total) => rowField(total.name, typeOf(total))),
  ]);
  const named = keys.flatMap((key) => namedAfter(rows, key));

  // A hidden field within a key goes first, or it would split groups that look alike.
  const { stages: hiding } = hidingOf(grouped, named);
  const values = Object.fromEntries(
    [...keys, ...totals].flatMap(({ name, path }) => (path ? [[name, valueAsRead(model, path)]] : [])),
  ) as Fields;
  const before = hiding.length > 0 ? [{ $replaceWith: values }, ...hiding] : [];
  const valueOf = (name: string): unknown => (hiding.length > 0 ? `$${name}` : values[name]);

  // Null and absent are one group.
  const id = keys.map(({ name }, at) => [`k${at}`, { $ifNull: [valueOf(name), null] }]);
  const accumulators = totals.map((total, at) => [
    `t${at}`,
    accumulatorOf(total.kind, typeOf(total), valueOf(total.name)),
  ]);
  const $group = { _id: Object.fromEntries(id) as Fields, ...(Object.fromEntries(accumulators) as Fields) };
  const $replaceWith = Object.fromEntries([
    ...keys.map(({ name }, at) => [name, `$_id.k${at}`]),
    ...totals.map((total, at) => [total.name, inOwnType(total.kind, typeOf(total), `$t${at}`)]),
  ]) as Fields;
  const stages = [...rows.stages, ...before, { $group }, { $replaceWith }];
  const made = madeFrom(
    rows,
    'group',
    keys.map(({ name, path }) => [name, path.property]),
    totals.map(({ name, kind, path }) => [name, kind, path?.property]),
  );
  return { model: grouped, stages, ...made, named };
}

function isHidden({ steps }: FieldPath): boolean {
  return steps.some(({ hidden }) => hidden);
}

/** A hidden key, and what was named within a key, under the key's name. */
function namedAfter(rows: Rows, { name, path }: GroupKey): FieldPath[] {
  const within = rows.named.filter(({ property }) => property.startsWith(`${path.property}.`));
  return (isHidden(path) ? [path] : within).map((each) => ({
    ...each,
    property: name + each.property.slice(path.property.length),
  }));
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

function accumulatorOf(kind: TotalKind, type: FieldType, value: unknown): Fields {
  if (kind === 'count') return { $sum: 1 };
  if (kind !== 'sum' || storedTypeOf(type).kind !== 'int64') return { [`$${kind}`]: value };
  // As decimals, because the server rounds a sum to a double once it overflows or meets one.
  return { $sum: { $cond: [{ $isNumber: value }, { $toDecimal: { $toLong: value } }, 0] } };
}

/** The server gives a sum of no values as an int32. `$toLong` refuses one that an int64 cannot hold. */
function inOwnType(kind: TotalKind, type: FieldType, value: string): unknown {
  const stored = storedTypeOf(type).kind;
  if (kind !== 'sum' && kind !== 'avg') return value;
  return stored === 'decimal' ? { $toDecimal: value } : stored === 'int64' ? { $toLong: value } : value;
}
