import { ArgumentError, DefinitionError } from '../../../runtime/errors';
import {
  isOneByAccident,
  NameFault,
  parseMethodName,
  RETURNS,
  type ParsedMethod,
  type Query,
  type Returns,
} from '../../../runtime/grammar';
import { nestedModelOf, reachableModels, type Model } from '../../../runtime/model';
import { compilePlan, type Plan } from '../../../runtime/plan';
import { checkParameters, parametersOf } from './check-parameters';
import { resultProblem } from './check-result';
import { argumentsOfDecorator, readOptions } from '../read/decorator-arguments';
import { expectedSignature } from './expected';
import type { Reporter } from '../findings';
import { TypeMatcher } from './type-matcher';
import type { Member } from '../read/members';
import { resultOf, returnsOf, verbGroupOf } from './declared-result';
import type { Scope } from '../read/scope';
import { argumentSpecsOf } from './argument-specs';
import type { SourceModels } from '../read/source-models';
import { totalValueOf } from './total-result';
import { ts } from '../typescript';

/** The name to parse and the shape to give, as `@Derived` has them or as the plugin will write them. */
export interface Declaration {
  readonly name: string;
  readonly returns: Returns | undefined;
}

/** What a repository's names are parsed against. */
export interface Subject {
  readonly model: Model;
  /** The models of its option `collections`. Undefined when the source does not tell them. */
  readonly collections: ReadonlyMap<string, Model> | undefined;
  readonly sourceModels: SourceModels;
}

/** Undefined when the source does not tell. */
export function declarationOf(scope: Scope, member: Member, report: Reporter): Declaration | undefined {
  const { checker } = scope;
  const { key, derived, node, signatures } = member;
  if (!derived) return plainDeclaration(scope, member, report);
  if (derived.bare) return void report.error('write @Derived() with its brackets.');
  if (ts.isMethodDeclaration(node) || signatures.length === 0) {
    return void report.error(`@Derived belongs on a function property: abstract ${key}: (…) => Promise<…>.`);
  }
  const { options } = argumentsOfDecorator(checker, derived);
  const { known, unknown } = readOptions(checker, options);
  if (!options || unknown.includes('as') || unknown.includes('returns')) {
    return void report.warn('the options of its @Derived cannot be read from the source, so it is not checked.');
  }
  const { as: name = key, returns } = known as { as?: string; returns?: Returns };
  if (typeof name === 'string' && (returns === undefined || RETURNS.includes(returns))) return { name, returns };
  return void report.error(`the option as must be a string, and returns one of ${RETURNS.join(', ')}.`);
}

function plainDeclaration(scope: Scope, { key, node, signatures }: Member, report: Reporter): Declaration {
  if (scope.plugin) scope.needPlugin.add(node);
  else report.error(`without the plugin, it is erased. Declare it as "@Derived() abstract ${key}: (…) => …".`);
  const results = signatures.map((signature) => resultOf(scope.checker, signature.getReturnType()));
  const [returns, ...others] = new Set(results.map((result) => returnsOf(scope.checker, key, result)));
  if (others.length > 0) report.error('its overloads give results of different shapes. Give each a name of its own.');
  if (verbGroupOf(key) !== 'fixed' && results.some((result) => result.kind === 'vague')) {
    report.error(
      'its return type is missing, any, or does not resolve, so it cannot choose between one result and many.',
    );
  }
  return { name: key, returns };
}

/** Parses a member's name and holds its signatures against it. Undefined when the name is refused. */
export function checkMethod(
  scope: Scope,
  subject: Subject,
  member: Member,
  declaration: Declaration,
  plainReport: Reporter,
): ParsedMethod | undefined {
  const { checker } = scope;
  const matcher = new TypeMatcher(checker, subject.sourceModels);
  const parsed = parseDeclaration(subject, declaration);
  if (parsed instanceof NameFault) {
    // Where only the result's shape is at fault, the name alone still tells the signature.
    const byName = parseDeclaration(subject, { ...declaration, returns: undefined });
    const report =
      byName instanceof NameFault
        ? plainReport
        : plainReport.expecting(expectedSignature(matcher, member.key, byName.query));
    if (isInDoubt(subject, declaration.name))
      report.warn(`it may be wrong, but cannot be checked: ${parsed.render(declaration.name)}`);
    else report.error(parsed.render(declaration.name));
    return undefined;
  }

  const plan = planOf(parsed, plainReport);
  if (!plan) return undefined;
  const { query } = parsed;
  if (declaration.returns === undefined && isOneByAccident(declaration.name, query)) {
    plainReport.warn(
      `it ${query.kind}s only one match, because its name ends in "ById", but its condition is not on the id. ` +
        'Write Many after the verb for every match, or One to keep this.',
    );
  }
  const report = plainReport.expecting(expectedSignature(matcher, member.key, query));
  for (const signature of member.signatures) {
    const parameters = parametersOf(checker, signature);
    const check = { checker, matcher, report, parameters, strictNulls: scope.strictNulls };
    if (parameters) checkParameters(check, parameters, argumentSpecsOf(query), plan);
    else report.error('a rest parameter allows any number of arguments, but the name takes a fixed number.');

    const type = signature.getReturnType();
    const result = resultOf(checker, type);
    const problem = 'item' in result ? resultProblem(check, query, result) : undefined;
    if (problem !== undefined) report.error(`it is declared as ${checker.typeToString(type)}, but ${problem}.`);
    if (result.kind === 'synchronous') {
      report.error(`the result must be a promise or an async iterable, not ${checker.typeToString(type)}.`);
    } else if (result.kind === 'vague' && (member.derived || verbGroupOf(member.key) === 'fixed')) {
      if (!givesAnything(matcher, query)) report.warn('its result has no type to check.');
    }
  }
  return parsed;
}

/** A name that parses may still be refused, as one is that loads a relation by a hidden key. */
function planOf(parsed: ParsedMethod, report: Reporter): Plan | undefined {
  try {
    return compilePlan(parsed);
  } catch (error) {
    if (error instanceof ArgumentError) return void report.error(error.message);
    if (error instanceof DefinitionError)
      return void report.warn('it is not checked until the faults of the models that it loads are fixed.');
    throw error;
  }
}

/** A total of a free-form field has no narrower type than `unknown`. */
function givesAnything(matcher: TypeMatcher, query: Query): boolean {
  return query.kind === 'total' && query.groups.length === 0 && totalValueOf(matcher, query).type.kind === 'any';
}

export function parseDeclaration(
  { model, collections }: Subject,
  { name, returns }: Declaration,
): ParsedMethod | NameFault {
  try {
    return parseMethodName(name, model, { returns, collections });
  } catch (error) {
    if (error instanceof NameFault) return error;
    throw error;
  }
}

/** Whether a refusal may come from what the source does not tell, and not from the name. */
function isInDoubt({ model, collections, sourceModels }: Subject, name: string): boolean {
  if (!collections && /^transaction.*Collection/i.test(name)) return true;
  const reached = new Set(reachableModels(model));
  for (const { relations } of reached) {
    for (const { property, type } of relations.values()) {
      const target = name.toLowerCase().includes(property.toLowerCase()) && nestedModelOf(type);
      if (target) for (const each of reachableModels(target)) reached.add(each);
    }
  }
  return [...reached].some((each) => sourceModels.isGuessed(each, name));
}
