import { noteLoaded } from '../../codec';
import { ArgumentError, idText, IntegrityError, quote } from '../../errors';
import { holdersOf, readAt, type Fields, type Model } from '../../model';
import { asArgumentError, limitedLoadCommand, loadCommand, MOST_SUBQUERY_KEYS } from '../../plan';
import { subqueriesOf, withAnswers, type Command, type Load, type RankedRow, type Subquery } from '../../plan';
import { byKey, inCommands, keyReader, type Key, type Run } from './keys';

/** A document, or an embedded one, that a relation is loaded into. */
interface Parent {
  readonly holder: Fields;
  readonly keys: readonly Key[];
  related: Fields[];
  /** The first of its ids that no document has. */
  missing: Key | undefined;
}

/** Called before a property is set. */
type BeforeSet = (holder: Fields, property: string) => void;

/** Runs the queries that relations add to a call. */
export class Loader {
  constructor(
    private readonly label: string,
    /** Sends a read as part of that call. */
    private readonly send: (command: Command, isSubquery: boolean) => Promise<unknown>,
  ) {}

  /** The command with the keys that its conditions through relations stand for. */
  async answered<Given extends Command>(command: Given): Promise<Given> {
    const subqueries = subqueriesOf(command);
    if (subqueries.length === 0) return command;
    const answers = await all(subqueries.map((subquery) => this.keysOf(subquery)));
    return withAnswers(command, (subquery) => answers[subqueries.indexOf(subquery)]);
  }

  /** Sets the relations of `documents`: all of them, or after a failure none. */
  async load(model: Model, documents: readonly Fields[], loads: readonly Load[], beforeSet?: BeforeSet): Promise<void> {
    const loaded = await all(loads.map((load) => this.parentsOf(model, documents, load)));
    for (const [at, { path, link }] of loads.entries()) {
      const { property } = path.field;
      for (const { holder, related } of loaded[at] as Parent[]) {
        // A copy, so that what the program adds to the list is not taken for loaded.
        const value = link.isList ? related.slice() : related[0];
        if (value === undefined && holder[property] === undefined) continue;
        beforeSet?.(holder, property);
        if (!Reflect.set(holder, property, value))
          throw new ArgumentError(`${this.label}: ${path.property} cannot be set on a frozen document. Pass a copy.`);
        noteLoaded(holder, property, link.isList ? related : [value]);
      }
    }
  }

  private async keysOf({ command, property, link }: Subquery): Promise<unknown[]> {
    const keys = (await this.send(await this.answered(command), true)) as unknown[];
    if (keys.length <= MOST_SUBQUERY_KEYS) return keys.filter((key) => key !== null);
    throw new ArgumentError(
      `${this.label}: the condition through ${property} holds for more than ${MOST_SUBQUERY_KEYS} ids of ${link.target.name}, ` +
        'which no command can hold. Narrow it, store the field on both sides, or use aggregate with $lookup.',
    );
  }

  private async parentsOf(model: Model, documents: readonly Fields[], load: Load): Promise<Parent[]> {
    const { path, link, limit, loads } = load;
    const keysIn = keyReader(link.ownKey);
    let parents: Parent[];
    try {
      parents = holdersOf(documents, path.steps.slice(0, -1)).map((holder) => ({
        holder,
        keys: keysIn(holder),
        related: [],
        missing: undefined,
      }));
    } catch (error) {
      throw asArgumentError(this.label, error);
    }
    const runs = inCommands(parents, limit === undefined || link.side === 'from');
    const filtered = runs.length > 0 && load.hasSubqueries ? await this.withFilterAnswered(load) : load;
    const found: Fields[][] = [];
    for (const run of runs)
      found.push(await (limit === undefined ? this.findAll(filtered, run) : this.findFirst(filtered, run)));
    if (load.required) this.refuseMissing(model, documents, load, parents);
    if (loads.length > 0) await this.load(link.target, found.flat(), loads);
    return parents;
  }

  private async withFilterAnswered(load: Load): Promise<Load> {
    const { filter } = await this.answered({
      op: 'count',
      model: load.link.target,
      filter: load.filter,
      hasSubqueries: true,
    });
    return { ...load, filter, hasSubqueries: false };
  }

  private async findAll(load: Load, { parents, keys }: Run<Parent>): Promise<Fields[]> {
    const found = (await this.send(loadCommand(load, [...keys.values()]), false)) as Fields[];
    const groups = byKey(found, load.link.targetKey);
    const ranks =
      load.sort && load.link.side === 'by' ? new Map(found.map((document, at) => [document, at])) : undefined;
    for (const parent of parents) {
      for (const key of parent.keys) {
        const related = groups.get(key.text);
        if (!related) parent.missing ??= key;
        else if (parent.related.length === 0) parent.related = related.slice();
        else for (const document of related) parent.related.push(document);
      }
      if (ranks) parent.related.sort((a, b) => (ranks.get(a) as number) - (ranks.get(b) as number));
    }
    return found;
  }

  private async findFirst(load: Load, { parents, keys }: Run<Parent>): Promise<Fields[]> {
    const isOfIds = load.link.side === 'by';
    const asked = isOfIds
      ? parents.map((parent) => parent.keys.map(({ stored }) => stored))
      : [...keys.values()].map((key) => [key]);
    const rows = (await this.send(limitedLoadCommand(load, asked), false)) as RankedRow[];
    const lists = asked.map((): Fields[] => []);
    for (const [at, document] of rows) lists[at]?.push(document as Fields);
    const positions = new Map([...keys.keys()].map((text, at) => [text, at]));
    for (const [at, parent] of parents.entries()) {
      const own = isOfIds ? at : positions.get((parent.keys[0] as Key).text);
      parent.related = isOfIds
        ? withRepeats(load, parent, lists[at] as Fields[])
        : [...(lists[own as number] as Fields[])];
    }
    return lists.flat();
  }

  private refuseMissing(
    model: Model,
    documents: readonly Fields[],
    { path, link }: Load,
    parents: readonly Parent[],
  ): void {
    const parent = parents.find(({ missing, related }) => (link.isList ? missing : related.length === 0));
    if (!parent) return;
    const document = documents.find((each) => holdersOf([each], path.steps.slice(0, -1)).includes(parent.holder));
    const id = model.id && readAt(document, model.id);
    const { target, side, ownKey, targetKey } = link;
    const problem =
      side === 'from'
        ? `no ${target.name} has its id in ${targetKey.property}`
        : parent.missing
          ? `${target.name} ${quote(idText(parent.missing.stored))} is not found`
          : `it has no ${ownKey.property}`;
    const subject = id === undefined ? `a ${model.name}` : `${model.name} ${quote(idText(id))}`;
    throw new IntegrityError(
      `${this.label}: ${subject} requires its ${path.property}, but ${problem}. Mend the reference, or load it with required: false.`,
    );
  }
}

/** The server gives each document once, and a list has it as often as it has its id. */
function withRepeats({ link, sort, limit }: Load, { keys }: Parent, found: readonly Fields[]): Fields[] {
  const keysIn = keyReader(link.targetKey);
  const ranks = new Map(found.map((document, at) => [keysIn(document)[0]?.text, at]));
  const positions = keys.flatMap(({ text }) => ranks.get(text) ?? []);
  if (sort) positions.sort((a, b) => a - b);
  return positions.slice(0, limit).map((at) => found[at] as Fields);
}

/** Fails only once all have ended, so that no query of a call outlives it. */
async function all<T>(pending: readonly Promise<T>[]): Promise<T[]> {
  const results = await Promise.allSettled(pending);
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}
