import { TransformationType, type ClassTransformOptions } from 'class-transformer';
import { bsonTypeOf, scalarToJson, type Class, type Fields } from '../model';
import { ClassPlan } from './class-plan';
import { isOrdinary } from './step';
import type { Transformer } from './transformer';

/** `@Type(() => String)` and these others convert a value, where any other class lends it decorators. */
const CONVERTING = new Set<unknown>([String, Number, Boolean, Date, Buffer]);
/** Groups may come from a user's roles, in any number of combinations. */
const MOST_OPTION_SETS = 100;

/** The plan of a class, or of plain objects, under one set of options. */
type PlanOf = (target: Class | undefined) => ClassPlan;

function plansUnder(given: ClassTransformOptions, transformer: Transformer): PlanOf {
  // Plans outlive the call, and the caller may change its arrays.
  const options = { ...given, groups: given.groups?.slice(), excludePrefixes: given.excludePrefixes?.slice() };
  const asked = new transformer.TransformOperationExecutor(TransformationType.CLASS_TO_PLAIN, options);
  const plans = new WeakMap<object, ClassPlan>();
  const planOf: PlanOf = (target) => {
    let plan = plans.get(target ?? asked);
    if (!plan)
      plans.set(target ?? asked, (plan = new ClassPlan(target, asked, transformer.defaultMetadataStorage, planOf)));
    return plan;
  };
  return planOf;
}

/** class-transformer's own walk, with a plan for each ordinary object. What is rare stays with the library. */
export function plannedWalk(transformer: Transformer): (value: unknown, options?: ClassTransformOptions) => unknown {
  const plansByOptions = new Map<string, PlanOf>();

  function plansFor(options: ClassTransformOptions): PlanOf | undefined {
    if (options.enableCircularCheck || options.targetMaps) return undefined;
    const { groups, version, strategy, excludePrefixes, excludeExtraneousValues, ignoreDecorators } = options;
    const flags = `${typeof version} ${version} ${strategy} ${excludeExtraneousValues} ${ignoreDecorators}`;
    const key = groups || excludePrefixes ? flags + JSON.stringify([groups, excludePrefixes]) : flags;
    let planOf = plansByOptions.get(key);
    if (!planOf) {
      if (plansByOptions.size === MOST_OPTION_SETS) plansByOptions.clear();
      plansByOptions.set(key, (planOf = plansUnder(options, transformer)));
    }
    return planOf;
  }

  class PlannedWalk extends transformer.TransformOperationExecutor {
    private readonly planOf = plansFor(this.options);

    override transform(source: unknown, value: unknown, type: unknown, arrayType?: unknown, isMap?: boolean): unknown {
      const isObject = typeof value === 'object' && value !== null;
      if (!isObject && type === undefined) return typeof value === 'bigint' ? String(value) : value;
      const { planOf } = this;
      if (Array.isArray(value)) {
        if (planOf && (type === undefined || typeof type === 'function')) return this.list(value, type);
      } else if (isObject && !CONVERTING.has(type)) {
        // The library would show the insides of an id.
        if (bsonTypeOf(value)) return scalarToJson(value);
        const target = type ?? value.constructor;
        if (planOf && !isMap && typeof target === 'function' && target !== Array && isOrdinary(value))
          return planOf(target === Object && !type ? undefined : (target as Class)).run(value as Fields, this);
      }
      return super.transform(source, value, type, arrayType, isMap);
    }

    private list(items: unknown[], type: unknown): unknown[] {
      const plain: unknown[] = [];
      // As the library does, this skips the holes of an array.
      items.forEach((item) => plain.push(this.transform(undefined, item, type, undefined, item instanceof Map)));
      return plain;
    }
  }

  return (value, options) => {
    const walk = new PlannedWalk(TransformationType.CLASS_TO_PLAIN, { ...transformer.defaults, ...options });
    return walk.transform(undefined, value, undefined);
  };
}
