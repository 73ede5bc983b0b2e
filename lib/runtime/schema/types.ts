import type { FieldUpdate, Property, Scalar } from '../plan';
import type { NewDocument } from '../repository';

/** One fault of a value. */
export interface SchemaIssue {
  /** The keys and positions that lead to it in the JSON. */
  readonly path: readonly (string | number)[];
  /** The name of a class-validator rule, or else `type`, `required`, `unknown` or `limit`. */
  readonly rule: string;
  readonly message: string;
}

export type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

export type JsonSchema = Record<string, unknown>;

/** A Standard Schema that is a Standard JSON Schema too, both in version 1. See https://standardschema.dev. */
export interface ModelSchema<Output> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: 'repoplan';
    /** Gives a promise only where a rule does. */
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    /** Both describe the JSON that is sent. The targets are `draft-2020-12`, `draft-07` and `openapi-3.0`. */
    readonly jsonSchema: Readonly<Record<'input' | 'output', (options: { readonly target: string }) => JsonSchema>>;
    /** For the compiler only. */
    readonly types?: { readonly input: unknown; readonly output: Output } | undefined;
  };
}

/**
 * The type of the value that a schema gives.
 *
 * @example
 * `type NewUser = Infer<typeof newUser>;`
 */
export type Infer<Schema extends ModelSchema<unknown>> = NonNullable<Schema['~standard']['types']>['output'];

/** The options of `schemaOf`. Give at most one of `pick` and `omit`. */
export interface SchemaOptions<Picked extends string = string, Omitted extends string = string> {
  /** Only these properties. */
  pick?: readonly Picked[];
  /** All but these properties. */
  omit?: readonly Omitted[];
  /** The groups of class-transformer's `@Expose` and `@Transform`. */
  groups?: readonly string[];
}

export interface ResponseOptions<Name extends string = string> extends SchemaOptions<Name, Name> {
  /** The response is a `Page` or a `Scroll` of such documents. */
  as?: 'page' | 'scroll';
}

type Flat<T> = { [Key in keyof T]: T[Key] } & {};

/** The compiler cannot see a decorator, so what repoplan fills in is known by the names that `NewDocument` goes by. */
type Generated<Key> = Key extends string ? (object extends NewDocument<Record<Key, true>> ? Key : never) : never;

export type Created<T, Keys extends keyof T> = Flat<
  Pick<T, Exclude<Keys, Generated<Keys>>> & Partial<Pick<T, Keys & Generated<Keys>>>
>;

type Removal = FieldUpdate<never>;
type Whole = Scalar | readonly unknown[] | ReadonlySet<unknown>;

/** Documents and maps are merged, and any other value is replaced. */
type Changed<V> = unknown extends V ? V : [Extract<V, Whole>] extends [never] ? Merged<V> : V;
type Merged<V> = V extends null | undefined
  ? V
  : V extends ReadonlyMap<string, infer Entry>
    ? { [key: string]: Changed<Entry> | Removal }
    : string extends keyof V
      ? { [key: string]: Changed<V[keyof V]> | Removal }
      : SchemaPatch<V>;

/** What a `'patch'` schema gives. It has a name so that the declaration of an exported schema can be written. */
export type SchemaPatch<T, Keys extends keyof T = keyof T> = {
  [Key in Keys & Property<T>]?: Changed<T[Key]> | (undefined extends T[Key] ? Removal : never);
};
