import { isPlainObject } from '../../model';
import type { SaveWrite, UpdateDocument, UpdateWrite, Write } from '../../plan';
import { declaredIndexOf, duplicateOf, ID_INDEX, type Duplicate } from '../driver-errors/duplicates';
import { Code, type ServerFault } from '../driver-errors/faults';
import { isInTransaction, type OperationContext } from '../operation-context';

// Two upserts that both find no document both insert, and a unique index refuses the slower one. The server repeats that
// one only when its filter is exactly the index's key. Sent again, it finds the rival's document. A true duplicate looks
// the same, and is told apart by failing again.

/** A later sending loses only if the rival's document has been deleted, and another rival has just put it back. */
const MOST_SENDINGS = 5;
const REBUILDING: readonly string[] = ['$project', '$replaceRoot', '$replaceWith'];

/** Whether a write that failed on its `sendings`th sending may have lost a race to insert, and is safe to send again. */
export function shouldResend(write: Write, fault: ServerFault, sendings: number, context: OperationContext): boolean {
  // In a transaction the loser meets a write conflict, and the whole transaction runs again.
  if (!('upsert' in write && write.upsert) || sendings >= MOST_SENDINGS || isInTransaction(context)) return false;
  const duplicate = duplicateOf(fault);
  if (!duplicate) return false;
  // An update of many keeps the changes that it made before it failed.
  return write.op !== 'updateMany' || !buildsOnStored(write) || failedToInsert(write, duplicate);
}

/** How the update operators refuse a stored null. */
const NULL_FAULTS: readonly unknown[] = [Code.badValue, Code.typeMismatch, Code.pathNotViable];

/**
 * The other form of an update, after the server refused the form that was `sent` and so changed nothing: the pipeline
 * where the operators met a null, and the operators for a time series, which takes no pipeline.
 */
export function otherFormAfter(
  write: UpdateWrite | SaveWrite,
  sent: UpdateDocument,
  { code }: ServerFault,
  sendings: number,
  context: OperationContext,
): UpdateDocument | undefined {
  if (sendings >= MOST_SENDINGS || isInTransaction(context)) return undefined;
  if (sent !== write.operators) return code === Code.invalidOptions ? write.operators : undefined;
  return write.op === 'updateOne' && NULL_FAULTS.includes(code) ? write.update : undefined;
}

/** Whether applying a write twice differs from applying it once. */
export function buildsOnStored(write: Write): boolean {
  if (!('payload' in write) || write.payload.kind !== 'fields') return false;
  return write.payload.assignments.some(({ accumulates }) => accumulates);
}

/** An update that changes no field that an index depends on can break it only by inserting. */
function failedToInsert({ model, update, operators }: UpdateWrite, duplicate: Duplicate): boolean {
  if (duplicate.index === ID_INDEX) return true;
  const [index, changed] = [declaredIndexOf(model, duplicate), changedPaths(operators ?? update)];
  if (!index || !changed) return false;
  const indexed = new Set([...index.key.keys(), ...keysWithin(index.options.partialFilterExpression)].map(rootOf));
  return !changed.some((path) => indexed.has(rootOf(path)));
}

/** The paths that an update may change in a stored document. Undefined when it rebuilds the whole. */
function changedPaths(update: UpdateDocument): string[] | undefined {
  const changes = [update].flat().flatMap((stage) => Object.entries(stage));
  if (changes.some(([operator]) => REBUILDING.includes(operator))) return undefined;
  return changes.flatMap(([operator, operand]) => {
    if (operator === '$setOnInsert') return [];
    return isPlainObject(operand) ? Object.keys(operand) : (operand as string | string[]);
  });
}

function rootOf(path: string): string {
  return path.split('.', 1)[0] as string;
}

function keysWithin(filter: unknown): string[] {
  if (Array.isArray(filter)) return filter.flatMap(keysWithin);
  return isPlainObject(filter) ? [...Object.keys(filter), ...keysWithin(Object.values(filter))] : [];
}
