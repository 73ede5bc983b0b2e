import { BsonType, StoredValue } from '../../codec';
import { isList, isPlainObject, pathOf, type Fields, type Link } from '../../model';
import type { AggregateCommand, Command } from '../command';

/** More keys than this may not fit a command. */
export const MOST_SUBQUERY_KEYS = 400_000;

/** Stands in a filter for the keys of the related documents that meet a condition, until those have been asked for. */
export class Subquery {
  constructor(
    /** The relation's path. */
    readonly property: string,
    readonly link: Link,
    readonly filter: Fields,
  ) {}

  /** Gives each key once, as it is stored. */
  get command(): AggregateCommand & Command {
    const { target, targetKey } = this.link;
    const { steps, stored } = targetKey;
    const unwinds = steps.flatMap(({ type }, at) =>
      isList(type) || type.kind === 'any' ? { $unwind: `$${pathOf(steps.slice(0, at + 1)).stored}` } : [],
    );
    const keys = stored === '_id' ? [{ $project: { _id: 1 } }] : [...unwinds, { $group: { _id: `$${stored}` } }];
    return {
      op: 'aggregate',
      model: target,
      returns: 'many',
      pipeline: [{ $match: this.filter }, ...keys, { $limit: MOST_SUBQUERY_KEYS + 1 }],
      read: (bytes) => (start) => new StoredValue(bytes, BsonType.document, start).fields()?.get('_id')?.exact(),
      output: undefined,
      hasSubqueries: true,
    };
  }
}

/** A command with each of its subqueries replaced. Those inside a subquery are left to that one's own command. */
export function withAnswers<Given extends Command>(command: Given, answer: (subquery: Subquery) => unknown): Given {
  const replace = (value: unknown): unknown => {
    if (value instanceof Subquery) return answer(value);
    if (Array.isArray(value)) return value.map(replace);
    return isPlainObject(value)
      ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, replace(each)]))
      : value;
  };
  if ('find' in command) return { ...command, find: withAnswers(command.find, answer), hasSubqueries: false };
  if ('pipeline' in command) return { ...command, pipeline: replace(command.pipeline), hasSubqueries: false };
  return 'filter' in command ? { ...command, filter: replace(command.filter), hasSubqueries: false } : command;
}

export function subqueriesOf(command: Command): Subquery[] {
  const found: Subquery[] = [];
  if (command.hasSubqueries) withAnswers(command, (subquery) => found.push(subquery));
  return found;
}
