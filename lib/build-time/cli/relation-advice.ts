import type { Db } from 'mongodb';
import { DefinitionError } from '../../runtime/errors';
import { reachableModels, type Link, type Model } from '../../runtime/model';
import type { Load } from '../../runtime/plan';
import { readInclude } from '../../runtime/plan/relations/include-argument';
import { adviceFor, declaredIndexesOf, type Advice } from './model-advice';
import { conditionOn } from './related-conditions';
import { inSampleContext } from '../compiler/outline/sample-context';
import { loadPlansOf } from './server-plans';

/** A `from` relation whose load has no index. */
export interface UnindexedRelation {
  /** Such as `Post.comments`. */
  readonly name: string;
  /** The model that needs the index. */
  readonly target: string;
  readonly collection: string;
  readonly advice: readonly Advice[];
}

/** Any read can `include` a relation, so these are advised whether or not a derived method loads them. */
export async function unindexedRelationsOf(model: Model, db?: Db): Promise<UnindexedRelation[]> {
  const unindexed = new Map<string, UnindexedRelation>();
  for (const owner of reachableModels(model)) {
    for (const { property, link } of owner.relations.values()) {
      if (link?.side !== 'from') continue;
      const { target, targetKey } = link;
      // Subclasses inherit the relation, and one index serves them all.
      const key = `${property} ${target.name} ${targetKey.stored}`;
      if (unindexed.has(key)) continue;
      const advice = (db && (await adviceOfServer(db, owner, property))) ?? adviceOfSource(link);
      const found = { name: `${owner.name}.${property}`, target: target.name, collection: target.collection as string };
      if (advice.length > 0) unindexed.set(key, { ...found, advice });
    }
  }
  return [...unindexed.values()];
}

/** Undefined where the server does not tell, as for a collection that is still to be made. */
async function adviceOfServer(db: Db, owner: Model, property: string): Promise<readonly Advice[] | undefined> {
  let loads: Load[];
  try {
    loads = inSampleContext([owner], () => readInclude(owner, [{ [property]: true }]).map((each) => each.bind()));
  } catch (error) {
    // The target's faults are among the findings.
    if (error instanceof DefinitionError) return undefined;
    throw error;
  }
  const [plan] = await loadPlansOf(db, loads);
  return plan?.access === 'unknown' ? undefined : plan?.advice;
}

function adviceOfSource({ target, targetKey }: Link): Advice[] {
  const advice = adviceFor(target, conditionOn(targetKey, 'in'), []);
  const isServed =
    targetKey.stored === '_id' ||
    advice.some(({ declared }) => declared) ||
    declaredIndexesOf(target).some(
      ({ key, coversModel, options }) => [...key.keys()][0] === targetKey.stored && coversModel && !options.collation,
    );
  return isServed ? [] : advice;
}
