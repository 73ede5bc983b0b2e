import { Decimal128 } from 'mongodb';
import { decodeValue, type Reader } from '../../codec';
import { fieldNameOf, type TotalQuery } from '../../grammar';
import { isList, pathOf, resolvePath, storedTypeOf, type FieldModel, type FieldPath, type Fields } from '../../model';
import { compileFilter } from '../filters/filter';
import type { Plan } from '../plan';
import { group } from './group';
import { finish, rowsOf, unwind, withStages } from './rows';

/** A total that a name asks for, made of the stages that `aggregation()` has. */
export function compileTotal({ model, where, total, path, groups }: TotalQuery): Plan['bind'] {
  let rows = rowsOf(model, [], []);
  const now = ({ property }: FieldPath): FieldPath => resolvePath(rows.model, property);
  for (const each of path ? [...groups, path] : groups) {
    for (let list = firstListOn(now(each)); list; list = firstListOn(now(each))) rows = unwind(rows, list);
  }
  const keys = groups.map((each) => ({ name: fieldNameOf(each), path: now(each) }));
  rows = group(rows, keys, [{ name: total, kind: total, path: path && now(path) }]);
  if (keys.length > 0) rows = withStages(rows, { $sort: Object.fromEntries(keys.map(({ name }) => [name, 1])) });

  const filter = compileFilter(model, where);
  const { stages, read: readRow } = finish(rows);
  const { type } = rows.model.fieldsByProperty.get(total) as FieldModel;
  const zero = (): unknown => decodeValue(type, storedTypeOf(type).kind === 'decimal' ? new Decimal128('0') : 0);
  const readTotal: Reader = (bytes, count) => (start, next) => (readRow?.(bytes, count)(start, next) as Fields)[total];
  const result =
    keys.length > 0
      ? ({ returns: 'many', read: readRow } as const)
      : ({
          returns: 'one',
          read: readTotal,
          otherwise: total === 'sum' ? zero : undefined,
        } as const);
  return (args) => ({
    op: 'aggregate',
    model,
    pipeline: [{ $match: filter(args) }, ...stages],
    output: undefined,
    ...result,
  });
}

function firstListOn({ steps }: FieldPath): FieldPath | undefined {
  const at = steps.findIndex(({ type }) => isList(type));
  return at < 0 ? undefined : pathOf(steps.slice(0, at + 1));
}
