import { TransformationType } from 'class-transformer';
import { canGenerateCode } from '../codec/codegen';
import { declaredFieldsOf, type Class, type Fields } from '../model';
import { compileCopy, type Copy, type CopyOf } from './compile-copy';
import { write, type Step } from './step';
import type { Decorators, TransformRule, Walk } from './transformer';

/** No prefix that a program excludes starts with it. */
const ANY_KEY = '\0';
/** An object may be keyed by ids, whatever its class. */
const MOST_STEPS = 1000;

/** How the objects of one class become plain under one set of options. class-transformer works that out for each object. */
export class ClassPlan {
  private readonly steps = new Map<string, Step>();
  private readonly showsOwnKeys: boolean;
  /** Those with `@Expose`, which are shown also where they are getters, methods or absent. */
  private readonly exposed: readonly Step[];
  /** Compiled at the first use, which lets the plans of classes that hold each other meet. */
  private copy: Copy | undefined;

  /** `target` is undefined for plain objects. `asked` answers for the options. */
  constructor(
    private readonly target: Class | undefined,
    private readonly asked: Walk,
    private readonly decorators: Decorators,
    private readonly planOf: CopyOf,
  ) {
    this.showsOwnKeys = this.shows(ANY_KEY);
    this.exposed = asked.getKeys(target, {}, false).map((key) => this.stepOf(key));
  }

  run(object: Fields, walk: Walk): Fields {
    const keys = this.showsOwnKeys ? Object.keys(object) : [];
    for (const { key } of this.exposed) if (!keys.includes(key)) keys.push(key);
    return (this.copy ??= this.compile())(object, keys, walk);
  }

  private compile(): Copy {
    const writeAny = (key: string, object: Fields, plain: Fields, walk: Walk): void => {
      const step = this.stepOf(key);
      if (step.isShown) write(step, object, plain, walk);
    };
    const fields = this.target && canGenerateCode() ? declaredFieldsOf(this.target) : [];
    const steps = fields.map(({ property }) => this.stepOf(property));
    if (steps.length > 0) return compileCopy(steps, writeAny, this.planOf);
    return (object, keys, walk) => {
      const plain: Fields = {};
      for (const key of keys) writeAny(key, object, plain, walk);
      return plain;
    };
  }

  private shows(key: string): boolean {
    return this.asked.getKeys(this.target, { [key]: true }, false).includes(key);
  }

  private stepOf(key: string): Step {
    let step = this.steps.get(key);
    if (step) return step;
    const { target, decorators } = this;
    const exposed = target && !this.asked.options.ignoreDecorators && decorators.findExposeMetadata(target, key);
    const transforms = target ? decorators.findTransformMetadatas(target, key, TransformationType.CLASS_TO_PLAIN) : [];
    step = {
      key,
      name: (exposed && exposed.options?.name) || key,
      isShown: key !== '__proto__' && key !== 'constructor' && this.shows(key),
      transforms: transforms.filter((rule) => this.applies(rule)),
      type: target && decorators.findTypeMetadata(target, key),
    };
    if (this.steps.size === MOST_STEPS) this.steps.clear();
    this.steps.set(key, step);
    return step;
  }

  private applies({ options }: TransformRule): boolean {
    const { version, groups } = this.asked.options;
    if (version !== undefined && !this.asked.checkVersion(options?.since, options?.until)) return false;
    return groups?.length ? this.asked.checkGroups(options?.groups) : !options?.groups?.length;
  }
}
