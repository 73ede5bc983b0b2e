import { readProperty } from '../codec';
import { describeValue } from '../errors';
import { containedModelsOf, elementTypeAt, isKeyed, isList, isMap, isPlainObject, isSet } from '../model';
import { memberForValue, nearestModelOf, perModel, variantNamedIn } from '../model';
import type { Class, FieldModel, Fields, FieldType, Model } from '../model';
import { Exposure } from './exposure';
import { isJsonObject } from './request/value-reader';
import { responseJsonFor } from './response-json';
import { classesOf, isSelected } from './selection';
import type { ResponseOptions, SchemaResult } from './types';

/** A property that a response may have. `field` is undefined for one that is only exposed, such as a getter. */
export interface Shown {
  readonly key: string;
  readonly property: string;
  readonly field: FieldModel | undefined;
}

/** What the responses of one schema show. */
export class Responses {
  readonly exposure: Exposure;
  private readonly toJson = responseJsonFor('schemaOf');
  private readonly selectedKeys = new Map<Model, ReadonlySet<string>>();

  constructor(
    readonly root: Model,
    readonly options: ResponseOptions,
  ) {
    this.exposure = new Exposure('response', options.groups);
  }

  shownOf({ class: target, fieldsByProperty, relations, ignored }: Model): Shown[] {
    const properties = new Set([...fieldsByProperty.keys(), ...ignored, ...this.exposure.exposedOf(target)]);
    return [...properties].flatMap((property) => {
      const field = fieldsByProperty.get(property) ?? relations.get(property);
      const key = field?.hidden ? undefined : this.exposure.keyOf(target, property);
      return key === undefined ? [] : { key, property, field };
    });
  }

  /** Why no class shows a property, if none does. */
  obstacleTo(property: string): string | undefined {
    const shown = classesOf(this.root).flatMap((model) => this.shownOf(model));
    return shown.some((each) => each.property === property) ? undefined : 'it is hidden, excluded or not exposed';
  }

  validate(value: unknown): SchemaResult<Fields> {
    const refuse = (message: string): SchemaResult<Fields> => ({ issues: [{ path: [], rule: 'type', message }] });
    const { as } = this.options;
    if (!isJsonObject(value)) return refuse(`must be a ${as ?? this.root.name}, not ${describeValue(value)}`);
    const { items } = value;
    if (as === undefined) {
      const isWindow = isPlainObject(value) && Array.isArray(items) && !this.root.fieldsByProperty.has('items');
      return isWindow && ('hasNext' in value || 'next' in value)
        ? refuse(`is no ${this.root.name}. For a page or a scroll, give schemaOf the option as`)
        : { value: this.show(value) };
    }
    if (!Array.isArray(items) || !items.every(isJsonObject)) return refuse(`must be a ${as} of ${this.root.name}`);
    const rest = Object.keys(WINDOWS[as]).map((key) => [key, value[key]] as const);
    return { value: { items: items.map((item) => this.show(item)), ...Object.fromEntries(rest) } };
  }

  private show(document: Fields): Fields {
    const { groups } = this.options;
    const instance = withoutHidden(this.root, document, []) as Fields;
    const json = this.toJson(instance, groups && { groups: groups as string[] }) as Fields;
    // Afterwards, because a getter that is shown may read a field that is not.
    const keys = this.keysOf(classOf(this.root, instance));
    const shown: Fields = {};
    for (const key of Object.keys(json)) if (keys.has(key) && json[key] !== undefined) shown[key] = json[key];
    return shown;
  }

  private keysOf(model: Model): ReadonlySet<string> {
    let keys = this.selectedKeys.get(model);
    if (keys) return keys;
    const selected = this.shownOf(model).filter(({ property }) => isSelected(this.options, property));
    this.selectedKeys.set(model, (keys = new Set(selected.map(({ key }) => key))));
    return keys;
  }
}

const COUNT = { type: 'integer' };

/** What a page and a scroll have beside their items. */
export const WINDOWS = {
  page: { page: COUNT, size: COUNT, total: COUNT, totalPages: COUNT, hasNext: { type: 'boolean' } },
  scroll: { next: { type: 'string' } },
} as const;

function classOf(declared: Model, value: Fields): Model {
  if (Object.getPrototypeOf(value) === declared.class.prototype) return declared;
  if (value instanceof declared.class) return nearestModelOf(value.constructor as Class);
  return variantNamedIn(declared, value);
}

const fieldsToVisit = perModel(({ fields, relations }) =>
  [...fields, ...relations.values()].filter(({ hidden, type }) => hidden || containedModelsOf(type).length > 0),
);

/**
 * The document itself, or a copy in which no hidden field has a value and every document is an instance. An instance
 * that was just inserted has its hidden fields, and a plain object has no `@Exclude`. A document inside itself is left out.
 */
function withoutHidden(declared: Model, document: Fields, around: object[]): Fields | undefined {
  if (around.includes(document)) return undefined;
  const model = classOf(declared, document);
  const isInstance = document instanceof model.class;
  let changes: Map<string, unknown> | undefined;
  around.push(document);
  for (const { property, hidden, type } of fieldsToVisit(model)) {
    const held = readProperty(document, property);
    const value = hidden ? undefined : inside(type, held, around);
    if (value !== held) (changes ??= new Map()).set(property, value);
  }
  around.pop();
  if (isInstance && !changes) return document;
  // Through the constructor, because a field may be an accessor over private state.
  const copy = new ((isInstance ? document.constructor : model.class) as new () => Fields)();
  const declaredProperties = [...model.fieldsByProperty.keys(), ...model.ignored];
  for (const property of new Set([...declaredProperties, ...(isInstance ? Object.keys(document) : [])])) {
    const value = changes?.has(property) ? changes.get(property) : readProperty(document, property);
    // A key that is there would be shown to its @Transform.
    if (value === undefined && Object.hasOwn(copy, property)) delete copy[property];
    else if (value !== readProperty(copy, property)) Reflect.set(copy, property, value);
  }
  return copy;
}

function inside(type: FieldType, value: unknown, around: object[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (type.kind === 'document') return isJsonObject(value) ? withoutHidden(type.model, value, around) : value;
  if (type.kind === 'union') {
    const member = memberForValue(type, value);
    return member ? inside(member, value, around) : value;
  }
  if (isKeyed(type)) {
    const given = (isMap(value) ? [...value] : Object.entries(value)) as [string, unknown][];
    const entries = given.map(([key, item]) => [key, inside(type.element, item, around)] as const);
    if (entries.every(([, item], index) => item === given[index]?.[1])) return value;
    return isMap(value) ? new Map(entries) : Object.fromEntries(entries);
  }
  if (!(isList(type) || type.kind === 'tuple') || !(Array.isArray(value) || isSet(value))) return value;
  const given = [...value];
  const items = given.map((item, index) => inside(elementTypeAt(type, index) ?? { kind: 'any' }, item, around));
  if (items.every((item, index) => item === given[index])) return value;
  const kept = items.filter((item) => item !== undefined);
  return isSet(value) ? new Set(kept) : kept;
}
