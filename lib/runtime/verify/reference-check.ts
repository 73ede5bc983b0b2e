import { BSON } from 'mongodb';
import { valueKey } from '../cache';
import { deserialize } from '../codec';
import { DecodeError } from '../errors';
import { bsonTypeOf, isPlainObject, own, type Fields, type Model } from '../model';
import { inCommands, type Key } from '../pipeline/relations/keys';
import { idsHeldBy, type HeldId } from './held-ids';
import type { Reader } from './reader';
import type { References } from './references';
import { asFields, isReadBy } from './stored-parts';
import type { Seen, Tally } from './tally';

/** Where a document stands in its model's scopes. */
interface Standing {
  readonly tenant: string | undefined;
  readonly isDeleted: boolean;
}

interface Pending extends HeldId {
  readonly document: Seen;
  readonly holder: Standing;
  readonly key: Key;
}

/** The documents of a model that were asked for, by the text of their ids. */
type Found = Map<string, Fields>;

/** Gathers the ids of one batch of documents, and then asks for all of them at once. */
export class ReferenceCheck {
  private pending: Pending[] = [];

  constructor(
    private readonly references: References,
    private readonly reader: Reader,
    private readonly tally: Tally,
  ) {}

  note(model: Model, stored: Fields, document: Seen): void {
    const ids = idsHeldBy(model, stored, this.references);
    if (ids.length === 0) return;
    const holder = standingOf(model, stored);
    for (const id of ids)
      this.pending.push({ ...id, document, holder, key: { text: textOf(id.stored), stored: id.stored } });
  }

  async settle(): Promise<void> {
    const { pending } = this;
    this.pending = [];
    const wanted = new Map<Model, { keys: Key[] }[]>();
    for (const { reference, key } of pending) {
      for (const { model } of mayBeId(key.stored) ? reference.targets : []) {
        if (!wanted.has(model)) wanted.set(model, []);
        wanted.get(model)?.push({ keys: [key] });
      }
    }
    const found = new Map<Model, Found>();
    for (const [model, keys] of wanted) found.set(model, await this.find(model, keys));
    for (const each of pending) {
      const message = problemOf(each, found);
      if (message)
        this.tally.add({ kind: 'reference', path: each.path, subject: each.subject, message }, each.document);
    }
  }

  private async find(model: Model, wanted: readonly { keys: Key[] }[]): Promise<Found> {
    const names = ['_id', model.family?.key, model.tenant?.stored, model.softDelete?.stored];
    const projection = Object.fromEntries(names.flatMap((name) => (name === undefined ? [] : [[name, 1]])));
    const found: Found = new Map();
    for (const { keys } of inCommands(wanted, true)) {
      const filter = { _id: { $in: [...keys.values()] } };
      for await (const batch of this.reader.batches(model.collection as string, filter, projection)) {
        for (const bytes of batch) {
          const stored = fieldsOf(model, bytes);
          found.set(textOf(stored._id), stored);
        }
      }
    }
    return found;
  }
}

/** A target with damaged text is there all the same. */
function fieldsOf(model: Model, bytes: Buffer): Fields {
  try {
    return deserialize(model, bytes);
  } catch (error) {
    if (error instanceof DecodeError) return { _id: error.id };
    throw error;
  }
}

function problemOf({ reference, holder, key }: Pending, found: ReadonlyMap<Model, Found>): string | undefined {
  const isRequired = reference.required && !holder.isDeleted;
  if (key.stored === undefined) return isRequired ? 'its relation is required, and there is no id' : undefined;
  let problem: string | undefined;
  for (const { model, isOfClass } of reference.targets) {
    const stored = found.get(model)?.get(key.text);
    if (!stored || (isOfClass && !isReadBy(model, stored))) continue;
    const { tenant, isDeleted } = standingOf(model, stored);
    if (model.tenant && holder.tenant !== undefined && tenant !== holder.tenant)
      problem = `the ${model.name} with this id is not of the same tenant`;
    else if (isRequired && isDeleted) problem = `its relation is required, and the ${model.name} is soft-deleted`;
    else return undefined;
  }
  return problem ?? `no ${[...new Set(reference.targets.map(({ model }) => model.name))].join(' or ')} has this id`;
}

function standingOf({ tenant, softDelete }: Model, stored: Fields): Standing {
  const name = tenant && own(stored, tenant.stored);
  const mark = softDelete && own(stored, softDelete.stored);
  return {
    tenant: name === undefined || name === null ? undefined : textOf(name),
    isDeleted: (mark ?? false) !== false,
  };
}

/** The server stores none of the others as an `_id`, and in a query it would take them for patterns and operators. */
function mayBeId(stored: unknown): boolean {
  if (stored === undefined || Array.isArray(stored) || bsonTypeOf(stored) === 'BSONRegExp') return false;
  return !isPlainObject(stored) || !Object.keys(stored).some((name) => name.startsWith('$'));
}

/** Equal for the values that the server holds equal, such as numbers of two widths. */
function textOf(stored: unknown): string {
  const key = valueKey(stored);
  if (key !== undefined) return key;
  const parts = Array.isArray(stored) ? (stored as unknown[]) : asFields(stored);
  if (!parts) return `~${BSON.EJSON.stringify(stored ?? null)}`;
  return JSON.stringify(Object.entries(parts).map(([name, part]) => [name, textOf(part)]));
}
