import { fingerprintOf, Mismatch, valueEncoder } from '../../codec';
import { describeValue, nearest, quote } from '../../errors';
import { bsonTypeOf, containedModelsOf, describeType, elementTypeAt, isMap, isSet } from '../../model';
import { memberForValue, own, takesNull, variantsOf } from '../../model';
import type { CustomType, Fields, FieldType, KeyedType, ListType, TupleType, UnionType } from '../../model';
import { Faults } from './faults';
import type { Entry, Form, Forms, Place } from './forms';
import { containerOf, readScalar, SPELLINGS } from './scalars';

const FREE_ARRAY: ListType = { kind: 'array', element: { kind: 'any' } };
const FREE_OBJECT: KeyedType = { kind: 'record', element: { kind: 'any' } };

export function isJsonObject(value: unknown): value is Fields {
  return Object.prototype.toString.call(value) === '[object Object]' && !bsonTypeOf(value);
}

/** The member of a union that takes an array or an object. No union has two. */
export function memberForContainer({ members }: UnionType, given: unknown): FieldType | undefined {
  const container = Array.isArray(given) ? 'array' : isJsonObject(given) && 'object';
  return members.find((member) => containerOf(member) === container);
}

/** Reads JSON into whole values of a model's types. A value that it refuses is undefined, and a fault says why. */
export class ValueReader {
  constructor(
    private readonly forms: Forms,
    private readonly faults: Faults,
  ) {}

  read(type: FieldType, given: unknown, place: Place = 'embedded'): unknown {
    if (given === null) return takesNull(type) ? null : this.faults.add('type', 'must not be null');
    switch (type.kind) {
      case 'document':
        return this.document(this.forms.of(type.model, place), given);
      case 'array':
      case 'set':
      case 'tuple':
        return this.list(type, given);
      case 'map':
      case 'record':
        return this.keyed(type, given);
      case 'union':
        return this.union(type, given);
      case 'custom':
        return this.custom(type, given);
      case 'any':
        if (Array.isArray(given)) return this.list(FREE_ARRAY, given);
        return isJsonObject(given) ? this.keyed(FREE_OBJECT, given) : this.scalar(type, given);
      default:
        return this.scalar(type, given);
    }
  }

  /** An instance, so that it has its initializers and its class, and the rules see what the write's will. */
  document(declared: Form, given: unknown): Fields | undefined {
    if (!this.entersObject(given)) return undefined;
    const form = this.forms.named(declared, given);
    if (!form) {
      const tags = [...variantsOf(declared.model).keys()].map((tag) => JSON.stringify(tag));
      return this.faults.add('type', `must be one of ${tags.join(' | ')}`, declared.tag?.key);
    }
    const instance = new (form.model.class as new () => Fields)();
    this.eachEntry(form, given, ({ field, onNull, place }, sent) => {
      if (sent === null && onNull === 'clear') return;
      const value = sent === null && onNull === 'store' ? null : this.read(field.type, sent, place);
      if (value !== undefined) instance[field.property] = value;
    });
    // A copy of the instance then still names its class.
    if (form.tag && form.model.tag !== undefined) instance[form.tag.field.property] = form.model.tag;
    for (const { key } of form.needed) if (own(given, key) === undefined) this.faults.add('required', 'is needed', key);
    return instance;
  }

  /** Visits what an object has for each entry of a form, and refuses its other keys. */
  eachEntry(form: Form, given: Fields, visit: (entry: Entry, sent: unknown) => void): void {
    const { faults } = this;
    for (const key of Object.keys(given)) {
      if (faults.isFull) return;
      const entry = form.entries.get(key);
      let sent = given[key];
      if (sent === undefined) continue;
      faults.path.push(key);
      if (!entry) this.refuseKey(form, key);
      else {
        if (entry.transforms.length > 0) sent = this.transformed(entry, sent, given);
        if (sent !== undefined) visit(entry, sent);
      }
      faults.path.pop();
    }
  }

  entersObject(given: unknown): given is Fields {
    if (isJsonObject(given)) return this.faults.mayEnter();
    this.faults.add('type', `must be an object, not ${describeValue(given)}`);
    return false;
  }

  /** A protected field gets the answer of one that does not exist, so the answer tells nothing of the model. */
  private refuseKey({ entries }: Form, key: string): void {
    const meant = key.length < 100 ? nearest([key], entries.keys()) : undefined;
    this.faults.add('unknown', `is not allowed here${meant === undefined ? '' : `. Did you mean ${quote(meant)}?`}`);
  }

  private transformed({ transforms }: Entry, sent: unknown, holder: Fields): unknown {
    try {
      return transforms.reduce((value, transform) => transform(value, holder), sent);
    } catch {
      // A transform gets its value unchecked, so this is most likely one of another type.
      return this.faults.add('type', 'cannot be converted');
    }
  }

  private scalar(type: FieldType, given: unknown): unknown {
    try {
      return readScalar(type, given);
    } catch (error) {
      if (error instanceof Mismatch) return this.faults.add('type', error.message);
      throw error;
    }
  }

  private list(type: ListType | TupleType, sent: unknown): unknown {
    const { faults } = this;
    const given = type.kind === 'set' && isSet(sent) ? [...sent] : sent;
    if (!Array.isArray(given)) return faults.add('type', `must be an array, not ${describeValue(given)}`);
    if (type.kind === 'tuple' && given.length !== type.items.length)
      return faults.add('type', `must have ${type.items.length} elements, not ${given.length}`);
    if (!faults.mayEnter()) return undefined;
    const items: unknown[] = [];
    for (let index = 0; index < given.length && !faults.isFull; index++)
      items.push(this.element(elementTypeAt(type, index), index, given[index]));
    if (type.kind !== 'set') return items;
    // A Set would keep two equal ids or dates. Documents keep their positions, which the rules' paths name.
    if (containedModelsOf(type).length > 0) return new Set(items);
    return new Set(new Map(items.map((item) => [fingerprintOf(type.element, item) ?? item, item])).values());
  }

  private keyed(type: KeyedType, sent: unknown): unknown {
    const { faults } = this;
    const given: unknown = type.kind === 'map' && isMap(sent) ? Object.fromEntries(sent) : sent;
    if (!this.entersObject(given)) return undefined;
    const entries: [string, unknown][] = [];
    for (const key of Object.keys(given)) {
      if (faults.isFull) break;
      if (key === '__proto__' || key.includes('\0') || !key.isWellFormed()) {
        faults.add('unknown', 'is not allowed as a key', key);
        continue;
      }
      const value = given[key] === undefined ? undefined : this.element(type.element, key, given[key]);
      if (value !== undefined) entries.push([key, value]);
    }
    return type.kind === 'map' ? new Map(entries) : Object.fromEntries(entries);
  }

  private element(type: FieldType, key: string | number, given: unknown): unknown {
    const { faults } = this;
    faults.path.push(key);
    const value = this.read(type, given);
    faults.path.pop();
    if (value === undefined) faults.spoil();
    return value;
  }

  /** Text stays text where a member takes it so. Otherwise the first member that converts it has it. */
  private union(type: UnionType, given: unknown): unknown {
    const container = memberForContainer(type, given);
    if (container) return this.read(container, given);
    const native = memberForValue(type, given);
    for (const member of native ? [native, ...type.members] : type.members) {
      const trial = new Faults();
      const value = new ValueReader(this.forms, trial).read(member, given);
      if (trial.issues.length === 0 && memberForValue(type, value) === member) return value;
    }
    const expected = type.members.map((member) => SPELLINGS[member.kind]?.expected ?? describeType(member));
    return this.faults.add('type', `must be one of: ${expected.join('; ')}`);
  }

  private custom(type: CustomType, given: unknown): unknown {
    const { faults } = this;
    const before = faults.issues.length;
    const stored = this.read(type.stored, given);
    if (faults.issues.length > before) return undefined;
    try {
      const value = type.codec.decode(stored);
      valueEncoder(type)(value);
      return value;
    } catch {
      return faults.add('type', 'is not a valid value');
    }
  }
}
