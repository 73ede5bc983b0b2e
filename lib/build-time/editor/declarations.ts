import { isOneByAccident, NameFault, type Query, type Returns } from '../../runtime/grammar';
import { parseDeclaration, type Subject } from '../compiler/check/check-method';
import { verbGroupOf } from '../compiler/check/declared-result';
import { expectedParameters, expectedResult } from '../compiler/check/expected';
import type { TypeMatcher } from '../compiler/check/type-matcher';

/** One way to declare a name. */
export interface Offer {
  readonly name: string;
  /** What `@Derived` must be told. Undefined for the name's own shape. */
  readonly returns: Returns | undefined;
  readonly parameters: string;
  readonly result: string;
}

const USUAL_SHAPES: Readonly<Record<ReturnType<typeof verbGroupOf>, readonly (Returns | undefined)[]>> = {
  find: [undefined, 'one', 'many', 'page', 'scroll'],
  write: [undefined, 'one', 'many', 'after', 'before'],
  fixed: [undefined],
};

/** A declaration for each usual result that the name allows, its own first. `chosen` allows only that one. */
export function offersOf(matcher: TypeMatcher, subject: Subject, name: string, chosen?: Returns): Offer[] {
  const offers = new Map<string, Offer>();
  for (const returns of chosen ? [chosen] : USUAL_SHAPES[verbGroupOf(name)]) {
    const parsed = parseDeclaration(subject, { name, returns });
    if (parsed instanceof NameFault) continue;
    const { query } = parsed;
    if (!chosen && !isUsual(name, query, returns)) continue;
    const parameters = expectedParameters(matcher, query).map((each) => each.name + each.annotation);
    const result = expectedResult(matcher, query);
    if (!offers.has(result)) offers.set(result, { name, returns, parameters: parameters.join(', '), result });
  }
  return [...offers.values()];
}

function isUsual(name: string, query: Query, returns: Returns | undefined): boolean {
  if (returns === undefined) return !isOneByAccident(name, query);
  // A plain method can ask for neither: the first is told by no type, and a list's element may itself be a list.
  return !(query.kind === 'update' && returns === 'before') && !(query.kind === 'find' && query.distinct);
}

/** As a method, or as the function property that `@Derived` needs. */
export function signatureText({ name, parameters, result }: Offer, asProperty: boolean): string {
  return asProperty ? `${name}: (${parameters}) => ${result}` : `${name}(${parameters}): ${result}`;
}

export function derivedText(returns: Returns | undefined): string {
  return `@Derived(${returns ? `{ returns: '${returns}' }` : ''})`;
}
