import { compileWithholding, finishing, modelReader, type Reader, type Selection } from '../../codec';
import { ArgumentError, quote } from '../../errors';
import type { View } from '../../grammar';
import { hiddenPathsOf, nestedModelOf, pathsOverlap, perModel, reachableModels } from '../../model';
import type { FieldPath, Fields, Model } from '../../model';
import { compileProjection, outermost, storedPathsOf } from './projection';

/** What is fetched of a document, and how that is read. */
export interface Shape {
  /** `usual` is all but the hidden fields, `revealing` has some of those, and `partial` lacks others. */
  readonly kind: 'usual' | 'revealing' | 'partial';
  readonly projection: Fields | undefined;
  readonly selection: Selection | undefined;
  /** Takes out of a decoded document what the read must not give. */
  readonly withhold: ((document: object) => void) | undefined;
}

const WHOLE: Shape = { kind: 'usual', projection: undefined, selection: undefined, withhold: undefined };

/**
 * Gives a function, because a subclass that is declared later may bring hidden fields. `sortedBy` are the stored paths
 * that a scroll's cursor holds, which are fetched whether or not they are given.
 */
export function compileShape(model: Model, view: View, sortedBy: readonly string[] = []): () => Shape {
  const first = buildShape(model, view, sortedBy);
  if (!mayGainSubclasses(model)) return () => first;
  const shapeOf = perModel(() => buildShape(model, view, sortedBy));
  return () => shapeOf(model);
}

const mayGainSubclasses = perModel((model) => [...reachableModels(model)].some(({ family }) => family));

function buildShape(model: Model, { projection, omit = [], reveal = [] }: View, sortedBy: readonly string[]): Shape {
  const all = hiddenPathsOf(model);
  if (all.length + projection.length + omit.length === 0) return WHOLE;
  const { hidden, revealed } = hiddenUnless(all, [...projection, ...reveal]);
  const leaked = hidden.find(({ stored }) => sortedBy.some((key) => pathsOverlap(key, stored)));
  if (leaked)
    throw new ArgumentError(
      `a scroll's cursor would show the hidden ${quote(leaked.property)}. Reveal it, or use page.`,
    );
  const withhold = all.length + omit.length > 0 ? compileWithholding({ hidden, revealed, omitted: omit }) : undefined;
  if (projection.length > 0) {
    const { document, selection } = compileProjection(model, [...projection, ...reveal], sortedBy);
    return { kind: 'partial', projection: document, selection, withhold };
  }
  const excluded = [...hidden, ...omit.filter((path) => !isDiscriminator(model, path))]
    .flatMap(storedPathsOf)
    .filter((stored) => !sortedBy.some((key) => pathsOverlap(key, stored)));
  return {
    kind: omit.length > 0 ? 'partial' : revealed.length > 0 ? 'revealing' : 'usual',
    projection: excluded.length > 0 ? Object.fromEntries(outermost(excluded).map((path) => [path, 0])) : undefined,
    selection: undefined,
    withhold,
  };
}

/** A hidden field is revealed by naming it or something inside it, and not by naming the document around it. */
export function hiddenUnless(
  all: readonly FieldPath[],
  named: readonly FieldPath[],
): Record<'hidden' | 'revealed', FieldPath[]> {
  const revealed = all.filter(({ property }) => named.some((path) => `${path.property}.`.startsWith(`${property}.`)));
  return { hidden: all.filter((path) => !revealed.includes(path)), revealed };
}

/** What leaves hidden fields out of a pipeline's rows: a stage for the server, and the removal of their initializers. */
export function hidingOf(model: Model, named: readonly FieldPath[]): { stages: Fields[]; withhold: Shape['withhold'] } {
  const all = hiddenPathsOf(model);
  const parts = hiddenUnless(all, named);
  const $unset = outermost(parts.hidden.map(({ stored }) => stored));
  return {
    stages: $unset.length > 0 ? [{ $unset }] : [],
    withhold: all.length > 0 ? compileWithholding({ ...parts, omitted: [] }) : undefined,
  };
}

/** The decoder needs it to pick the class. */
function isDiscriminator(root: Model, { steps, field }: FieldPath): boolean {
  const parent = steps.findLast((step) => step !== field && !step.inline);
  return field.name === (parent ? nestedModelOf(parent.type) : root)?.family?.key;
}

/** Reads stored documents in a shape. */
export function shapeReader(model: Model, { selection, withhold }: Shape): Reader<object> {
  return finishing(modelReader(model, selection), withhold);
}
