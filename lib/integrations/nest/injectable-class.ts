import type { ForwardReference, Type } from '@nestjs/common';
import {
  OPTIONAL_DEPS_METADATA,
  PARAMTYPES_METADATA,
  PROPERTY_DEPS_METADATA,
  SELF_DECLARED_DEPS_METADATA,
} from '@nestjs/common/constants';
import { DefinitionError } from '../../runtime/errors';
import { lineageOf, type Class } from '../../runtime/model';
import type { BoundClass } from './host';

/** Gives a repository's subclass for the running application's connection. */
export interface Binder {
  boundClassOf(repository: Class): BoundClass;
}

/**
 * A class for Nest to build in a repository's place. Nest needs one before any connection exists, so this one takes the
 * repository's own dependencies and then a `Binder`, and returns an instance of the bound subclass. As a class, unlike
 * a factory, it gets property injection, scopes and `forwardRef`.
 */
export function injectableClass(
  repository: Class,
  binderToken: symbol,
  localToken: (token: unknown) => unknown,
): Type<object> {
  const { tokens, optional } = parametersOf(repository);
  const properties = (Reflect.getMetadata(PROPERTY_DEPS_METADATA, repository) ?? []) as { type: unknown }[];
  const isInCycle = [...tokens, ...properties.map(({ type }) => type)].some(isForwardReference);

  function Injectable(...args: unknown[]): object {
    const Bound = (args.pop() as Binder).boundClassOf(repository);
    const instance = new Bound(...args);
    return isInCycle ? withOwnBinding(instance, Bound) : instance;
  }
  Object.defineProperty(Injectable, 'name', { value: repository.name });
  Object.setPrototypeOf(Injectable, repository);
  Object.setPrototypeOf(Injectable.prototype, repository.prototype as object);

  const localReference = (token: unknown): unknown =>
    isForwardReference(token)
      ? { forwardRef: () => localToken((token.forwardRef as () => unknown)()) }
      : localToken(token);
  const localProperties = properties.map((property) => ({ ...property, type: localReference(property.type) }));
  Reflect.defineMetadata(PARAMTYPES_METADATA, [...tokens.map(localReference), binderToken], Injectable);
  Reflect.defineMetadata(SELF_DECLARED_DEPS_METADATA, [], Injectable);
  Reflect.defineMetadata(OPTIONAL_DEPS_METADATA, optional, Injectable);
  Reflect.defineMetadata(PROPERTY_DEPS_METADATA, localProperties, Injectable);
  return Injectable as unknown as Type<object>;
}

function isForwardReference(token: unknown): token is ForwardReference<unknown> {
  return typeof token === 'object' && token !== null && 'forwardRef' in token;
}

/** In a cycle, Nest hands out an empty object first, and later copies the instance's own properties onto it. */
function withOwnBinding(instance: object, Bound: BoundClass): object {
  const prototype = Bound.prototype as object;
  for (const key of Reflect.ownKeys(prototype)) {
    if (key === 'constructor' || Object.hasOwn(instance, key)) continue;
    Object.defineProperty(instance, key, { ...Object.getOwnPropertyDescriptor(prototype, key), enumerable: true });
  }
  return instance;
}

/** The parameters of the nearest constructor, as its decorators and the compiler recorded them. */
function parametersOf(repository: Class): { tokens: unknown[]; optional: number[] } {
  const recorded = [PARAMTYPES_METADATA, SELF_DECLARED_DEPS_METADATA];
  const owner = lineageOf(repository).find(
    (each) => each.length > 0 || recorded.some((key) => Reflect.hasOwnMetadata(key, each)),
  );
  if (!owner) return { tokens: [], optional: [] };
  const read = <Item>(key: string): Item[] => (Reflect.getOwnMetadata(key, owner) ?? []) as Item[];

  const known = [...read<unknown>(PARAMTYPES_METADATA)];
  for (const { index, param } of read<{ index: number; param: unknown }>(SELF_DECLARED_DEPS_METADATA))
    known[index] = param;
  const optional = read<number>(OPTIONAL_DEPS_METADATA);
  const tokens = Array.from({ length: Math.max(known.length, owner.length) }, (_, position) => {
    const token = known[position];
    if ((token !== undefined && token !== Object) || optional.includes(position)) return token;
    throw new DefinitionError(
      `${repository.name}: the type of constructor parameter ${position + 1} cannot be known. Add @Inject(Token) to ` +
        'it, with forwardRef if two files import each other.',
    );
  });
  return { tokens, optional };
}
