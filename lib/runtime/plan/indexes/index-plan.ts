import type { CollationOptions } from 'mongodb';
import type { FieldPath, Fields, IndexKind } from '../../model';

export interface IndexOptions {
  readonly unique?: boolean;
  readonly sparse?: boolean;
  readonly expireAfterSeconds?: number;
  readonly collation?: CollationOptions;
  readonly partialFilterExpression?: Fields;
}

/** The documents of a shared collection that a subclass's index is limited to. */
export interface IndexScope {
  readonly className: string;
  /** The stored name of the discriminator. */
  readonly key: string;
  /** The class's own discriminator. A class between two models has none. */
  readonly tag: string | undefined;
  /** The discriminators of the class and its subclasses. */
  readonly tags: readonly string[];
  /** The name that the index would have on the whole collection. */
  readonly wideName: string;
  /** That name with the discriminators, which no relative's index has. */
  readonly fullName: string;
}

/** An index in the server's words. */
export interface IndexPlan {
  readonly name: string;
  /** Whether the user chose the name. */
  readonly isNamed: boolean;
  readonly key: ReadonlyMap<string, IndexKind>;
  readonly options: IndexOptions;
  readonly paths: readonly FieldPath[];
  /** Whether it holds every document with these keys that a repository of the model sees. */
  readonly coversModel: boolean;
  readonly scope?: IndexScope;
  /** For a unique index that a tenant or soft delete narrows: its keys as they were declared. */
  readonly unscopedKey?: ReadonlyMap<string, IndexKind>;
}

/** The options with `sparse` written as a partial filter. The server takes only one of the two. */
export function sparseAsPartial({ options: { sparse, ...options }, key }: IndexPlan): IndexOptions {
  if (!sparse) return options;
  const present = [...key.keys()].map((stored) => [stored, { $exists: true }] as const);
  return { ...options, partialFilterExpression: Object.fromEntries(present) };
}
