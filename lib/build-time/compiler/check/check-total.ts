import type TS from 'typescript';
import type { TotalQuery } from '../../../runtime/grammar';
import type { Declared, ResultCheck } from './declared-result';
import { alternativesOf, dataPropertiesOf, isStructure, isVague } from '../read/shapes';
import { rowOf, totalValueOf, type TotalValue } from './total-result';

/** Says what a total gives, where that is not what is declared. */
export function totalProblem(check: ResultCheck, query: TotalQuery, result: Declared): string | undefined {
  const { checker, matcher } = check;
  if (query.groups.length === 0) {
    if (result.kind === 'single') return valueProblem(check, totalValueOf(matcher, query), result.item, 'the ');
    return `${query.total} gives one value (with GroupBy and a field, it gives rows)`;
  }
  const { members } = alternativesOf(checker, result.item);
  if (result.kind === 'many' && members.some(isVague)) return void check.report.warn('its rows have no type to check.');
  if (result.kind !== 'many' || members.length === 0 || !members.every((member) => isStructure(checker, member))) {
    return 'GroupBy gives an array with one row for each group';
  }
  const row = rowOf(matcher, query);
  return members.map((member) => rowProblem(check, row, member)).find(Boolean);
}

function rowProblem(check: ResultCheck, row: readonly TotalValue[], type: TS.Type): string | undefined {
  const { checker } = check;
  const names = row.map(({ name }) => name);
  const extra = dataPropertiesOf(checker, type).find(({ name }) => !names.includes(name));
  if (extra) return `a row has only ${names.join(', ')}, and no ${extra.name}`;
  const problemOf = (value: TotalValue): string | undefined => {
    const property = type.getProperty(value.name);
    if (!property) return `a row also has ${value.name}`;
    return valueProblem(check, value, checker.getTypeOfSymbol(property), "a row's ");
  };
  return row.map(problemOf).find(Boolean);
}

function valueProblem(check: ResultCheck, value: TotalValue, given: TS.Type, whose: string): string | undefined {
  const { checker, matcher, strictNulls } = check;
  const { name, type, declared, nullWhen } = value;
  if (!matcher.fits(given, type, declared)) return `${whose}${name} is ${matcher.show(type, declared)}`;
  const { members, hasNull } = alternativesOf(checker, given);
  if (nullWhen === undefined || !strictNulls || hasNull || members.some(isVague)) return undefined;
  return `${whose}${name} is null ${nullWhen}`;
}
