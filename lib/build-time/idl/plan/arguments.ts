import {
  CHANGES,
  conditionsOf,
  OPERATORS,
  type Condition,
  type FieldChange,
  type Query,
} from '../../../runtime/grammar';
import type { FieldPath, Model } from '../../../runtime/model';
import type { IdlType } from '../schema';
import type { FieldPlan } from './fields';
import type { SourceModels } from './source-models';

/** What a plan takes at one position. */
export interface Argument {
  /** What the argument is for, in messages. */
  readonly purpose: string;
  /** `'window'` is the number for Skip or Limit. */
  readonly type: IdlType | 'window';
  readonly nullable?: boolean;
}

/** The arguments of a query, in order. `insertsMany` settles an insert whose name does not say. */
export function argumentsOf(root: Query, sourceModels: SourceModels, insertsMany: boolean): Argument[] {
  const all: Argument[] = [];
  const fieldAt = (model: Model, path: FieldPath): FieldPlan =>
    sourceModels.fieldsAlong(model, path).at(-1) as FieldPlan;
  const visit = (query: Query): void => {
    const struct = sourceModels.structOf(query.model);
    if (query.kind === 'bulk') return query.steps.forEach(visit);
    if (query.kind === 'transaction') return query.parts.forEach(visit);
    if (query.kind === 'insert') {
      const many = query.accepts === 'either' ? insertsMany : query.accepts === 'many';
      all[query.argument] = { purpose: 'the insert', type: many ? { kind: 'list', element: struct } : struct };
      return;
    }
    if (query.kind === 'find') {
      if (query.skipArgument !== undefined) all[query.skipArgument] = { purpose: 'Skip', type: 'window' };
      if (query.limitArgument !== undefined) all[query.limitArgument] = { purpose: 'Limit', type: 'window' };
    }
    if (query.kind === 'update') {
      if (query.modelArgument !== undefined) all[query.modelArgument] = { purpose: 'the update', type: struct };
      for (const change of query.changes) {
        if (CHANGES[change.operator].arity > 0)
          all[change.argument] = changeArgument(change, fieldAt(query.model, change.path));
      }
    }
    for (const condition of conditionsOf(query.where)) {
      const type = operandType(condition, fieldAt(query.model, condition.path).type);
      for (let offset = 0; offset < OPERATORS[condition.operator].arity; offset++) {
        all[condition.argument + offset] = { purpose: `the condition on ${condition.path.property}`, type };
      }
    }
  };
  visit(root);
  return all;
}

function elementOf(type: IdlType): IdlType {
  return type.kind === 'list' || type.kind === 'set' ? type.element : type;
}

function changeArgument({ path, operator }: FieldChange, { type, presence }: FieldPlan): Argument {
  const purpose = `the change to ${path.property}`;
  return operator === 'set' ? { purpose, type, nullable: presence === 'nullable' } : { purpose, type: elementOf(type) };
}

function operandType({ operator }: Condition, type: IdlType): IdlType {
  if (operator === 'equal' || operator === 'not') return type;
  return operator === 'in' || operator === 'notIn' ? { kind: 'list', element: elementOf(type) } : elementOf(type);
}
