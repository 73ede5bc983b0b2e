import type { Model } from '../model';
import { ambiguityFault } from './ambiguity';
import { QueryBuilder } from './build-query';
import { Cursor, tokensOf } from './chart';
import { queryProblem } from './check-query';
import { diagnose } from './diagnose';
import { NameFault } from './fault';
import type { ParsedMethod, Returns } from './query';
import { defaultReturns } from './returns';
import { Lexicon, spellingsOf, unifyId } from './spelling';
import { start } from './syntax';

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
  const text = unifyId(name.charAt(0).toLowerCase() + name.slice(1));
  const cursor = new Cursor(text, model, collectionLexicon(options.collections));
  cursor.run(start, { model, host: 'method', verb: '', depth: 0, field: undefined, afterPath: undefined });

  const [best, rival] = cursor.complete;
  if (!best) throw diagnose(cursor);
  if (rival?.score === best.score) throw ambiguityFault(name, tokensOf(best), tokensOf(rival));

  const builder = new QueryBuilder(tokensOf(best), options.returns ?? defaultReturns(name));
  const query = builder.build(model);
  const problem = queryProblem(query, options.returns) ?? streamProblem(text, options.returns);
  if (problem !== undefined) throw new NameFault(problem, 0, name.length);
  return freezeTree({ query, arity: builder.arity });
}

function streamProblem(text: string, returns: Returns = 'stream'): string | undefined {
  if (returns === 'stream' || !text.startsWith('stream')) return undefined;
  return 'stream gives an AsyncIterable. Start the name with find for any other result.';
}

function collectionLexicon(collections: ReadonlyMap<string, Model> | undefined): Lexicon<Model> {
  if (!collections?.size) return NO_COLLECTIONS;
  return new Lexicon(
    [...collections].flatMap(([key, value]) => spellingsOf(key).map((spelling) => ({ spelling, value }))),
  );
}

/** Models and paths are frozen already, which also stops the walk at them. */
function freezeTree<T extends object>(node: T): T {
  for (const child of Object.values(Object.freeze(node))) {
    if (typeof child === 'object' && child !== null && !Object.isFrozen(child)) freezeTree(child);
  }
  return node;
}

const QUERY_SHAPE = new RegExp(
  '^(?:(?:find|get|stream|count|exists|update|upsert|delete|remove)(?![a-z]).*(?:By[^a-z]|All(?![a-z]))' +
    '|insert(?![a-z])|(?:bulk|transaction)(?:Insert|Update|Delete|Collection|Bulk))',
);

/** Whether a name looks like a derived method's, whatever the model. */
export function isQueryShaped(name: string): boolean {
  return QUERY_SHAPE.test(name.charAt(0).toLowerCase() + name.slice(1));
}
