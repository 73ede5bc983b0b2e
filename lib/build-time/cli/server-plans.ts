import type { Db } from 'mongodb';
import { valueEncoder } from '../../runtime/codec';
import type { Expression, Query } from '../../runtime/grammar';
import { elementOf, type FieldPath, type Link } from '../../runtime/model';
import { loadCommand, subqueriesOf, withAnswers, type Command, type Load } from '../../runtime/plan';
import { conditionOn, splitCondition } from './related-conditions';
import { sampleValue } from '../compiler/outline/sample-arguments';
import { statementPlanOf, type ServerPlan } from './statement-plan';

/**
 * Asks for the plan of each statement with a filter, and of each query that its relations need. A write is planned as
 * the find with its filter, and nothing runs.
 */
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
  const sort = query.kind === 'find' ? query.sort : (('gives' in query ? query.gives?.sort : undefined) ?? []);
  const sorted = sort.map(({ path }) => path);
  return [...(await plansOf(db, command, query.where, sorted)), ...(await loadPlansOf(db, command.loads ?? []))];
}

/** The plan of each load, followed by those of the loads inside it. */
export async function loadPlansOf(db: Db, loads: readonly Load[]): Promise<ServerPlan[]> {
  const plans: ServerPlan[] = [];
  for (const load of loads) {
    const { path, link } = load;
    const own = await plansOf(db, loadCommand(load, sampleKeys(link)), conditionOn(link.targetKey, 'in'));
    const inner = await loadPlansOf(db, load.loads);
    plans.push(...[...own, ...inner].map((plan) => through(path.property, link, 'load', plan)));
  }
  return plans;
}

/** A statement's own plan, and then those of its subqueries. */
async function plansOf(
  db: Db,
  command: Command,
  where: Expression | undefined,
  sorted?: readonly FieldPath[],
): Promise<ServerPlan[]> {
  const { own, tests } = splitCondition(where);
  const answered = command.hasSubqueries ? withAnswers(command, ({ link }) => sampleKeys(link)) : command;
  const plans = [await statementPlanOf(db, answered, own, sorted)];
  for (const [at, { command: inner, property, link }] of subqueriesOf(command).entries()) {
    const found = await plansOf(db, inner, tests[at]?.where);
    plans.push(...found.map((plan) => through(property, link, 'condition', plan)));
  }
  return plans;
}

function through(property: string, { target }: Link, purpose: 'load' | 'condition', plan: ServerPlan): ServerPlan {
  const { relation } = plan;
  return {
    ...plan,
    relation: relation
      ? { ...relation, path: `${property}.${relation.path}` }
      : { path: property, purpose, target: target.name },
  };
}

/** Two, because the server plans a list of one as an equality. */
function sampleKeys({ targetKey }: Link): unknown[] {
  const type = elementOf(targetKey.field.type);
  return ([1, 2] as const).map((version) => valueEncoder(type)(sampleValue(type, version)));
}
