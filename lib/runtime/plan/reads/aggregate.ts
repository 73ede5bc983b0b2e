import { finishing, resultReader } from '../../codec';
import { ArgumentError, describeValue, rule } from '../../errors';
import { isPlainObject, modelOf, type Class, type Model } from '../../model';
import { withScope } from '../scopes/scope-pipeline';
import type { Plan } from '../plan';
import { readReveal, REVEAL_OPTIONS } from '../arguments/view-argument';
import { hidingOf } from './shape';

const DEEPEST_PIPELINE = 200;

/** The plan of `aggregate`. A pipeline is in the server's words, so it names stored fields. */
export function aggregatePlan(model: Model): Plan {
  return {
    arity: 1,
    kind: 'read',
    optionRules: { ...REVEAL_OPTIONS, as: rule.function, onUnreadable: rule.function },
    bind([stages], options) {
      if (!Array.isArray(stages) || !stages.every(isPlainObject)) {
        throw new ArgumentError(`a pipeline must be an array of stages, not ${describeValue(stages)}.`);
      }
      refuseUndefined(stages, 0);
      const output = stages.find((stage) => '$out' in stage || '$merge' in stage);
      const resultModel = options.as === undefined ? undefined : modelOf(options.as as Class);
      const hiding = hidingOf(resultModel ?? model, readReveal(resultModel ?? model, options.reveal));
      // At the end, so that the stages can use hidden fields. What a pipeline writes keeps them.
      const pipeline = [...withScope(model, stages), ...(output ? [] : hiding.stages)];
      const read = resultModel && finishing(resultReader(resultModel), hiding.withhold);
      return { op: 'aggregate', model, returns: 'many', pipeline, read, output };
    },
  };
}

/** The driver would drop an undefined value or send null, and either changes what a `$match` selects. */
export function refuseUndefined(value: unknown, depth: number): void {
  if (value === undefined) throw new ArgumentError('the pipeline holds undefined. Pass a value, or leave the key out.');
  if (depth > DEEPEST_PIPELINE) throw new ArgumentError(`a pipeline may be nested ${DEEPEST_PIPELINE} deep at most.`);
  if (Array.isArray(value) || isPlainObject(value))
    for (const each of Object.values(value)) refuseUndefined(each, depth + 1);
}
