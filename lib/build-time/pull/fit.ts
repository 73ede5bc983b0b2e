import { decodeBytes } from '../../runtime/codec';
import { DecodeError } from '../../runtime/errors';
import type { Model } from '../../runtime/model';
import { literal } from '../idl/emit/source';
import { ModelCode } from './code/model';
import { nameModel } from './code/names';
import type { StoredCollection } from './collections';
import { declareIndex } from './declare-indexes';
import { indexedFields, readIndex, Undeclarable } from './plan/index-plans';
import { inferModel } from './plan/infer';
import { typesOf, type ClassPlan } from './plan/model-plan';
import { Survey } from './survey/survey';

const FIRST_SAMPLE = 1000;
/** Other programs may store new types for as long as we read. */
const MOST_CHECKS = 4;
const MOST_MISFITS_KEPT = 3;
const MONGOOSE_DISCRIMINATOR = '__t';

export interface FitOptions {
  /** Read no more documents than this. */
  readonly sample?: number | undefined;
  /** The top-level key that tells subclasses apart. Default: Mongoose's. */
  readonly discriminator?: string | undefined;
}

/** The outcome of having the decoder read every document with one model. */
export interface Check {
  readonly read: number;
  readonly misfits: number;
  /** The errors of the first few misfits. */
  readonly errors: readonly DecodeError[];
}

export interface Fit extends Check {
  readonly plan: ClassPlan;
  /** Whether the sample ended before the collection may have. */
  readonly isPartial: boolean;
  /** A sentence for each index that the model does not declare. */
  readonly undeclared: readonly string[];
}

/** Finds the model of a collection. The check in the result is always one of the types that its plan has. */
export async function fitModel(collection: StoredCollection, options: FitOptions): Promise<Fit> {
  const { sample: limit = Infinity, discriminator = MONGOOSE_DISCRIMINATOR } = options;
  const undeclared: string[] = [];
  const unlessUndeclarable = <T>(name: string, work: () => T): T[] => {
    try {
      return [work()];
    } catch (error) {
      if (!(error instanceof Undeclarable)) throw error;
      undeclared.push(`The index ${literal(name)} is not declared, because ${error.message}.`);
      return [];
    }
  };
  const indexes = (await collection.indexes()).flatMap((stored) =>
    unlessUndeclarable(stored.name as string, () => readIndex(stored, collection.hasDefaultCollation)),
  );
  const { type, timeField } = collection;
  const hints = { isWritable: type !== 'view', timeField, indexed: indexedFields(indexes, discriminator) };
  const newSurvey = (): Survey => new Survey({ root: discriminator, embedded: MONGOOSE_DISCRIMINATOR });
  const build = (plan: ClassPlan): Model =>
    new ModelCode(plan, collection.name, nameModel(plan, collection.name)).model;

  const first = newSurvey();
  await collection.read(Math.min(FIRST_SAMPLE, limit), (document) => first.add(document));
  let plan = inferModel(first, hints);

  // The first reading of everything counts every document. The later ones learn only from those that still do not fit.
  const survey = newSurvey();
  let check = await checkAll(collection, limit, build(plan), survey, 'all');
  for (let checks = 1; checks < MOST_CHECKS; checks++) {
    const wider = inferModel(survey, hints);
    const isSettled = typesOf(wider) === typesOf(plan) && (checks > 1 || check.misfits === 0);
    plan = wider;
    if (isSettled) break;
    check = await checkAll(collection, limit, build(plan), survey, 'misfits');
  }

  for (const index of indexes) unlessUndeclarable(index.name, () => declareIndex(plan, index, () => build(plan)));
  plan.notes.push(...undeclared);
  return { ...check, plan, isPartial: check.read >= limit, undeclared };
}

async function checkAll(
  collection: StoredCollection,
  limit: number,
  model: Model,
  survey: Survey,
  learnsFrom: 'all' | 'misfits',
): Promise<Check> {
  const errors: DecodeError[] = [];
  let misfits = 0;
  const read = await collection.read(limit, (document) => {
    if (learnsFrom === 'all') survey.add(document);
    // Each failure is costly to explain, and after one there is another reading anyway.
    if (learnsFrom === 'all' && misfits > 0) return;
    try {
      decodeBytes(model, document);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      if (misfits++ < MOST_MISFITS_KEPT) errors.push(error);
      if (learnsFrom === 'misfits') survey.add(document);
    }
  });
  return { read, misfits, errors };
}
