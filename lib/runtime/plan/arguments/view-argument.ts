import { ArgumentError, quote, rule, type OptionRules } from '../../errors';
import { tupleProblem, type View } from '../../grammar';
import { hiddenPathsOf, pathsOverlap, resolvePath, type FieldPath, type Fields, type Model } from '../../model';
import { refuseIf } from './entries';

export const REVEAL_OPTIONS: OptionRules = { reveal: rule.array };
/** The options of every method that gives documents. */
export const DOCUMENT_OPTIONS: OptionRules = {
  ...REVEAL_OPTIONS,
  include: [rule.object[0], 'an object, such as { author: true }'],
};
/** Those of a base method, whose result type follows them. */
export const VIEW_OPTIONS: OptionRules = { ...DOCUMENT_OPTIONS, select: rule.array, omit: rule.array };

export function changesView({ select, omit, reveal, include }: Fields): boolean {
  return (select ?? omit ?? reveal ?? include) !== undefined;
}

/** The view that the options make of `view`. */
export function readView(model: Model, view: View, { select, omit, reveal }: Fields): View {
  if (select && omit) throw new ArgumentError('the options select and omit exclude each other. Keep one.');
  const projection = select ? readPaths(model, 'select', select) : view.projection;
  if (select && projection.length === 0)
    throw new ArgumentError('the option select must list one or more property paths.');
  const omitted = omit ? readPaths(model, 'omit', omit) : [];
  const id = omitted.find(({ stored }) => pathsOverlap(stored, '_id'));
  if (id) throw new ArgumentError(`${quote(id.property)} is the document's _id, which every read gives.`);
  return { projection, omit: omitted, reveal: readReveal(model, reveal) };
}

export function readReveal(model: Model, reveal: unknown): FieldPath[] {
  const hidden = hiddenPathsOf(model);
  return Array.from((reveal ?? []) as unknown[]).map((key) => {
    const path = hidden.find(({ property }) => property === key);
    if (path) return path;
    const known =
      hidden.length > 0 ? `Its hidden fields: ${hidden.map(({ property }) => property).join(', ')}.` : 'It has none.';
    throw new ArgumentError(
      `the option reveal takes hidden fields of ${model.name}, not ${quote(String(key))}. ${known}`,
    );
  });
}

export function readPaths(model: Model, option: string, list: unknown): FieldPath[] {
  const keys = Array.isArray(list) ? Array.from(list as unknown[]) : [undefined];
  if (!keys.every((key) => typeof key === 'string'))
    throw new ArgumentError(`the option ${option} must list one or more property paths.`);
  const signed = keys.find((key) => /^[+-]/.test(key) && !model.fieldsByProperty.has(key.replace(/\..*/s, '')));
  if (signed) {
    const fix = signed.startsWith('+')
      ? 'To fetch a hidden field too, list it in reveal'
      : 'To leave a field out, list it in omit';
    throw new ArgumentError(`the option ${option} takes paths without a sign, not ${quote(signed)}. ${fix}.`);
  }
  const paths = keys.map((key) => resolvePath(model, key));
  refuseIf(paths.map(tupleProblem).find(Boolean));
  return paths;
}
