import { isSameValue, Mismatch, valueEncoder, within } from '../../codec';
import { ScopeError } from '../../errors';
import type { Deleted } from '../../grammar';
import type { FieldPath, Fields, Model } from '../../model';
import { labelled } from '../plan';
import { contextValue, EVERY_TENANT, type ContextSource } from './context';

// Scopes are part of a command from the moment it is bound. So no stage, cache key, retry or later batch can lack them.

/** What the scopes need of a connection. */
export interface ScopeSource {
  context?: ContextSource | undefined;
  /** The models of its repositories. */
  models?: () => readonly Model[];
}

/** The method that is binding its arguments. */
export interface Caller {
  readonly source: ScopeSource;
  /** Whether its repository has a collation. */
  readonly isCollated: boolean;
}

const sources = new WeakMap<object, ScopeSource>();

export function scopeSourceOf(connection: object): ScopeSource {
  let source = sources.get(connection);
  if (!source) sources.set(connection, (source = {}));
  return source;
}

// Binding is synchronous, so these are those of one call. Passed along, they would be a parameter of every binder.
let caller: Caller | undefined;
let callOptions: Fields | undefined;

export function bindAs<Args, Result>(
  by: Caller,
  bind: (args: Args, options: Fields) => Result,
  args: Args,
  options: Fields,
): Result {
  const outerCaller = caller;
  const outerOptions = callOptions;
  caller = by;
  callOptions = options;
  try {
    return bind(args, options);
  } finally {
    caller = outerCaller;
    callOptions = outerOptions;
  }
}

export function deletedOfCall(): Deleted {
  return (callOptions?.deleted as Deleted | undefined) ?? 'exclude';
}

export function isCallCollated(): boolean {
  return caller?.isCollated === true || callOptions?.collation !== undefined;
}

export function modelsOfConnection(): readonly Model[] {
  return caller?.source.models?.() ?? [];
}

/** A value for a field that repoplan fills in. */
export interface Generated {
  readonly path: FieldPath;
  readonly value: unknown;
  readonly stored: unknown;
}

function generated(model: Model, path: FieldPath, key: string, value: unknown): Generated {
  try {
    return { path, value, stored: valueEncoder(path.field.type)(value) };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    throw new ScopeError(`The context's ${key} is for ${model.name}.${path.property}, and ${error.message}.`, {
      cause: error.cause,
    });
  }
}

/** The tenant of the call; undefined inside `acrossTenants`. Throws when there is none. */
export function tenantOf(model: Model, path: FieldPath): Generated | undefined {
  const value = contextValue('tenant', caller?.source.context);
  if (value === EVERY_TENANT) return undefined;
  if (value !== undefined && value !== '') return generated(model, path, 'tenant', value);
  throw new ScopeError(
    `${model.name} has a tenant, and the context has none. Make the call inside withContext({ tenant }, …), or inside ` +
      'acrossTenants(…) for all tenants.',
  );
}

/** The tenant of a document that is written, or that an upsert may insert. `given` is the one that it names itself. */
export function tenantOfWritten(model: Model, path: FieldPath, given: unknown): Generated {
  const tenant = tenantOf(model, path);
  const isGiven = given !== undefined && given !== null && given !== '';
  if (tenant && (!isGiven || isSameTenant(tenant, given))) return tenant;
  if (!tenant && isGiven)
    return { path, value: given, stored: labelled(path.property, valueEncoder(path.field.type))(given) };
  throw within(
    path.property,
    new Mismatch(
      tenant
        ? "names another tenant than the context's. Leave it out, or write in that tenant's context"
        : 'must be given inside acrossTenants, in the document or as an equality of the upsert',
    ),
  );
}

/** Compared as stored, because the text of an ObjectId has two cases. */
function isSameTenant({ path, stored }: Generated, given: unknown): boolean {
  const encoded = labelled(path.property, valueEncoder(path.field.type))(given);
  return isSameValue({ kind: 'any' }, stored, encoded);
}

/** The call's user, for a field of authors. Its value is undefined when the context has none. */
export function userOf(model: Model, path: FieldPath): Generated {
  const value = contextValue('user', caller?.source.context);
  return value === undefined ? { path, value, stored: undefined } : generated(model, path, 'user', value);
}
