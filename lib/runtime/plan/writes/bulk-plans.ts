import { ArgumentError, checkOptions, oneOf, rule } from '../../errors';
import type { Fields, Model } from '../../model';
import type { Write } from '../command';
import { compileInsert } from './insert';
import { asArgumentError, TOUCH_OPTIONS, type Arguments, type Plan } from '../plan';
import { compileSave } from './save';

type Borrowed = 'patch' | 'updateOne' | 'updateMany' | 'deleteById' | 'deleteOne' | 'deleteMany';

/** One call of the bulk builder. */
export interface BulkStep {
  readonly name: 'insert' | 'save' | Borrowed;
  readonly args: Arguments;
  readonly options?: Fields | undefined;
}

export interface BulkSteps {
  readonly steps: readonly BulkStep[];
  readonly ordered: boolean;
}

/** Binds one model, to insert or to save. */
function compileRow(model: Model): (mode: unknown, args: Arguments, options: Fields) => Write {
  const insert = compileInsert({ kind: 'insert', model, accepts: 'one', argument: 0 });
  const save = compileSave(model, true);
  return (mode, args, options) => (mode === 'save' ? save(args[0], options) : (insert(args) as Write));
}

/** The plan of the bulk builder, whose argument is its {@link BulkSteps}. Steps bind as the single writes do. */
export function bulkPlan(model: Model, singleWrites: () => Record<Borrowed, Plan>): Plan {
  const row = compileRow(model);
  const bindStep = ({ name, args, options = {} }: BulkStep, index: number, shared: Fields): Write => {
    try {
      if (name === 'insert' || name === 'save') return row(name, args, shared);
      const plan = singleWrites()[name];
      checkOptions(name, options, plan.optionRules ?? {}, ArgumentError);
      return plan.bind(args, { ...options, touch: options.touch ?? shared.touch }) as Write;
    } catch (error) {
      throw asArgumentError(`step ${index}`, error);
    }
  };
  return {
    arity: 1,
    kind: 'write',
    optionRules: TOUCH_OPTIONS,
    bind([built], options) {
      const { steps, ordered } = built as BulkSteps;
      return { op: 'bulk', model, ordered, writes: steps.map((step, index) => bindStep(step, index, options)) };
    },
  };
}

/** The plan of `importAll`. It binds one input at a time, and the import gathers them into batches. */
export function importPlan(model: Model): Plan {
  const row = compileRow(model);
  const optionRules = {
    ...TOUCH_OPTIONS,
    mode: oneOf('insert', 'save'),
    ordered: rule.boolean,
    batchSize: rule.positiveInteger,
    maxFailures: rule.positiveInteger,
    onProgress: rule.function,
  };
  return { arity: 1, kind: 'write', optionRules, bind: (args, options) => row(options.mode, args, options) };
}
