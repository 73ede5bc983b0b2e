import type { SourceCollation } from '../compiler/read/repository-collation';
import { formatValue } from '../compiler/outline/command-outline';
import type { Advice } from './model-advice';
import type { UnindexedRelation } from './relation-advice';
import type { ServerPlan } from './statement-plan';

export interface ExplainedMethod {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** Null for a method that has a fault, or that the source does not tell. */
  readonly command: unknown;
  /** Why a call without options is refused. */
  readonly refusal?: string;
  /** Only with a server. */
  readonly plans?: readonly ServerPlan[];
}

export interface ExplainedRepository {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly collection: string | null;
  readonly collation?: SourceCollation;
  readonly methods: readonly ExplainedMethod[];
  readonly unindexedRelations: readonly UnindexedRelation[];
}

/** A longer name gets a line of its own, so that one of them does not push every command off the screen. */
const WIDEST_NAME = 44;

export function scans({ plans = [] }: ExplainedMethod): boolean {
  return plans.some(({ access }) => access === 'scan');
}

export function formatTable({ name, file, line, collation, methods, unindexedRelations }: ExplainedRepository): string {
  const width = Math.max(6, ...methods.map((method) => method.name.length).filter((length) => length <= WIDEST_NAME));
  const rows = methods.flatMap((method) => {
    const lead = `${scans(method) ? '!' : ' '} ${method.name.padEnd(width)}`;
    const command = describeMethod(method);
    const cells = [command, ...(method.plans ?? []).flatMap(describePlan)];
    const lines = cells.map(
      (cell, at) => `${at === 0 && method.name.length <= width ? lead : ' '.repeat(width + 2)}  ${cell}`,
    );
    return method.name.length <= width ? lines : [lead, ...lines];
  });
  const body = rows.length > 0 ? [`  ${'method'.padEnd(width)}  command`, ...rows] : ['  no derived methods'];
  const shown = collation && `, collation ${collation === 'unknown' ? 'not known' : formatValue(collation)}`;
  return [`${name} (${file}:${line})${shown ?? ''}`, ...body, ...unindexedRelations.flatMap(describeRelation), ''].join(
    '\n',
  );
}

function describeMethod({ command, refusal }: ExplainedMethod): string {
  if (refusal !== undefined) return `a call is refused: ${refusal}`;
  return command === null ? 'not known: see the findings' : formatValue(command);
}

function describePlan(plan: ServerPlan): string[] {
  const { relation } = plan;
  const [access, ...fixes] = describeAccess(plan);
  const lead = relation ? `${relation.purpose === 'load' ? 'load of' : 'condition on'} ${relation.path}: ` : '';
  return [`${lead}${access}`, ...fixes];
}

function describeAccess({ collection, access, indexes, advice, note, relation }: ServerPlan): string[] {
  const remark = note === undefined ? '' : ` (${note})`;
  if (access === 'index') return [`uses ${indexes.join(', ') || 'an index'}${remark}`];
  if (access === 'all') return [`takes all of ${collection}`];
  if (access === 'unknown') return [`plan not known${remark}`];
  const fixes = advice.map((each) => describeAdvice(each, relation?.target));
  return [`SCANS ${collection}${remark}`, ...(fixes.length > 0 ? fixes : ['no index would serve this condition'])];
}

function describeRelation({ name, target, collection, advice }: UnindexedRelation): string[] {
  return [
    `  relation ${name} has no index in ${collection}`,
    ...advice.map((each) => `    ${describeAdvice(each, target)}`),
  ];
}

function describeAdvice(
  { key, properties, collation, declared, declaredCollation }: Advice,
  model = 'the model',
): string {
  if (declared) return `index ${formatValue(key)} is declared: run db.syncIndexes()`;
  const entry = formatValue({ keys: properties, ...(collation && { collation }) });
  const advice = `index ${formatValue(key)} would serve it: add ${entry} to ${model}'s indexes`;
  if (!declaredCollation) return advice;
  return `${advice}, or use the declared one by giving the call or the repository the collation ${formatValue(declaredCollation)}`;
}
