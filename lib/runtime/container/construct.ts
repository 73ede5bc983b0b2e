import { injectable, type DependencyContainer } from 'tsyringe';
import { DefinitionError } from '../errors';
import { lineageOf, type Class } from '../model';

const PARAMETER_TYPES = 'design:paramtypes';
/** Where tsyringe's `@inject` and its kin keep their tokens, by parameter position. */
const INJECTED_TOKENS = 'injectionTokens';

/**
 * Builds a repository's bound subclass, with the declared constructor's dependencies from `container`. `sibling` gives
 * those that the same connection provides, so that an archive's repository is not handed the live database's.
 */
export function construct(
  Bound: new (...args: unknown[]) => object,
  declared: Class,
  container: DependencyContainer,
  sibling: (token: unknown) => (() => object) | undefined,
): object {
  const owner = lineageOf(declared).find(
    (each) =>
      each.length > 0 || Reflect.hasOwnMetadata(PARAMETER_TYPES, each) || Reflect.hasOwnMetadata(INJECTED_TOKENS, each),
  );
  if (!owner) return new Bound();

  const types = (Reflect.getOwnMetadata(PARAMETER_TYPES, owner) ?? []) as unknown[];
  const parameters = Object.assign([...types], Reflect.getOwnMetadata(INJECTED_TOKENS, owner) as object | undefined);
  const tokens = Array.from({ length: Math.max(parameters.length, owner.length) }, (_, position) => {
    const parameter = parameters[position];
    if (parameter === undefined || parameter === Object) {
      throw new DefinitionError(
        `${declared.name}: the type of constructor parameter ${position + 1} cannot be known. Add @inject(Token) to it.`,
      );
    }
    const {
      token = parameter,
      multiple,
      transform,
    } = (typeof parameter === 'object' ? parameter : {}) as Record<string, unknown>;
    const provide = multiple || transform ? undefined : sibling(token);
    if (!provide) return parameter;
    const siblingToken = Symbol('sibling');
    container.register(siblingToken, { useValue: provide() });
    return siblingToken;
  });
  Reflect.defineMetadata(PARAMETER_TYPES, tokens, Bound);
  injectable()(Bound);
  return container.resolve(Bound);
}
