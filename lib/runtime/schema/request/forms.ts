import { hasVolatileInitializer, readProperty, valueEncoder } from '../../codec';
import { rulesOf } from '../../execution/validation/rules';
import { generatesIds } from '../../grammar';
import { hiddenPathsOf, isEmptyValue, variantsOf, type FieldModel, type Model } from '../../model';
import { Exposure } from '../exposure';
import { classesOf, isSelected } from '../selection';
import type { SchemaOptions } from '../types';

/** Where an object lies: it is the body, it is stored inline in the body's document, or it is any other. */
export type Place = 'body' | 'inline' | 'embedded';

/** A field that a request may set. */
export interface Entry {
  readonly key: string;
  readonly field: FieldModel;
  /** Of the document that the field holds. */
  readonly place: Place;
  readonly transforms: readonly ((value: unknown, holder: object) => unknown)[];
  /** What a null does: it is stored, it stands for no value, or it is refused. */
  readonly onNull: 'store' | 'clear' | 'refuse';
  /** Whether no write could do without it, whatever the rules. */
  readonly isNeeded: boolean;
}

/** What a request may say of one class in one place. */
export interface Form {
  readonly model: Model;
  readonly place: Place;
  /** By their keys in the JSON. */
  readonly entries: ReadonlyMap<string, Entry>;
  readonly needed: readonly Entry[];
  /** The entry that names the class. */
  readonly tag: Entry | undefined;
}

/** The one place that decides which fields a request sets, for the reader and for the JSON Schema. */
export class Forms {
  private readonly exposure: Exposure;
  private readonly known: Record<Place, Map<Model, Form>> = { body: new Map(), inline: new Map(), embedded: new Map() };

  constructor(
    readonly root: Model,
    readonly kind: 'create' | 'patch',
    readonly options: SchemaOptions,
  ) {
    this.exposure = new Exposure('request', options.groups);
  }

  of(model: Model, place: Place): Form {
    let form = this.known[place].get(model);
    if (!form) this.known[place].set(model, (form = this.build(model, place)));
    return form;
  }

  /** The form of the class that an object names, or `form` itself if it names none. Undefined for an unknown name. */
  named(form: Form, object: object): Form | undefined {
    const tag = form.tag && Object.hasOwn(object, form.tag.key) ? Reflect.get(object, form.tag.key) : undefined;
    if (tag === undefined) return form;
    const variant = variantsOf(form.model).get(tag as string);
    return variant && this.of(variant, form.place);
  }

  /** Whether a patch may name the class of an embedded document. That replaces it, and would erase its hidden fields. */
  isReplaceable({ model, tag }: Form): boolean {
    return tag !== undefined && classesOf(model).length > 1 && hiddenPathsOf(model).length === 0;
  }

  /** Why no class of the body takes a property, if none does. */
  obstacleTo(property: string): string | undefined {
    const obstacles = (this.kind === 'patch' ? [this.root] : classesOf(this.root)).map((model) => {
      const field = model.fieldsByProperty.get(property);
      return field ? this.obstacleAt(model, field, 'body') : `it is no stored field of ${this.root.name}`;
    });
    return obstacles.includes(undefined) ? undefined : obstacles[0];
  }

  private obstacleAt(model: Model, field: FieldModel, place: Place): string | undefined {
    if (field.role) return `repoplan sets the ${field.role} field`;
    if (this.isIdOfRoot(field, place)) {
      if (this.kind === 'patch') return 'an id never changes';
      if (generatesIds(this.root) || hasVolatileInitializer(model, field)) return 'the id is generated';
    }
    if (this.kind === 'patch' && place === 'body' && field.name === model.family?.key)
      return "a patch cannot change a document's class";
    if (this.exposure.keyOf(model.class, field.property) !== undefined) return undefined;
    return 'class-transformer excludes it. To keep it out of responses only, write @Exclude({ toPlainOnly: true })';
  }

  private isIdOfRoot(field: FieldModel, place: Place): boolean {
    return place !== 'embedded' && this.root.collection !== undefined && field.name === '_id' && !field.inline;
  }

  private build(model: Model, place: Place): Form {
    const entries = model.fields
      .filter((field) => place !== 'body' || isSelected(this.options, field.property))
      .filter((field) => this.obstacleAt(model, field, place) === undefined)
      .map((field) => this.entryOf(model, field, place));
    return {
      model,
      place,
      entries: new Map(entries.map((entry) => [entry.key, entry])),
      needed: entries.filter(({ isNeeded }) => isNeeded),
      tag: entries.find(({ field }) => field.name === model.family?.key),
    };
  }

  private entryOf(model: Model, field: FieldModel, place: Place): Entry {
    const { property, type, inline, nullable } = field;
    const inner = inline && place !== 'embedded' ? 'inline' : 'embedded';
    const isOptional = rulesOf(model).some((rule) => rule.propertyName === property && rule.name === 'isOptional');
    const isId = this.isIdOfRoot(field, place);
    const holdsNeeded = inner === 'inline' && type.kind === 'document' && this.of(type.model, inner).needed.length > 0;
    const isNeeded = isId || holdsNeeded || hasPlaceholder(model, field);
    const isClearable = isOptional && !isNeeded && field.name !== model.family?.key;
    return {
      key: this.exposure.keyOf(model.class, property) as string,
      field,
      place: inner,
      transforms: this.exposure.transformsOf(model.class, property),
      onNull: inline ? 'refuse' : nullable ? 'store' : isClearable ? 'clear' : 'refuse',
      isNeeded,
    };
  }
}

/** Whether a field's initializer cannot be stored, as `''` for an id. */
function hasPlaceholder({ blank }: Model, { property, type, nullable, omitempty }: FieldModel): boolean {
  const value = readProperty(blank, property);
  try {
    if (value !== undefined && !(omitempty && isEmptyValue(type, value))) valueEncoder({ ...type, nullable })(value);
    return false;
  } catch {
    return true;
  }
}
