import { quote } from '../../../runtime/errors';
import { NameFault, parseMethodName, type Query } from '../../../runtime/grammar';
import { camelName, parameterName } from '../names';
import { Fault, type Problems } from '../problems';
import type { Directive, IdlStruct } from '../schema';
import { argumentsOf, type Argument } from './arguments';
import { COLLECTION_TYPE, collectionsOf } from './collections';
import { inGrammarOrder, parseAsCwgo, type Reading } from './cwgo-reading';
import type { DefinitionIndex } from './definition-index';
import { goTypeOf } from './fields';
import { parseGoSignature, type GoParameter } from './go-signature';
import type { GoTypeMatcher } from './go-types';
import { readsOtherwiseInGo, usesGeometry } from './method-key';
import type { SourceModels } from './source-models';
import type { Vocabulary } from './vocabulary';

/** A method as the generated repository has it. */
export interface MethodPlan {
  readonly source: Directive;
  readonly name: string;
  /** The name of the `@Derived` method. It is another where `name` takes Limit before Skip, and so must swap them. */
  readonly derivedName: string;
  /** The name that is parsed. */
  readonly as: string;
  readonly query: Query;
  /** Whether it gives, or inserts, many documents. */
  readonly many: boolean;
  /** Set for the queries that take one. */
  readonly returns: 'one' | 'many' | undefined;
  /** In the order of the Go signature. */
  readonly parameters: readonly (Argument & { readonly name: string })[];
  readonly collections: ReadonlyMap<string, IdlStruct>;
}

export interface MethodContext {
  /** The user's structs, by their loose names. */
  readonly structs: DefinitionIndex<IdlStruct>;
  readonly vocabularyWith: (collections: readonly IdlStruct[]) => Vocabulary;
  readonly sourceModels: SourceModels;
  readonly matcher: GoTypeMatcher;
  readonly problems: Problems;
}

const GO_ONLY_TYPES = ['context.Context', '*mongo.Client', COLLECTION_TYPE];
const INTEGER = /^int(32|64)?$/;
/** `await`, tsyringe and NestJS call a method of these names unasked. */
const CALLED_UNASKED = /^(then|dispose|onModule(Init|Destroy)|(on|before)Application(Bootstrap|Shutdown))$/;

/** Parses a method's key against its model, and checks the Go signature against the plan. */
export function planMethod(struct: IdlStruct, source: Directive, context: MethodContext): MethodPlan {
  const { structs, sourceModels, matcher, problems } = context;
  const refuse = (problem: string): never => {
    throw new Fault(source.place, `mongo.${source.key.slice(0, 200)}: ${problem}`);
  };
  const signature = parseGoSignature(source);
  const name = camelName(signature.name);
  if (name in Object.prototype || CALLED_UNASKED.test(name))
    refuse(`a repository cannot have a method ${name}. Rename it.`);
  const [result = '', ...rest] = signature.results;
  const given = signature.parameters.filter(({ type }) => !GO_ONLY_TYPES.includes(type));
  const collections = collectionsOf(struct, source, signature, structs, problems);
  const vocabulary = context.vocabularyWith([...collections.values()]);
  const key = vocabulary.respell(source.key);

  const many = key.startsWith('insert')
    ? Boolean(given[0]?.type.startsWith('[]'))
    : result.startsWith('[]') || INTEGER.test(result);
  const returns = /^(count|sum|avg|min|max|exists|insert|bulk|transaction)/.test(key)
    ? undefined
    : many
      ? 'many'
      : 'one';
  const others = new Map([...collections].map(([parameter, each]) => [parameter, sourceModels.modelOf(each)]));
  const read = (spelling: string): Reading | NameFault =>
    parseAsCwgo(spelling, vocabulary, (each) =>
      parseMethodName(each, sourceModels.modelOf(struct), { returns, collections: others }),
    );
  // A key keeps the grammar's reading where it has one that fits the signature.
  const plain = read(key);
  const reordered = plain instanceof NameFault || plain.parsed.arity !== given.length ? inGrammarOrder(key) : undefined;
  const other = reordered && read(reordered.name);
  const reading = other && (plain instanceof NameFault || !(other instanceof NameFault)) ? other : plain;
  if (reading instanceof NameFault) return refuse(reading.render(reordered?.name ?? key));
  const [as, { query }] = [reading.name, reading.parsed];
  const limitFirst = reading === other && reordered?.limitFirst && query.kind === 'find' && query.limitArgument === 1;
  if (query.kind === 'total') refuse('a total has no Go signature. Declare this method in the generated repository.');
  if (readsOtherwiseInGo(as, query)) {
    refuse('cwgo reads "A And B Or C" as A and (B or C), and repoplan as (A and B) or C. Say which with Lb and Rb.');
  }
  if (usesGeometry(query) || (query.kind === 'find' && query.distinct)) {
    refuse('Near, Within and Distinct have no Go signature. Declare this method in the generated repository.');
  }

  const [wanted, fits] = resultRule(query, result, many, struct, matcher);
  if (!fits || rest.join() !== (query.kind === 'transaction' ? '' : 'error')) {
    refuse(`${signature.name} must return ${wanted}, not (${signature.results.join(', ')}).`);
  }
  const needed = argumentsOf(query, sourceModels, many);
  if (limitFirst) needed.unshift(...needed.splice(1, 1));
  const problem = parameterProblem(given, needed, matcher);
  if (problem !== undefined) refuse(problem);
  const taken = new Set<string>();
  const parameters = needed.map((argument, at) => ({
    ...argument,
    name: parameterName((given[at] as GoParameter).name, taken),
  }));
  return {
    source,
    name,
    derivedName: limitFirst ? `${name}SkipFirst` : name,
    as,
    query,
    many,
    returns,
    parameters,
    collections,
  };
}

function resultRule(
  query: Query,
  result: string,
  many: boolean,
  struct: IdlStruct,
  matcher: GoTypeMatcher,
): [wanted: string, fits: boolean] {
  switch (query.kind) {
    case 'find':
      return [
        `(${goTypeOf(struct)}, error) or ([]${goTypeOf(struct)}, error)`,
        matcher.matches(result.replace(/^\[\]/, ''), struct),
      ];
    case 'insert':
      return [many ? '([]interface{}, error)' : '(interface{}, error)', result === (many ? '[]any' : 'any')];
    case 'count':
      return ['(int, error)', INTEGER.test(result)];
    case 'exists':
      return ['(bool, error)', result === 'bool'];
    case 'bulk':
      return ['(*mongo.BulkWriteResult, error)', result === '*mongo.BulkWriteResult'];
    case 'transaction':
      return ['error', result === 'error'];
    default:
      return ['(bool, error) for one document or (int, error) for many', result === 'bool' || INTEGER.test(result)];
  }
}

function parameterProblem(
  given: readonly GoParameter[],
  needed: readonly Argument[],
  matcher: GoTypeMatcher,
): string | undefined {
  const spelled = ({ type }: Argument): string => (type === 'window' ? 'int64' : goTypeOf(type));
  if (given.length !== needed.length) {
    const list = needed.map((argument) => `${spelled(argument)} for ${argument.purpose}`).join(', ');
    const takes = `${needed.length} argument${needed.length === 1 ? '' : 's'}`;
    return `the name takes ${takes} after the context${list && ` (${list})`}, but the signature has ${given.length}.`;
  }
  for (const [at, argument] of needed.entries()) {
    const { name, type } = given[at] as GoParameter;
    if (argument.type === 'window' ? INTEGER.test(type) : matcher.matches(type, argument.type)) continue;
    return `the parameter ${name} is ${quote(type)}, but ${argument.purpose} needs ${quote(spelled(argument))}.`;
  }
  return undefined;
}
