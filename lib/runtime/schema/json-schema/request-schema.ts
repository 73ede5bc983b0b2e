import { hasVolatileInitializer, readProperty } from '../../codec';
import { isKeyed, takesNull, variantsOf, type FieldType, type Model } from '../../model';
import type { Entry, Form, Forms, Place } from '../request/forms';
import type { JsonSchema } from '../types';
import { PropertyRules } from './rule-keywords';
import { typeSchema, type Side } from './type-schema';
import { anyOf, narrowed, objectOf, type Writer } from './writer';

const PATCH_KEY = '^[^$.][^.]*$';

/** Describes the bodies that the readers take. */
export class RequestSchema implements Side {
  readonly isRequest = true;

  constructor(
    readonly writer: Writer,
    private readonly forms: Forms,
  ) {}

  body(): JsonSchema {
    const { forms } = this;
    const form = forms.of(forms.root, 'body');
    return forms.kind === 'create' ? anyOf(this.wholeClasses(form, true)) : this.merged(form);
  }

  document(model: Model): JsonSchema {
    return this.writer.refer(model, 'Create', () => anyOf(this.wholeClasses(this.forms.of(model, 'embedded'), true)));
  }

  /** One schema for each class that the object may name, and for the declared class if it may name none. */
  private wholeClasses(form: Form, mayBeUnnamed: boolean): JsonSchema[] {
    if (!form.tag) return [this.whole(form, undefined, false)];
    const named = [...variantsOf(form.model)].map(([tag, model]) =>
      this.whole(this.forms.of(model, form.place), tag, !mayBeUnnamed || model !== form.model),
    );
    const { model, tag } = form;
    const hasUntagged = mayBeUnnamed && model.tag === undefined;
    const isRefused = new PropertyRules(model, tag.field.property).refuses(model.blank[tag.field.property]);
    return hasUntagged && !(isRefused && named.length > 0) ? [...named, this.whole(form, undefined, false)] : named;
  }

  private whole(form: Form, tag: string | undefined, mustName: boolean): JsonSchema {
    const { model } = form;
    const properties: [string, JsonSchema][] = [];
    const required: string[] = [];
    for (const entry of form.entries.values()) {
      const { key, field } = entry;
      if (entry === form.tag) {
        if (tag !== undefined) properties.push([key, { type: 'string', enum: [tag] }]);
        if (mustName) required.push(key);
        continue;
      }
      const initial = readProperty(model.blank, field.property);
      const isShown = /^(string|number|boolean)$/.test(typeof initial) && field.type.kind !== 'custom' && !field.hidden;
      const isRequired = entry.isNeeded || new PropertyRules(model, field.property).refuses(initial);
      const schema = this.property(model, entry, false);
      const hasDefault = isShown && !isRequired && !hasVolatileInitializer(model, field);
      properties.push([key, hasDefault ? narrowed(schema, { default: initial }) : schema]);
      if (isRequired) required.push(key);
    }
    return { title: `${model.name}Create`, ...objectOf(properties, required), additionalProperties: false };
  }

  private merged(form: Form): JsonSchema {
    const entries = [...form.entries.values()].filter((entry) => entry !== form.tag);
    const properties = entries.map((entry) => [entry.key, this.property(form.model, entry, true)] as const);
    return { title: `${form.model.name}Patch`, ...objectOf(properties, []), additionalProperties: false };
  }

  private property(model: Model, { field, place, onNull, transforms }: Entry, isPatch: boolean): JsonSchema {
    const { writer } = this;
    const { type } = field;
    const rules = new PropertyRules(model, field.property);
    // The rules judge what a transform gives, and not what was sent.
    const narrow = (schema: JsonSchema, of: FieldType, each: boolean): JsonSchema =>
      transforms.length > 0 ? schema : rules.narrow(writer, schema, of, each);
    const isMerged = isPatch && isKeyed(type);
    const element = (inner: FieldType): JsonSchema => {
      const schema = narrow(this.value(inner, 'embedded', isMerged), inner, true);
      const mayBeNull = takesNull(inner) ? !rules.refusesElement(null) : isMerged;
      return mayBeNull ? writer.orNull(schema) : schema;
    };
    let schema = narrow(this.value(type, place, isPatch, element), type, false);
    if (onNull === 'clear' || (onNull === 'store' && !rules.refuses(null))) schema = writer.orNull(schema);
    return field.hidden ? narrowed(schema, { writeOnly: true }) : schema;
  }

  private value(
    type: FieldType,
    place: Place,
    isPatch: boolean,
    element?: (inner: FieldType) => JsonSchema,
  ): JsonSchema {
    const { writer, forms } = this;
    if (type.kind === 'document') {
      const form = forms.of(type.model, place);
      if (place === 'inline') return isPatch ? this.merged(form) : this.whole(form, undefined, false);
      if (!isPatch) return this.document(type.model);
      return writer.refer(type.model, 'Patch', () =>
        anyOf([this.merged(form), ...(forms.isReplaceable(form) ? this.wholeClasses(form, false) : [])]),
      );
    }
    if (!isPatch || !isKeyed(type)) return typeSchema(this, type, element);
    const schema = typeSchema(this, type, element ?? ((inner) => writer.orNull(this.value(inner, 'embedded', true))));
    return writer.isOpenApi ? schema : { ...schema, propertyNames: { pattern: PATCH_KEY } };
  }
}
