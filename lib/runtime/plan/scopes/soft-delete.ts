import { ArgumentError } from '../../errors';
import type { DeleteQuery, Expression, FieldChange, UpdateQuery } from '../../grammar';
import type { FieldPath, Fields, Model } from '../../model';
import { writesOf, type Command } from '../command';

const UPDATE = { kind: 'update', upsert: false, modelArgument: undefined } as const;

function setting(path: FieldPath, generate: () => unknown): FieldChange {
  return { path, operator: 'set', argument: 0, generate };
}

/** The update that a delete is on a model with soft delete. */
export function markingQuery(query: DeleteQuery, path: FieldPath): UpdateQuery {
  const mark = setting(path, () => (path.field.type.kind === 'boolean' ? true : new Date(Date.now())));
  return { ...query, ...UPDATE, changes: [mark], deleted: 'exclude' };
}

export function undeletingQuery(model: Model, where: Expression | undefined): UpdateQuery {
  const path = model.softDelete;
  if (!path) throw new ArgumentError(`${model.name} has no softDelete field, so what was deleted is gone.`);
  const unmark: FieldChange =
    path.field.type.kind === 'boolean' ? setting(path, () => false) : { path, operator: 'unset', argument: 0 };
  return { ...UPDATE, model, where, many: true, changes: [unmark], deleted: 'only' };
}

/** Refuses the option `deleted` where the command would not do what it says. */
export function checkDeletedOption(command: Command, { deleted }: Fields): void {
  const { model, op } = command;
  let problem: string | undefined;
  // The parts of a named transaction may be on other models.
  if (!model.softDelete && !writesOf(command).some((write) => write.model.softDelete))
    problem = deleted === 'only' ? `needs a softDelete field, and ${model.name} has none` : undefined;
  else if ('marks' in command) problem = 'is not for a delete, which marks what is live. For a real one, use purgeMany';
  else if (op === 'include')
    problem = "goes into the options of a relation here, as in { comments: { deleted: 'include' } }";
  else if (/^(insert|bulk|transaction)/.test(op)) problem = 'is for a read, a single update, save or purgeMany';
  else if (deleted === 'only' && (op === 'save' || ('upsert' in command && command.upsert)))
    problem = "cannot be 'only' for a save or an upsert, which may insert a live document";
  if (problem !== undefined) throw new ArgumentError(`the option deleted ${problem}.`);
}
