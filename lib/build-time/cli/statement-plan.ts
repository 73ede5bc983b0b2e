import { MongoServerError, type Db } from 'mongodb';
import { UNKNOWN_COLLECTION } from '../compiler/read/source-models';
import type { Expression } from '../../runtime/grammar';
import { isScoped, type FieldPath, type Fields, type IndexKind, type Model } from '../../runtime/model';
import type { Command, SortDocument, Tuning } from '../../runtime/plan';
import { adviseIndexes, type IndexKey } from './index-advice';
import { adviceFor, type Advice } from './model-advice';
import { isScopeKey, readsWholeIndex, readsWholeScope, rejectedPlansOf, stagesOf } from './plan-stages';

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
  /** Set for a further query that a relation needs. Its advice is for the model `target`. */
  readonly relation?: { readonly path: string; readonly purpose: 'load' | 'condition'; readonly target: string };
}

const NO_QUERY_PLAN = 291;

/** `where` is the command's condition without its scopes, and `sorted` has the paths that its sort names. */
export async function statementPlanOf(
  db: Db,
  command: Command,
  where: Expression | undefined,
  sorted: readonly FieldPath[] = [],
): Promise<ServerPlan> {
  const { model } = command;
  const { filter, sort, tuning } = selectionOf(command);
  const collation = tuning?.collation;
  const base = { collection: model.collection as string, indexes: [], advice: [] };
  if (base.collection === UNKNOWN_COLLECTION) {
    return unknownPlan(model, 'the name of the collection is known only at run time');
  }
  const scan = (note?: string): ServerPlan => {
    const keys = [...(sort ?? [])].map(([stored, kind]): IndexKey => {
      const path = sorted.find((each) => each.stored === stored) ?? model.id;
      return { path: path ?? { stored, property: stored, steps: [] }, kind: kind as IndexKind, needs: 'same' };
    });
    const advice = adviceFor(model, where, keys, collation);
    return { ...base, access: 'scan', advice, ...(note === undefined ? {} : { note }) };
  };

  let reply: Fields;
  try {
    const explain = { find: base.collection, filter, ...(sort && { sort }), ...(collation && { collation }) };
    reply = await db.command({ explain, verbosity: 'queryPlanner' }, { readPreference: db.readPreference });
  } catch (error) {
    if (error instanceof MongoServerError && error.code === NO_QUERY_PLAN) return scan('it fails without an index');
    throw error;
  }
  const winner = stagesOf(reply);
  if (winner.length === 0) return unknownPlan(model, 'the server gave no plan');
  if (winner.every(({ stage }) => /^(?:EOF|SINGLE_SHARD|SHARD_MERGE)$/.test(stage as string))) {
    return unknownPlan(model, 'the collection does not exist');
  }
  const isSelective = where !== undefined || model.tenant !== undefined;
  if (!isSelective && !sort) return { ...base, access: 'all' };
  const scans = (stage: Fields): boolean => stage.stage === 'COLLSCAN' || (isSelective && readsWholeIndex(stage));
  if (winner.some(scans)) return scan();

  // A made-up tenant has no documents, so an index on the scope alone may win by a tie against a better one.
  const narrows = (plan: Fields[]): boolean => !plan.some((stage) => scans(stage) || readsWholeScope(stage, model));
  const stages = canNarrowScope(model, where) ? [winner, ...rejectedPlansOf(reply)].find(narrows) : winner;
  if (!stages) return scan(model.tenant ? "all of the tenant's documents" : 'all that is not deleted');
  const indexes = stages.flatMap(({ stage, indexName }) =>
    /IDHACK|CLUSTERED_IXSCAN/.test(stage as string) ? '_id_' : ((indexName as string) ?? []),
  );
  const note = stages.some(({ stage }) => stage === 'SORT') ? { note: 'sorted in memory' } : {};
  return { ...base, access: 'index', indexes: [...new Set(indexes)], ...note };
}

export function unknownPlan(model: Model, note: string): ServerPlan {
  return { collection: model.collection as string, access: 'unknown', indexes: [], advice: [], note };
}

/** Whether an index could serve a condition better than one on the model's scopes does. */
function canNarrowScope(model: Model, where: Expression | undefined): boolean {
  const indexes = isScoped(model) ? adviseIndexes(where, []) : [];
  return indexes.length > 0 && indexes.every((keys) => keys.some(({ path }) => !isScopeKey(model, path.stored)));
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
