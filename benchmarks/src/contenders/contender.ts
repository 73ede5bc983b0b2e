import { SHAPES, type Data, type ShapeName } from '../data.js';

/** One collection as one library works with it. `id` arguments come from {@link Store.id}. */
export interface Store {
  id(hex: string): unknown;
  findAll?(): Promise<unknown[]>;
  findById?(id: unknown): Promise<unknown>;
  create?(document: Data): Promise<unknown>;
  insertMany?(documents: Data[]): Promise<unknown>;
  /** Sets the shape's {@link UPDATED_PATH} in one round trip. */
  update?(id: unknown, value: string): Promise<unknown>;
  /** Inserts each `document`, then sets `field1` of each `updated`, then deletes each `deleted`: three commands. */
  bulk?(entries: BulkEntry[], value: string): Promise<unknown>;
  /** Sets `field1` of two documents in one transaction. */
  transaction?(first: unknown, second: unknown, value: string): Promise<unknown>;

  // The rest is for the orders.
  /** Checks the orders against their rules, and inserts them. */
  insertChecked?(orders: Data[]): Promise<unknown>;
  /** Gives a new collection its rules, for a library that leaves them to the server. It is not timed. */
  installRules?(): Promise<unknown>;
  /** Every order as JSON text, with `id` for `_id` and without `riskScore`. */
  findAsJson?(): Promise<string>;
  /** The same through class-transformer, or as above for the baseline. */
  findAsPlainJson?(): Promise<string>;
  /** The id and the summary's fields of every order. */
  findSummaries?(): Promise<unknown[]>;
  /** The orders that are not cancelled, newest first, from a pipeline. */
  findByPipeline?(): Promise<unknown[]>;
  /** `findById` with the library's batching across callers, where it has that. */
  findByIdBatched?(id: unknown): Promise<unknown>;
  /** Inserts without rules, unordered, and in batches. */
  importAll?(orders: Data[], batchSize: number): Promise<unknown>;
}

/** The blog's `findAll` gives every post with its author and its comments. Not every contender has relations. */
export type Stores = Record<ShapeName, Store> & { blog?: Pick<Store, 'findAll'>; orders?: Store };

export interface BulkEntry {
  document: Data;
  updated: unknown;
  deleted: unknown;
}

export interface Server {
  uri: string;
  database: string;
}

export type Open = (server: Server) => Promise<Stores>;

export const UPDATED_PATH: Readonly<Record<ShapeName, string>> = {
  small: 'field1',
  nested: 'texts2.field1',
  foreignSmall: 'field1',
  foreignNested: 'texts2.field1',
};

/** The specification asks for w: 1. */
export const CLIENT_OPTIONS = { writeConcern: { w: 1 } } as const;
export const TRANSACTION_OPTIONS = { readConcern: 'snapshot', writeConcern: { w: 1 } } as const;

export function eachShape<T>(make: (name: ShapeName) => T): Record<ShapeName, T> {
  const names = Object.keys(SHAPES) as ShapeName[];
  return Object.fromEntries(names.map((name) => [name, make(name)])) as Record<ShapeName, T>;
}

/** The operations of {@link Store.bulk} in the driver's words, which most of the libraries take as they are. */
export function bulkOperations(entries: BulkEntry[], value: string): never[] {
  return [
    ...entries.map(({ document }) => ({ insertOne: { document } })),
    ...entries.map(({ updated }) => ({ updateOne: { filter: { _id: updated }, update: { $set: { field1: value } } } })),
    ...entries.map(({ deleted }) => ({ deleteOne: { filter: { _id: deleted } } })),
  ] as never[];
}
