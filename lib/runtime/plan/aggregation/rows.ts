import { finishing, resultReader, rowReader, selectionOf, type Reader, type Selection } from '../../codec';
import { ArgumentError, quote } from '../../errors';
import { inlineProblem, keywordProblem, CHANGES, tupleProblem } from '../../grammar';
import { hiddenPathsOf, isList, listTypeOf, OPEN_ROW, pathOf, rowModel, takesNull } from '../../model';
import type { FieldModel, FieldPath, Fields, FieldType, Model } from '../../model';
import { refuseIf } from '../arguments/entries';
import { outermost, storedPathsOf } from '../reads/projection';
import { hiddenUnless, hidingOf } from '../reads/shape';
import { valueAsRead } from './value-as-read';

/** A pipeline so far. Its model says at once what the rows hold, under which stored names, and how they are read. */
export interface Rows {
  readonly model: Model;
  readonly stages: readonly Fields[];
  /** The declared model that `model` is made from. */
  readonly origin: Model;
  /** The steps that made it, as text. With none, the rows are instances. */
  readonly recipe: string;
  /** The paths that `reveal` or a stage has named. The hidden fields among them are given. */
  readonly named: readonly FieldPath[];
}

/** Rows that are the documents of `model`. */
export function rowsOf(model: Model, stages: readonly Fields[], named: readonly FieldPath[]): Rows {
  return { model, stages, origin: model, recipe: '', named };
}

/** The origin and recipe after one more step. `step` must hold all that the new model depends on. */
export function madeFrom({ origin, recipe }: Rows, ...step: unknown[]): Pick<Rows, 'origin' | 'recipe'> {
  return { origin, recipe: recipe + JSON.stringify(step) };
}

export function withStages(rows: Rows, ...stages: Fields[]): Rows {
  return { ...rows, stages: [...rows.stages, ...stages] };
}

/** The last stages of a pipeline, and how its rows are read. */
export function finish(rows: Rows): { stages: Fields[]; read: Reader<object> | undefined } {
  const { model, origin, recipe } = rows;
  const { stages: hiding, withhold } = hidingOf(model, rows.named);
  const stages = [...rows.stages, ...hiding];
  if (model === OPEN_ROW) return { stages, read: undefined };
  return { stages, read: finishing(recipe ? rowReader(model, origin, recipe) : resultReader(model), withhold) };
}

/** Keeps these paths, and the id. */
export function select(rows: Rows, paths: readonly FieldPath[]): Rows {
  const { model } = rows;
  const ids = ['id', '_id'].flatMap((key) => model.fieldsByProperty.get(key) ?? []).map((field) => pathOf([field]));
  const kept = [...(model.id ? [model.id] : []), ...ids, ...paths];
  const stored = outermost(kept.flatMap(storedPathsOf));
  const $project = Object.fromEntries(stored.map((path) => [path, 1]));
  if (!stored.some((path) => /^_id(\.|$)/.test(path))) $project._id = 0;
  return {
    model: narrowedModel(model, selectionOf(kept)),
    stages: [...rows.stages, { $project }],
    ...madeFrom(
      rows,
      'select',
      paths.map(({ property }) => property),
    ),
    named: [...rows.named, ...paths],
  };
}

function narrowedModel(model: Model, selection: Selection): Model {
  const fields = [...selection].map(([property, inner]): FieldModel => {
    const field = model.fieldsByProperty.get(property) as FieldModel;
    return { ...field, type: inner === true ? field.type : narrowedType(field.type, inner) };
  });
  return rowModel(fields, model);
}

function narrowedType(type: FieldType, selection: Selection): FieldType {
  if (type.kind === 'document') return { ...type, model: narrowedModel(type.model, selection) };
  if (isList(type)) return { ...type, element: narrowedType(type.element, selection) };
  if (type.kind === 'union') return { ...type, members: type.members.map((member) => narrowedType(member, selection)) };
  if (type.kind !== 'map' && type.kind !== 'record') return type;
  const inner = [...selection.values()];
  const merged = inner.includes(true) ? undefined : new Map(inner.flatMap((each) => [...(each as Selection)]));
  return merged ? { ...type, element: narrowedType(type.element, merged) } : type;
}

/** One row for each element of a list, which takes the list's place. */
export function unwind(rows: Rows, path: FieldPath): Rows {
  const { model } = rows;
  refuseIf(keywordProblem(CHANGES.pull, 'unwind', path.field) ?? singleValueProblem(path));
  const value = valueAsRead(model, path, (initializer) => !Array.isArray(initializer) || initializer.length > 0);
  const initialize = typeof value === 'string' ? [] : [{ $set: { [path.stored]: value } }];
  const stages: Fields[] = [...rows.stages, ...initialize, { $unwind: `$${path.stored}` }];
  if (model === OPEN_ROW) return { ...rows, stages };
  const [unwound, named] = [unwoundModel(model, path.steps), [...rows.named, path]];
  // The rows no longer know of subclasses, so no later stage would leave out what those hide.
  const forgotten = hiddenUnless(hiddenPathsOf(model), named)
    .hidden.map(({ stored }) => stored)
    .filter((stored) => !hiddenPathsOf(unwound).some((known) => known.stored === stored));
  if (forgotten.length > 0) stages.push({ $unset: outermost(forgotten) });
  return { model: unwound, stages, ...madeFrom(rows, 'unwind', path.property), named };
}

function unwoundModel(model: Model, [step, ...rest]: readonly FieldModel[]): Model {
  const changed = (field: FieldModel): FieldModel => {
    if (rest.length === 0) {
      const element = listTypeOf(field.type)?.element as FieldType;
      const others = field.type.kind === 'union' ? field.type.members.filter((member) => !isList(member)) : [];
      // The server passes on a value that is no list as it is.
      const type: FieldType = others.length > 0 ? { kind: 'any' } : { ...element, nullable: false };
      return { ...field, type, omitempty: false, nullable: takesNull(element) };
    }
    if (field.type.kind === 'any') return field;
    if (field.type.kind === 'document')
      return { ...field, type: { kind: 'document', model: unwoundModel(field.type.model, rest) } };
    throw new ArgumentError(
      `unwind cannot reach a list inside ${quote(field.property)}, which is no embedded document.`,
    );
  };
  // The initializer of the list is none for an element.
  const blank = { ...model.blank, [(step as FieldModel).property]: undefined };
  return rowModel(
    model.fields.map((field) => (field === step ? changed(field) : field)),
    { ...model, blank },
  );
}

/** Says why a path has no one value in a row, if it has none. */
export function singleValueProblem(path: FieldPath): string | undefined {
  const list = path.steps.findIndex((step) => step !== path.field && step.type.kind !== 'any' && listTypeOf(step.type));
  if (list < 0) return inlineProblem(path.field) ?? tupleProblem(path);
  const { property } = pathOf(path.steps.slice(0, list + 1));
  return `${path.property} lies inside the list ${property}, so it is no one value. Call unwind(${quote(property)}) first.`;
}
