import { groupBy } from '../../idl/lookups';
import { wordsIn } from '../words';
import type { FieldPlan } from './model-plan';

/** Gives one class to the fields that have equal ones and are evidently of a kind, as two addresses or seven days are. */
export function withSharedClasses(fields: readonly FieldPlan[]): FieldPlan[] {
  const candidates = fields.filter(({ type }) => type.kind === 'class' && type.plan.fields.length > 1);
  const leaders = new Map<FieldPlan, FieldPlan>();
  for (const twins of groupBy(candidates, ({ type }) => JSON.stringify(type)).values()) {
    if (twins.length < 3 && commonEnding(twins).length === 0) continue;
    for (const twin of twins) leaders.set(twin, twins[0] as FieldPlan);
  }
  return fields.map((field) => ({ ...field, type: (leaders.get(field) ?? field).type }));
}

/** The words that the names of all the fields end with. */
export function commonEnding(fields: readonly FieldPlan[]): string[] {
  const [first = [], ...others] = fields.map(({ name }) => wordsIn(name));
  const differs = (word: string, at: number): boolean => others.some((words) => words.at(at - first.length) !== word);
  return first.slice(first.findLastIndex(differs) + 1);
}
