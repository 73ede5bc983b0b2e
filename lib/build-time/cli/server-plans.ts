import { isDeepStrictEqual } from 'node:util';
import { MongoServerError, type CollationOptions, type Db } from 'mongodb';
import { UNKNOWN_COLLECTION } from '../compiler/read/source-models';
import type { Query } from '../../runtime/grammar';
import { isPlainObject, type Fields, type IndexKind, type Model } from '../../runtime/model';
import { indexesOf, type Command, type SortDocument, type Tuning } from '../../runtime/plan';
import { adviseIndexes, type IndexKey } from './index-advice';

export interface Advice {
  /** On stored names, for `createIndex`. */
  readonly key: Record<string, IndexKind>;
  /** On property names, for `@Document`. */
  readonly properties: Record<string, IndexKind>;
  /** The repository's, where the index serves the method only with it. */
  readonly collation?: CollationOptions;
  /** The model declares it, so it only needs `syncIndexes`. */
  readonly declared: boolean;
}

/** How the server would find the documents of one statement. */
export interface ServerPlan {
  readonly collection: string;
  /** `all` is a statement that asks for every document in no order, which no index would help. */
  readonly access: 'index' | 'scan' | 'all' | 'unknown';
  /** The indexes that it would use. */
  readonly indexes: readonly string[];
  /** For a scan, the indexes that would serve it. */
  readonly advice: readonly Advice[];
  readonly note?: string;
}

const NO_QUERY_PLAN = 291;
const PLAN_KEYS = ['stages', '$cursor', 'queryPlanner', 'winningPlan', 'queryPlan', 'inputStage', 'inputStages'];

/** Asks for the plan of each statement with a filter. A write is planned as the find with its filter, and nothing runs. */
export async function serverPlansOf(db: Db, query: Query, command: Command): Promise<ServerPlan[]> {
  if (query.kind === 'insert') return [];
  if (query.kind === 'bulk' || query.kind === 'transaction') {
    const inner = 'parts' in command ? command.parts : 'writes' in command ? command.writes : [];
    const plans: ServerPlan[] = [];
    for (const [at, part] of (query.kind === 'bulk' ? query.steps : query.parts).entries()) {
      plans.push(...(await serverPlansOf(db, part, inner[at] as Command)));
    }
    return plans;
  }

  const { model, where } = query;
  const { filter, sort, tuning } = selectionOf(command);
  const collation = tuning?.collation;
  const base = { collection: model.collection as string, indexes: [], advice: [] };
  if (base.collection === UNKNOWN_COLLECTION) {
    return [unknownPlan(model, 'the name of the collection is known only at run time')];
  }
  const scan = (note?: string): ServerPlan[] => {
    const named = query.kind === 'find' ? query.sort : (('gives' in query ? query.gives?.sort : undefined) ?? []);
    const keys = [...(sort ?? [])].map(([stored, kind]): IndexKey => {
      const path = named.find((key) => key.path.stored === stored)?.path ?? model.id;
      return { path: path ?? { stored, property: stored, steps: [] }, kind: kind as IndexKind, needs: 'same' };
    });
    const advice = adviseIndexes(where, keys).map((index) => adviceOf(model, index, collation));
    return [{ ...base, access: 'scan', advice, ...(note === undefined ? {} : { note }) }];
  };

  let stages: Fields[];
  try {
    const explain = { find: base.collection, filter, ...(sort && { sort }), ...(collation && { collation }) };
    const reply = await db.command({ explain, verbosity: 'queryPlanner' }, { readPreference: db.readPreference });
    stages = stagesOf(reply);
  } catch (error) {
    if (error instanceof MongoServerError && error.code === NO_QUERY_PLAN) return scan('it fails without an index');
    throw error;
  }
  if (stages.length === 0) return [unknownPlan(model, 'the server gave no plan')];
  if (stages.every(({ stage }) => /^(?:EOF|SINGLE_SHARD|SHARD_MERGE)$/.test(stage as string))) {
    return [unknownPlan(model, 'the collection does not exist')];
  }
  if (!where && !sort) return [{ ...base, access: 'all' }];
  if (stages.some((stage) => stage.stage === 'COLLSCAN' || (where && readsWholeIndex(stage)))) return scan();
  const indexes = stages.flatMap(({ stage, indexName }) =>
    /IDHACK|CLUSTERED_IXSCAN/.test(stage as string) ? '_id_' : ((indexName as string) ?? []),
  );
  const note = stages.some(({ stage }) => stage === 'SORT') ? { note: 'sorted in memory' } : {};
  return [{ ...base, access: 'index', indexes: [...new Set(indexes)], ...note }];
}

export function unknownPlan(model: Model, note: string): ServerPlan {
  return { collection: model.collection as string, access: 'unknown', indexes: [], advice: [], note };
}

interface Selection {
  readonly filter: unknown;
  readonly sort?: SortDocument | undefined;
  readonly tuning?: Tuning | undefined;
}

function selectionOf(command: Command): Selection {
  if (command.op === 'page' || command.op === 'scroll') return command.find;
  if (command.op === 'aggregate') return { filter: command.pipeline[0]?.$match, tuning: command.tuning };
  return 'gives' in command ? { ...command, sort: command.gives?.sort } : (command as Selection);
}

/** The stages of a plan, on every shard. A time series or a view is read by a pipeline, which starts with a `$cursor`. */
function stagesOf(node: unknown): Fields[] {
  if (Array.isArray(node)) return node.flatMap(stagesOf);
  if (!isPlainObject(node)) return [];
  if ('$sort' in node) return [{ stage: 'SORT' }];
  // The shards of a pipeline are listed by name.
  const shards = isPlainObject(node.shards) ? Object.values(node.shards) : node.shards;
  const children = stagesOf([shards, ...PLAN_KEYS.map((key) => node[key])]);
  return typeof node.stage === 'string' ? [node, ...children] : children;
}

/** An index that is walked only for its order, as `_id` is for a page, spares no document. */
function readsWholeIndex({ stage, indexBounds, isSparse, isPartial }: Fields): boolean {
  if (stage !== 'IXSCAN' || isSparse || isPartial) return false;
  return Object.values(indexBounds as Fields).every((bounds) =>
    /^\[M(?:in|ax)Key, M(?:ax|in)Key\]$/.test(String(bounds)),
  );
}

function adviceOf(model: Model, keys: readonly IndexKey[], ofCall: CollationOptions | undefined): Advice {
  const stored = keys.map(({ path, kind }) => [path.stored, kind] as const);
  const starts = (key: ReadonlyMap<string, IndexKind>): boolean =>
    String([...key].slice(0, keys.length)) === String(stored);
  const collation = keys.some(({ needs }) => needs === 'same') && inFull(ofCall) ? ofCall : undefined;
  const collates = (other: CollationOptions | undefined): boolean =>
    keys.every(({ needs }) => !needs) || isDeepStrictEqual(inFull(other), inFull(collation));
  return {
    key: Object.fromEntries(stored),
    properties: Object.fromEntries(keys.map(({ path, kind }) => [path.property, kind])),
    ...(collation && { collation }),
    declared: indexesOf(model).some(
      ({ key, options, scope, coversModel }) => (coversModel || !scope) && starts(key) && collates(options.collation),
    ),
  };
}

/** With the defaults that every locale shares. The locale `simple` is no collation. */
function inFull(collation: CollationOptions | undefined): CollationOptions | undefined {
  if (!collation || collation.locale === 'simple') return undefined;
  return { strength: 3, caseLevel: false, numericOrdering: false, ...collation };
}
