/** The options of `db.verify()`. */
export interface VerifyOptions {
  /** Read only these collections. Default: those of all the models. */
  collections?: readonly string[];
  /** Stops the reading, with a `CancelledError`. */
  signal?: AbortSignal;
  /** Called at the start of each collection and after each batch. `total` is an estimate, which a view lacks. */
  onProgress?: (progress: { collection: string; read: number; total?: number }) => void;
}

/** One way in which stored data and the models disagree, with the documents that it is true of. */
export interface VerifyFinding {
  kind: 'unreadable' | 'rule' | 'unknownField' | 'reference' | 'index';
  collection: string;
  /** In stored names, with `[]` for the elements of a list and `*` for the keys of a map. Empty for a whole document. */
  path: string;
  /** The class, its property or the index, such as `Line.count`. */
  subject: string;
  /** What is wrong. It holds no stored value. */
  message: string;
  /** How many documents. 0 for an index. */
  count: number;
  /** The stored `_id` of the first five. */
  ids: unknown[];
}

export interface VerifiedCollection {
  name: string;
  type: 'collection' | 'view' | 'timeseries' | 'missing';
  /** The classes that read it. */
  models: string[];
  /** How many were read. */
  documents: number;
  /** How many of those a model cannot read. */
  unreadable: number;
}

/** What `db.verify()` found. */
export interface VerifyReport {
  /** Whether every document can be read. Findings of the other kinds leave it true. */
  ok: boolean;
  collections: VerifiedCollection[];
  /** By collection, then by kind, and the most frequent first. */
  findings: VerifyFinding[];
}
