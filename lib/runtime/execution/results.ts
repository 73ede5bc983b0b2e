/** One numbered page of results. */
export interface Page<T> {
  items: T[];
  /** This page's number, from 1. */
  page: number;
  size: number;
  /** How many documents match, on all pages. */
  total: number;
  totalPages: number;
  hasNext: boolean;
}

/** One window of a keyset scroll. */
export interface Scroll<T> {
  items: T[];
  /** Pass it as `after` to get the next window. Null after the last one. */
  next: string | null;
}

/** What a bulk write did. */
export interface BulkResult {
  inserted: number;
  matched: number;
  modified: number;
  upserted: number;
  deleted: number;
  /** The ids of the insert steps, in their order. */
  insertedIds: unknown[];
}
