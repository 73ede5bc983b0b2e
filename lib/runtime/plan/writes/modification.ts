import { ArgumentError, quote } from '../../errors';
import { put, type Fields, type Model } from '../../model';
import type { Modification } from '../command';
import type { BoundChange } from './change';
import { sortOperand } from './list-expressions';
import { fidelityOf, isByPosition, updatePipeline } from './update-pipeline';

/** The update operators where they do what is meant, whatever is stored; otherwise a pipeline. */
export function modificationOf(
  model: Model,
  named: readonly BoundChange[],
  all: readonly BoundChange[],
  onInsert: Fields,
  seedKeys: readonly string[],
): Modification {
  // The operators refuse to look for elements in a list that is null or absent, so those changes have only one form.
  const operators = named.some(({ picks }) => picks) ? undefined : operatorsOf(all, onInsert);
  const fidelities = named.map((change) => fidelityOf(model, change));
  if (operators && fidelities.every((each) => each === 'exact')) return { update: operators };
  const positional = positionalIn(named);
  if (!positional) {
    const update = updatePipeline(model, all, onInsert, seedKeys);
    return { update, operators, operatorsFailSafely: !fidelities.includes('inexact') };
  }
  if (!named.includes(positional))
    throw new ArgumentError(`${quote(positional.path.property)} names a position, which Change.where cannot reach.`);
  const other = named.find((change, at) => change.picks ?? (fidelities[at] === 'inexact' && !isByPosition(change)));
  if (!other) return { update: operators as Fields };
  const [first, second] = [positional, other].map(({ path }) => quote(path.property));
  throw new ArgumentError(
    `${first} names a position, which cannot be changed together with ${second}. Send two updates.`,
  );
}

function positionalIn(changes: readonly BoundChange[]): BoundChange | undefined {
  return changes.find(isByPosition) ?? changes.map(({ inner }) => inner && positionalIn(inner)).find(Boolean);
}

const SERVER_NAMES: Partial<Record<BoundChange['operator'], string>> = { pushAll: '$push', addAllToSet: '$addToSet' };

function operatorsOf(changes: readonly BoundChange[], onInsert: Fields): Fields {
  const operators: Fields = {};
  for (const change of changes) {
    const name = SERVER_NAMES[change.operator] ?? `$${change.operator}`;
    put((operators[name] ??= {}) as Fields, change.path.stored, operandOf(change));
  }
  if (Object.keys(onInsert).length > 0) operators.$setOnInsert = onInsert;
  else if (changes.length === 0) operators.$set = {};
  return operators;
}

/** Elements are wrapped, because a bare document would be read as modifiers by `$push` and as a query by `$pull`. */
function operandOf({ operator, encoded, items, placing: { position, sort, slice } = {} }: BoundChange): unknown {
  if (!items) return operator === 'unset' ? '' : encoded;
  if (operator === 'pull') return { $eq: items[0]?.encoded };
  return {
    $each: items.map((item) => item.encoded),
    ...(position !== undefined && { $position: position }),
    ...(sort !== undefined && { $sort: sortOperand(sort) }),
    ...(slice !== undefined && { $slice: slice }),
  };
}
