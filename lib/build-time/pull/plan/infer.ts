import { literal } from '../../idl/emit/source';
import { DocumentShape, Shape, sumOf } from '../survey/shape';
import type { Survey } from '../survey/survey';
import { canBeField, isMap, numberedKeysOf } from './maps';
import { allClassesOf, type ClassPlan, type FieldPlan, type TypePlan } from './model-plan';
import { rareTypesNote, scalarFor } from './scalars';
import { withSharedClasses } from './sharing';

const ANY: TypePlan = { kind: 'any' };
const MOST_MEMBERS = 4;
/** In one class, and in one file. */
const MOST_FIELDS = 500;
const MOST_FIELDS_IN_ALL = 1000;
const MOST_NAMES_SHOWN = 5;

const TIMESTAMPS = [
  ['createdAt', 'updatedAt'],
  ['created_at', 'updated_at'],
] as const;
/** What Mongoose adds to every class of a family. */
const COMMON = new Set<string>(['_id', '__v', ...TIMESTAMPS.flat()]);

/** What is known of a collection beside its documents. */
export interface Hints {
  /** Whether repoplan could write to it. */
  readonly isWritable: boolean;
  /** A time series refuses a document without a date under this key. */
  readonly timeField: string | undefined;
  /** Top-level fields that an index of the whole collection names, with their type in case no document has them. */
  readonly indexed: ReadonlyMap<string, TypePlan>;
}

/** The narrowest model that reads all that a survey has seen. One that would be too large gets fewer levels. */
export function inferModel(survey: Survey, hints: Hints): ClassPlan {
  for (let depth = survey.depth; ; depth--) {
    const plan = new Inference(survey, depth, hints).root();
    const size = allClassesOf(plan).reduce((sum, { fields }) => sum + fields.length, 0);
    if (size <= MOST_FIELDS_IN_ALL || depth === 1) return plan;
  }
}

class Inference {
  constructor(
    private readonly survey: Survey,
    private readonly depth: number,
    private readonly hints: Hints,
  ) {}

  root(): ClassPlan {
    const { root } = this.survey;
    const plan = this.classOf(root, 0);
    const { timeField } = this.hints;
    const times = root.count === 0 && timeField !== undefined && canBeField(timeField) ? [timeField] : [];
    const has = (name: string): boolean => declares(plan, name) || times.includes(name);
    const unseen = (name: string, type: TypePlan, notes: string[]): FieldPlan => {
      return { name, type, optional: name !== '_id' && name !== timeField, nullable: false, notes };
    };
    const fields = [
      ...(root.count === 0 ? [unseen('_id', { kind: 'objectId' }, [])] : []),
      ...times.map((name) => unseen(name, { kind: 'date' }, [])),
      ...plan.fields.toSorted((a, b) => Number(b.name === '_id') - Number(a.name === '_id')),
      ...[...this.hints.indexed]
        .filter(([name]) => name !== '_id' && !has(name) && !plan.subclasses.some((each) => declares(each, name)))
        .map(([name, type]) => unseen(name, type, ['An index names it, but no document has it.'])),
    ];
    if (root.count === 0) plan.notes.push('There were no documents to learn from. Pull again when there are.');
    if (this.hints.isWritable) markTimestamps(fields);
    return { ...plan, fields };
  }

  private classOf(shape: Shape, level: number): ClassPlan {
    const all = wholeOf(shape);
    const tagged = [...(shape.documents ?? [])].filter(([tag]) => tag !== undefined);
    const discriminatorKey = this.survey.discriminatorKeys[level === 0 ? 'root' : 'embedded'];
    if (tagged.length === 0) {
      const plan = { ...this.membersOf(all, level, () => true), subclasses: [] };
      if (shape.hasStrayTags)
        plan.notes.push(`It has no subclasses, because ${literal(discriminatorKey)} holds more than a few names.`);
      return plan;
    }

    const kindsUnder = (name: string): Set<string> =>
      new Set(tagged.map(([, { fields }]) => [...(fields.get(name)?.kinds.keys() ?? [])].sort().join()));
    const isOfBase = (name: string): boolean =>
      name === discriminatorKey ||
      COMMON.has(name) ||
      shape.documents?.get(undefined)?.fields.has(name) === true ||
      (level === 0 && this.hints.indexed.has(name)) ||
      (tagged.length > 1 && kindsUnder(name).size === 1);
    const subclasses = tagged
      .sort(([a], [b]) => ((a as string) < (b as string) ? -1 : 1))
      .map(([discriminator, own]) => {
        const members = this.membersOf(own, level, (name) => !isOfBase(name));
        return { ...members, discriminator: discriminator as string, subclasses: [], notes: [] };
      });
    const base = this.membersOf(all, level, isOfBase);
    // A write takes the discriminator from the class.
    const fields = base.fields.map((field) =>
      field.name === discriminatorKey ? { ...field, optional: true, nullable: false, notes: [] } : field,
    );
    return { ...base, fields, discriminatorKey, subclasses };
  }

  private membersOf(
    documents: DocumentShape,
    level: number,
    belongs: (name: string) => boolean,
  ): Pick<ClassPlan, 'fields' | 'indexes' | 'notes'> {
    const notes: string[] = [];
    const numbered = numberedKeysOf(documents, level === 0);
    let named = documents.inStoredOrder().filter(([name]) => !numbered.has(name));
    if (documents.isCrowded || named.length > MOST_FIELDS) {
      const common = named.filter(([name, { count }]) => name === '_id' || (count > 1 && count > documents.count / 2));
      named = common.length > MOST_FIELDS ? common.filter(([name]) => name === '_id') : common;
      notes.push(`Not mapped, and kept by save: most of its keys, since it has more than ${MOST_FIELDS}.`);
    }
    if (documents.entries || numbered.size > 0)
      notes.push('Not mapped, and kept by save: keys that look like data, such as ids or dates.');
    const odd = named.filter(([name]) => !canBeField(name)).map(([name]) => literal(name));
    if (odd.length > 0) {
      const more = odd.length > MOST_NAMES_SHOWN ? ` and ${odd.length - MOST_NAMES_SHOWN} more` : '';
      notes.push(
        `Not mapped, and kept by save: ${odd.slice(0, MOST_NAMES_SHOWN).join(', ')}${more}, which no path can name.`,
      );
    }
    const fields = named
      .filter(([name]) => canBeField(name) && belongs(name))
      .map(([name, shape]) => this.fieldOf(name, shape, documents.count, level));
    return { fields: withSharedClasses(fields), indexes: [], notes };
  }

  private fieldOf(name: string, shape: Shape, documentCount: number, level: number): FieldPlan {
    const notes = new Set(rareTypesNote(shape, 'values'));
    // Only a view gives an array as an id, and only a free-form id may be one, or be null.
    const isOddId = level === 0 && name === '_id' && (shape.kinds.has('array') || shape.kinds.has('null'));
    const type = isOddId ? ANY : this.typeOf(shape, level + 1, notes, true);
    const mayBeUnset = (type.kind === 'point' || type.kind === 'geometry') && shape.geo.unset > 0;
    return {
      name,
      type,
      // Mongoose's version key is not for a new document to give.
      optional: shape.count < documentCount || mayBeUnset || name === '__v',
      nullable: shape.kinds.has('null') && type.kind !== 'any',
      notes: [...notes],
    };
  }

  /** The type of the values that are not null. */
  private typeOf(shape: Shape, level: number, notes: Set<string>, isField: boolean): TypePlan {
    const kinds = [...shape.kinds.keys()];
    const isNested = shape.kinds.has('document') || shape.kinds.has('array');
    if (isNested && level >= this.depth) {
      notes.add('Free-form, because the documents have too many levels or keys to give each a type.');
      return ANY;
    }
    const members = new Map<string, TypePlan>();
    for (const kind of kinds) {
      if (kind === 'null') continue;
      const member: TypePlan =
        kind === 'document'
          ? this.documentTypeOf(shape, level, notes, isField && kinds.every((each) => each === kind || each === 'null'))
          : kind === 'array'
            ? { kind, element: this.elementOf(shape.elements ?? new Shape(), level, notes, 'elements') }
            : { kind: scalarFor(kind, shape) };
      members.set(member.kind, member);
    }
    if (members.size === 0 || members.size > MOST_MEMBERS || members.has('any')) return ANY;
    // In an order that does not change with the counts, so that another run writes the same.
    const rankOf = ({ kind }: TypePlan): string => (kind === 'string' ? '' : kind === 'array' ? '~' : kind);
    const sorted = [...members.values()].sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
    return sorted.length === 1 ? (sorted[0] as TypePlan) : { kind: 'union', members: sorted };
  }

  private elementOf(shape: Shape, level: number, notes: Set<string>, what: string): TypePlan {
    for (const note of rareTypesNote(shape, what)) notes.add(note);
    const element = this.typeOf(shape, level + 1, notes, false);
    return shape.kinds.has('null') && element.kind !== 'any' ? { kind: 'nullable', element } : element;
  }

  /** `mayBeUnset` is true where a point that was never given can read as absent. */
  private documentTypeOf(shape: Shape, level: number, notes: Set<string>, mayBeUnset: boolean): TypePlan {
    const { points, others, unset } = shape.geo;
    const all = wholeOf(shape);
    const isGeo = points + others + (mayBeUnset ? unset : 0) === shape.countOf('document');
    if (isGeo && all.fields.has('type') && all.fields.has('coordinates'))
      return { kind: others ? 'geometry' : 'point' };
    // The driver reads a document with these keys as a DBRef.
    if (all.fields.has('$ref') && all.fields.has('$id')) return ANY;
    if (all.values().length === 0) return { kind: 'record', element: ANY };
    const isFamily = [...(shape.documents?.keys() ?? [])].some((tag) => tag !== undefined);
    if (isFamily ? !all.isCrowded : !isMap(all)) return { kind: 'class', plan: this.classOf(shape, level) };
    return { kind: 'map', element: this.elementOf(sumOf(all.values()), level, notes, 'entries') };
  }
}

/** The documents of all classes at one place. */
function wholeOf({ documents }: Shape): DocumentShape {
  const all = [...(documents?.values() ?? [])];
  return all.length === 1
    ? (all[0] as DocumentShape)
    : all.reduce((sum, each) => sum.absorb(each), new DocumentShape());
}

function declares({ fields }: ClassPlan, name: string): boolean {
  return fields.some((field) => field.name === name);
}

/** Only the pair says that a program keeps these up to date. */
function markTimestamps(fields: readonly FieldPlan[]): void {
  for (const names of TIMESTAMPS) {
    const [created, updated] = names.map((name) =>
      fields.find((each) => each.name === name && each.type.kind === 'date'),
    );
    if (!created || !updated) continue;
    created.role = 'createdAt';
    updated.role = 'updatedAt';
    return;
  }
}
