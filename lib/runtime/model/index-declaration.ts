import type { CollationOptions } from 'mongodb';

/** The kind of one index key: 1 ascending, -1 descending, or a special index. */
export type IndexKind = 1 | -1 | '2dsphere' | 'hashed' | 'text';

/** An index declared in `@Document`. `db.syncIndexes()` creates it. */
export interface IndexDeclaration {
  /** Property paths in index order, such as `{ city: 1, 'contact.phone': -1 }`. */
  keys: Readonly<Record<string, IndexKind>>;
  name?: string;
  unique?: boolean;
  /** The server deletes a document this many seconds after the date in the index's only key. */
  ttlSeconds?: number;
  /** How it compares text. Only a call with the same collation searches by it. */
  collation?: CollationOptions;
  /** Index only the documents that match this filter, written on property names. */
  partial?: Readonly<Record<string, unknown>>;
}
