import type { Model } from '../../model';
import { WINDOWS, type Responses, type Shown } from '../response';
import { classesOf, isSelected } from '../selection';
import type { JsonSchema } from '../types';
import { PropertyRules } from './rule-keywords';
import { typeSchema, type Side } from './type-schema';
import { anyOf, objectOf, type Writer } from './writer';

const REFLECTED = new Map<unknown, JsonSchema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
]);

/** Describes responses. It has no bounds from the rules, which stored data need not keep. */
export class ResponseSchema implements Side {
  readonly isRequest = false;

  constructor(
    readonly writer: Writer,
    private readonly responses: Responses,
  ) {}

  body(): JsonSchema {
    const { root, options } = this.responses;
    const one = (): JsonSchema => this.classes(root, (property) => isSelected(options, property));
    if (!options.as) return one();
    const items = { type: 'array', items: options.pick || options.omit ? one() : this.document(root) };
    const rest = options.as === 'page' ? WINDOWS.page : { next: this.writer.orNull(WINDOWS.scroll.next) };
    const properties = { items, ...rest };
    return objectOf(Object.entries(properties), Object.keys(properties));
  }

  document(model: Model): JsonSchema {
    return this.writer.refer(model, 'Response', () => this.classes(model, () => true));
  }

  private classes(declared: Model, includes: (property: string) => boolean): JsonSchema {
    return anyOf(
      classesOf(declared).map((model) => {
        const shown = this.responses.shownOf(model).filter(({ property }) => includes(property));
        const properties = shown.map((each) => [each.key, this.property(model, each)] as const);
        const required = shown.filter((each) => this.isAlwaysThere(model, each)).map(({ key }) => key);
        return { title: `${model.name}Response`, ...objectOf(properties, required) };
      }),
    );
  }

  private property(model: Model, shown: Shown): JsonSchema {
    const { property, field } = shown;
    if (this.isTransformed(model, shown)) return {};
    const prototype = model.class.prototype as object;
    const reflected = (key: string): JsonSchema | undefined =>
      REFLECTED.get(Reflect.getMetadata(key, prototype, property));
    const cast = REFLECTED.get(this.responses.exposure.typeOf(model.class, property));
    if (!field) return cast ?? reflected('design:type') ?? reflected('design:returntype') ?? {};
    if (field.name === model.family?.key && model.tag !== undefined) return { type: 'string', enum: [model.tag] };
    const whole = typeSchema(this, field.type, cast && ((): JsonSchema => cast));
    const schema = cast && whole.type !== 'array' ? cast : whole;
    return field.nullable ? this.writer.orNull(schema) : schema;
  }

  private isTransformed(model: Model, { property, field }: Shown): boolean {
    // A relation has one transform of repoplan's.
    return this.responses.exposure.transformsOf(model.class, property).length > (field?.link ? 1 : 0);
  }

  /** The id, and the fields that no write may leave out. */
  private isAlwaysThere(model: Model, shown: Shown): boolean {
    const { field } = shown;
    if (!field || field.link || field.omitempty || this.isTransformed(model, shown)) return false;
    if (field === model.id?.field && model.collection !== undefined) return true;
    return !field.role && new PropertyRules(model, field.property).refuses(undefined);
  }
}
