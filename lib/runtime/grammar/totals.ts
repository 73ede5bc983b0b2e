import { isList, type FieldPath, type FieldType } from '../model';
import { inlineProblem } from './field-uses';
import { keywordProblem, TOTALS } from './keywords';
import type { TotalKind, TotalQuery } from './query';

export const TOTAL_VERBS: readonly string[] = Object.keys(TOTALS);

/** A name totals, and groups by, the elements of a list. */
export function innermostElementOf(type: FieldType): FieldType {
  return isList(type) ? innermostElementOf(type.element) : type;
}

/** The type of a total over values of `type`: that type, where it can hold the result. */
export function typeOfTotal(total: TotalKind, type: FieldType | undefined): FieldType {
  if (!type) return { kind: 'double' };
  if (total === 'min' || total === 'max') return type;
  if (type.kind === 'union') return { kind: 'any' };
  return type.kind === 'int32' || (total === 'avg' && type.kind.startsWith('int')) ? { kind: 'double' } : type;
}

/** A path as one word, such as `nameFirst`. */
export function fieldNameOf(path: FieldPath): string {
  return path.property.replace(/\.(.)/g, (_all, letter: string) => letter.toUpperCase());
}

export function totalProblem({ total, path, groups }: TotalQuery): string | undefined {
  const inline = groups.map(({ field }) => inlineProblem(field)).find(Boolean);
  if (inline !== undefined) return inline;
  const twice = [total, ...groups.map(fieldNameOf)].find((name, at, names) => names.indexOf(name) < at);
  if (twice !== undefined) return `each row would have two properties named ${twice}. Use aggregation() to name them.`;
  if (!path || total === 'count') return undefined;
  return keywordProblem(TOTALS[total], total, { property: path.property, type: innermostElementOf(path.field.type) });
}
