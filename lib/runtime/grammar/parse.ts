import type { Model } from '../model';
import { ambiguityFault } from './ambiguity';
import { QueryBuilder } from './build-query';
import { Cursor, KEPT_READINGS, tokensOf, type Token } from './chart';
import { queryProblem } from './check-query';
import { diagnose } from './diagnose';
import { NameFault } from './fault';
import type { ParsedMethod, Returns } from './query';
import { defaultReturnsOfReading } from './returns';
import { Lexicon, spellingsOf } from './spelling';
import { start } from './syntax';
import { TOTAL_VERBS } from './totals';

const LONGEST_NAME = 2000;
const NO_COLLECTIONS = new Lexicon<Model>([]);

export interface ParseOptions {
  /** The result shape, when the declaration gives one. */
  readonly returns?: Returns | undefined;
  /** The models that `Collection<Name>` may name, by key. */
  readonly collections?: ReadonlyMap<string, Model> | undefined;
}

/** Parses a method name against a model into a frozen query tree. Throws a {@link NameFault} for a bad name. */
export function parseMethodName(name: string, model: Model, options: ParseOptions = {}): ParsedMethod {
  if (name.length > LONGEST_NAME) {
    throw new NameFault(`a name may have ${LONGEST_NAME} characters at most. Use a filter instead.`, 0, 1);
  }
  const collections = collectionLexicon(options.collections);
  const read = (spelling: string): Candidate[] => candidatesOf(spelling, model, collections, options.returns);
  const [best, rival] = read(name) as [Candidate, Candidate?];
  if (rival) {
    throw ambiguityFault(
      name,
      best.tokens,
      rival.result instanceof NameFault ? undefined : rival.tokens,
      (spelling) => {
        const [only, other] = read(spelling);
        return other || only?.result instanceof NameFault ? undefined : only?.tokens;
      },
    );
  }
  if (best.result instanceof NameFault) throw best.result;
  return freezeTree(best.result);
}

interface Candidate {
  readonly tokens: readonly Token[];
  readonly result: ParsedMethod | NameFault;
}

/** Follows the grammar as far as the name does. */
export function readName(name: string, model: Model, collections: Lexicon<Model>, isLoose: boolean): Cursor {
  const cursor = new Cursor(name, model, collections, isLoose);
  cursor.run(start, { model, host: 'method', verb: '', depth: 0, field: undefined, afterPath: undefined });
  return cursor;
}

/** The valid readings of a name, or else one that says what is wrong. */
export function candidatesOf(name: string, model: Model, collections: Lexicon<Model>, returns?: Returns): Candidate[] {
  const strict = readName(name, model, collections, false);
  const cursor = strict.complete.length > 0 ? strict : readName(name, model, collections, true);
  const tied = cursor.complete.filter(({ score }) => score === cursor.complete[0]?.score).map(tokensOf);
  if (tied.length === 0) return [{ tokens: [], result: diagnose(cursor) }];
  const all = tied.map((tokens) => ({ tokens, result: build(name, tokens, model, returns) }));
  const valid = all.filter(({ result }) => !(result instanceof NameFault));
  // A reading that was not kept may be valid too.
  if (valid.length === 1 && all.length === KEPT_READINGS) return [...new Set([...valid, ...all])];
  return valid.length > 0 ? valid : all.slice(0, 1);
}

function build(name: string, tokens: readonly Token[], model: Model, returns?: Returns): ParsedMethod | NameFault {
  try {
    const builder = new QueryBuilder(tokens, returns ?? defaultReturnsOfReading(name, tokens));
    const query = builder.build(model);
    const problem = queryProblem(query, returns) ?? streamProblem(name, returns);
    return problem === undefined ? { query, arity: builder.arity } : new NameFault(problem, 0, name.length);
  } catch (error) {
    if (error instanceof NameFault) return error;
    throw error;
  }
}

function streamProblem(name: string, returns: Returns = 'stream'): string | undefined {
  if (returns === 'stream' || !/^[sS]tream/.test(name)) return undefined;
  return 'stream gives an AsyncIterable. Start the name with find for any other result.';
}

export function collectionLexicon(collections: ReadonlyMap<string, Model> | undefined): Lexicon<Model> {
  if (!collections?.size) return NO_COLLECTIONS;
  return new Lexicon(
    [...collections].flatMap(([key, value]) => spellingsOf(key).map((spelling) => ({ spelling, value }))),
  );
}

/** Models and paths are frozen already, which also stops the walk at them. */
function freezeTree<T extends object>(node: T): T {
  Object.values(node).forEach((child: unknown) => {
    if (typeof child === 'object' && child !== null && !Object.isFrozen(child)) freezeTree(child);
  });
  return Object.freeze(node);
}

const QUERY_SHAPE = new RegExp(
  '^(?:(?:find|get|stream|count|exists|update|upsert|delete|remove)(?![a-z]).*(?:By[^a-z]|All(?![a-z]))' +
    '|insert(?![a-z])|(?:bulk|transaction)(?:Insert|Update|Delete|Collection|Bulk))',
);

/**
 * Whether a name looks like a derived method's. The verbs `read`, `query` and `search` do not count, because they start
 * too many ordinary names. So do those of totals, which count only in a name that reads against the model.
 */
export function isQueryShaped(name: string, model?: Model): boolean {
  if (QUERY_SHAPE.test(name.charAt(0).toLowerCase() + name.slice(1))) return true;
  const mayBeTotal =
    model !== undefined && TOTAL_VERBS.some((verb) => name.startsWith(verb)) && name.length <= LONGEST_NAME;
  return mayBeTotal && !(candidatesOf(name, model, NO_COLLECTIONS)[0]?.result instanceof NameFault);
}
