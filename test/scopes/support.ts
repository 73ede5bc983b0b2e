import { Document, Field, Types, withContext } from 'repoplan';
import { defineModel } from '../support/models';

export const asAcme = <T>(work: () => T): T => withContext({ tenant: 'acme', user: 'ada' }, work);
export const asRival = <T>(work: () => T): T => withContext({ tenant: 'rival', user: 'rex' }, work);

/** A repository whose every method is called in a context. */
export function inContext(context: object, repository: () => any): any {
  const method =
    (name: string) =>
    (...args: unknown[]) =>
      withContext(context, () => repository()[name](...args));
  return new Proxy({}, { get: (_target, name: string) => method(name) });
}

export const idsOf = (documents: { id: number }[]): number[] => documents.map(({ id }) => id).sort((a, b) => a - b);

export const CASELESS = { locale: 'en', strength: 2 } as const;
export const GONE = new Date(5);

export const ID = { of: Types.int32 };
export const TENANT = { of: String, name: 'team', tenant: true };
export const SOFT_DELETE = { of: Date, name: 'gone', softDelete: true };

/** A model with both scopes, each under another stored name. */
export const scopedModel = (fields: Record<string, unknown>, options: object | string): new () => any =>
  defineModel({ id: ID, teamId: TENANT, deletedAt: SOFT_DELETE, ...fields }, options);

/** A discriminated subclass with fields of its own. */
export function subclassOf(Base: new () => any, discriminator: string, fields: Record<string, any>): new () => any {
  class Subclass extends Base {}
  for (const [property, { of, ...options }] of Object.entries(fields))
    Field({ type: () => of, ...options })(Subclass.prototype, property);
  Document({ discriminator })(Subclass);
  return Subclass;
}
