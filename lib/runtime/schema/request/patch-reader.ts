import { isAddressable, isKeyed, own, pathOf, resolvePath, type FieldModel, type Fields } from '../../model';
import { Change, type Assignment } from '../../plan';
import type { Faults } from './faults';
import type { Entry, Form, Forms } from './forms';
import { ValueReader } from './value-reader';

/** Only the keys of maps can come to so many, and an update checks each change against the others. */
const MOST_CHANGES = 1000;

/** Reads JSON into a patch, and into the assignments that the update will make of it. */
export class PatchReader {
  readonly assignments: Assignment[] = [];
  private readonly values: ValueReader;

  constructor(
    private readonly forms: Forms,
    private readonly faults: Faults,
  ) {
    this.values = new ValueReader(forms, faults);
  }

  /** A plain object, which an update merges. An instance would bring its initializers, and replace the stored one. */
  document(form: Form, given: unknown, before: readonly FieldModel[] = []): Fields | undefined {
    if (!this.values.entersObject(given)) return undefined;
    const patch: Fields = {};
    this.values.eachEntry(form, given, (entry, sent) => {
      const value =
        entry === form.tag
          ? this.faults.add('unknown', 'is not allowed here')
          : this.change([...before, entry.field], sent, entry);
      if (value !== undefined) patch[entry.field.property] = value;
    });
    return patch;
  }

  private change(steps: FieldModel[], sent: unknown, { onNull, place }: Pick<Entry, 'onNull' | 'place'>): unknown {
    const { type } = steps.at(-1) as FieldModel;
    if (sent === null && onNull === 'store') return this.assign(steps, 'set', null);
    if (sent === null && onNull === 'clear') return this.assign(steps, 'unset', undefined);
    if (sent !== null && isKeyed(type)) return this.keyed(steps, sent);
    if (sent !== null && type.kind === 'document') {
      const form = this.forms.of(type.model, place);
      const namesClass = form.tag && own(sent as Fields, form.tag.key) !== undefined && this.forms.isReplaceable(form);
      if (!namesClass) return this.document(form, sent, steps);
    }
    const value = this.values.read(type, sent);
    return value === undefined ? undefined : this.assign(steps, 'set', value);
  }

  private keyed(before: readonly FieldModel[], given: unknown): Fields | undefined {
    const { faults } = this;
    if (!this.values.entersObject(given)) return undefined;
    const patch: Fields = {};
    for (const key of Object.keys(given)) {
      if (faults.isFull || this.assignments.length > MOST_CHANGES) break;
      if (given[key] === undefined) continue;
      faults.path.push(key);
      if (key !== '__proto__' && isAddressable(key)) {
        const { steps, field } = resolvePath(this.forms.root, key, before);
        const value = this.change([...steps], given[key], {
          onNull: field.nullable ? 'store' : 'clear',
          place: 'embedded',
        });
        if (value !== undefined) patch[key] = value;
      } else faults.add('unknown', 'is not allowed as a key in a patch');
      faults.path.pop();
    }
    return patch;
  }

  private assign(steps: FieldModel[], operator: 'set' | 'unset', value: unknown): unknown {
    if (this.assignments.push({ path: pathOf(steps), operator, value }) === MOST_CHANGES + 1)
      this.faults.add('limit', `is beyond the ${MOST_CHANGES} changes that one patch may make`);
    return operator === 'set' ? value : Change.unset();
  }
}
