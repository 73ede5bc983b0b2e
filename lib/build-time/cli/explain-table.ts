import type { SourceCollation } from '../compiler/read/repository-collation';
import { formatValue } from './command-outline';
import type { ServerPlan } from './server-plans';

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
}

/** A longer name gets a line of its own, so that one of them does not push every command off the screen. */
const WIDEST_NAME = 44;

export function scans({ plans = [] }: ExplainedMethod): boolean {
  return plans.some(({ access }) => access === 'scan');
}

export function formatTable({ name, file, line, collation, methods }: ExplainedRepository): string {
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
  return [`${name} (${file}:${line})${shown ?? ''}`, ...body, ''].join('\n');
}

function describeMethod({ command, refusal }: ExplainedMethod): string {
  if (refusal !== undefined) return `a call is refused: ${refusal}`;
  return command === null ? 'not known: see the findings' : formatValue(command);
}

function describePlan({ collection, access, indexes, advice, note }: ServerPlan): string[] {
  const remark = note === undefined ? '' : ` (${note})`;
  if (access === 'index') return [`uses ${indexes.join(', ') || 'an index'}${remark}`];
  if (access === 'all') return [`takes all of ${collection}`];
  if (access === 'unknown') return [`plan not known${remark}`];
  const fixes = advice.map(({ key, properties, collation, declared }) =>
    declared
      ? `index ${formatValue(key)} is declared: run db.syncIndexes()`
      : `index ${formatValue(key)} would serve it: add ${formatValue({ keys: properties, ...(collation && { collation }) })} to the model's indexes`,
  );
  return [`SCANS ${collection}${remark}`, ...(fixes.length > 0 ? fixes : ['no index would serve this condition'])];
}
