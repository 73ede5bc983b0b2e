import type { CollationOptions } from 'mongodb';
import { ArgumentError, quote } from '../errors';
import { isText } from '../grammar';
import { collationOf, resolvePath, type Fields, type Model } from '../model';
import { entriesOf } from './arguments/entries';
import type { Command, Tuning } from './command';
import { scopeKeysOf } from './scopes/scope-clauses';

/** The collation of a repository, for the commands on its own collection. */
export interface DefaultCollation {
  readonly model: Model;
  readonly collation: CollationOptions;
}

/** A command with the call's `collation`, `hint` and `allowDiskUse`. */
export function tuned(command: Command, options: Fields, fallback: DefaultCollation | undefined): Command {
  const { hint, allowDiskUse } = options;
  if ((fallback ?? options.collation ?? hint ?? allowDiskUse) === undefined) return command;
  const refuse = (option: string, needs: string): never => {
    throw new ArgumentError(`the option ${option} is only for ${needs}.`);
  };
  const isRead = !/^(insert|update|delete|save|bulk|transaction)/.test(command.op);
  if (allowDiskUse !== undefined && !isRead) refuse('allowDiskUse', 'reads');
  if (hint !== undefined && !isRead && !/^(update|delete)/.test(command.op)) refuse('hint', 'a call with one filter');

  const tune = <Given extends Command>(each: Given): Given => {
    if ('parts' in each) return { ...each, parts: each.parts.map(tune) };
    if ('writes' in each) return { ...each, writes: each.writes.map(tune) };
    if (each.op === 'insertOne' || each.op === 'save') return each;
    if ('find' in each) return checkScroll({ ...each, find: tune(each.find) });
    const applies = fallback?.model.collection === each.model.collection && !isByIdAlone(each);
    const collation =
      (options.collation as CollationOptions | undefined) ?? (applies ? fallback?.collation : undefined);
    const tuning: Tuning = {
      ...(collation && { collation: collationOf(collation) }),
      ...(hint !== undefined && { hint: readHint(each.model, hint) }),
      ...(allowDiskUse !== undefined && { allowDiskUse: allowDiskUse as boolean }),
    };
    return Object.keys(tuning).length > 0 ? { ...each, tuning } : each;
  };
  return tune(command);
}

/** Ids name documents exactly, and their index has no collation. */
function isByIdAlone(command: Command): boolean {
  if (!('filter' in command) || !('_id' in command.filter)) return false;
  const { filter, model } = command;
  const sort = 'sort' in command ? command.sort : 'gives' in command ? command.gives?.sort : undefined;
  return [...Object.keys(filter), ...(sort?.keys() ?? [])].every(
    (key) => key === '_id' || scopeKeysOf(model).includes(key),
  );
}

/** A scroll breaks ties by id, and would skip a document whose id the collation holds equal to another. */
function checkScroll<Given extends Command>(command: Given): Given {
  const locale = command.op === 'scroll' ? command.find.tuning?.collation?.locale : undefined;
  const { id } = command.model;
  if (locale === undefined || locale === 'simple' || !id || !isText(id.field.type)) return command;
  throw new ArgumentError(
    "a scroll cannot resume by text ids under a collation. Use page, or pass collation: { locale: 'simple' }.",
  );
}

const KINDS: readonly unknown[] = [1, -1, '2dsphere', 'hashed'];

/** An index's name, or its keys on property names. */
function readHint(model: Model, hint: unknown): string | Fields {
  if (typeof hint === 'string') return hint;
  const keys = entriesOf('the option hint', hint).map(([key, kind]) => {
    if (KINDS.includes(kind)) return [resolvePath(model, key).stored, kind];
    throw new ArgumentError(`in the option hint, the kind of ${quote(key)} must be one of ${KINDS.join(', ')}.`);
  });
  if (keys.length === 0) throw new ArgumentError("the option hint must be an index's name, or its keys.");
  return Object.fromEntries(keys) as Fields;
}
