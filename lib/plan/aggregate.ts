import { decodePipelineResult } from '../codec';
import { ArgumentError, describeValue, rule } from '../errors';
import { isPlainObject, modelOf, type Class, type Fields, type Model } from '../model';
import { compileFilter } from './filter';
import type { Plan } from './plan';

const DEEPEST_PIPELINE = 200;
/** Stages that the server accepts only at the start. */
const LEADING_STAGES = ['$geoNear', '$search', '$vectorSearch'];

/** The plan of `aggregate`. A pipeline is in the server's words, so it names stored fields. */
export function aggregatePlan(model: Model): Plan {
  const scope = model.isVariant ? compileFilter(model, undefined) : undefined;
  return {
    arity: 1,
    kind: 'read',
    optionRules: { as: rule.function, onUnreadable: rule.function },
    bind([stages], options) {
      if (!Array.isArray(stages) || !stages.every(isPlainObject)) {
        throw new ArgumentError(`a pipeline must be an array of stages, not ${describeValue(stages)}.`);
      }
      refuseUndefined(stages, 0);
      const pipeline: Fields[] = [...stages];
      const scopeAt = LEADING_STAGES.some((name) => name in (stages[0] ?? {})) ? 1 : 0;
      if (scope) pipeline.splice(scopeAt, 0, { $match: scope([]) });
      const resultModel = options.as === undefined ? undefined : modelOf(options.as as Class);
      const read = resultModel && ((bytes: Buffer): object => decodePipelineResult(resultModel, bytes));
      const output = stages.find((stage) => '$out' in stage || '$merge' in stage);
      return { op: 'aggregate', model, returns: 'many', pipeline, read, output };
    },
  };
}

/** The driver would drop an undefined value or send null, and either changes what a `$match` selects. */
function refuseUndefined(value: unknown, depth: number): void {
  if (value === undefined) throw new ArgumentError('the pipeline holds undefined. Pass a value, or leave the key out.');
  if (depth > DEEPEST_PIPELINE) throw new ArgumentError(`a pipeline may be nested ${DEEPEST_PIPELINE} deep at most.`);
  if (Array.isArray(value) || isPlainObject(value))
    for (const each of Object.values(value)) refuseUndefined(each, depth + 1);
}
