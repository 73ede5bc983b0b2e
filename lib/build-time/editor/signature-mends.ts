import type TS from 'typescript';
import { NameFault, type Query } from '../../runtime/grammar';
import type { MethodAnalysis } from '../compiler/check/analysis';
import { argumentSpecsOf } from '../compiler/check/argument-specs';
import { parseDeclaration, type Subject } from '../compiler/check/check-method';
import { checkParameter, isCallOptions, parametersOf, type Parameter } from '../compiler/check/check-parameters';
import { resultProblem } from '../compiler/check/check-result';
import { resultOf, returnsOf } from '../compiler/check/declared-result';
import { expectedParameters, expectedResult } from '../compiler/check/expected';
import { TypeMatcher } from '../compiler/check/type-matcher';
import { isFault, Reporter, type Finding } from '../compiler/findings';
import type { Scope } from '../compiler/read/scope';
import { ts } from '../compiler/typescript';
import { returnsEdit } from './derived-option';
import { spanOf } from './syntax';

export interface Mend {
  readonly description: string;
  readonly edits: readonly TS.TextChange[];
}

/** The ways to make a method's signature fit its name. Whatever fits already stays as it is written. */
export function signatureMendsOf(scope: Scope, subject: Subject, { member, declaration }: MethodAnalysis): Mend[] {
  const [signature, overload] = member.signatures;
  const node = signature?.declaration;
  // The signature of an overload, or of a type alias, is not this member's alone to change.
  if (!declaration || overload || !node || ts.isJSDocSignature(node)) return [];
  if (node !== member.node && node.parent !== member.node) return [];

  const { checker } = scope;
  const mender = new Mender(scope, subject, signature, node);
  const parse = (returns: typeof declaration.returns): Query | undefined => {
    const parsed = parseDeclaration(subject, { name: declaration.name, returns });
    return parsed instanceof NameFault ? undefined : parsed.query;
  };
  const mends: Mend[] = [];
  const written = returnsOf(checker, declaration.name, resultOf(checker, signature.getReturnType()));
  const meant = written && parse(written);
  const option = member.derived && written && returnsEdit(member.derived, written);
  // A plain method's shape comes from its result, so a shape that the name refuses is mended there.
  const query = parse(declaration.returns) ?? (member.derived ? undefined : parse(undefined));
  if (option && meant && mender.resultFits(meant) && !(query && mender.resultFits(query)))
    mends.push({ description: `Give @Derived returns: '${written}'`, edits: [option, ...mender.editsFor(meant)] });
  const edits = query ? mender.editsFor(query) : [];
  return edits.length > 0 ? [...mends, { description: 'Make the signature fit the name', edits }] : mends;
}

class Mender {
  private readonly matcher: TypeMatcher;
  private readonly parameters: Parameter[] | undefined;

  constructor(
    private readonly scope: Scope,
    subject: Subject,
    private readonly signature: TS.Signature,
    private readonly node: TS.SignatureDeclaration,
  ) {
    this.matcher = new TypeMatcher(scope.checker, subject.sourceModels);
    this.parameters = parametersOf(scope.checker, signature);
  }

  editsFor(query: Query): TS.TextChange[] {
    const { node } = this;
    const edits: TS.TextChange[] = [];
    const parameters = this.parametersFor(query);
    const isSame =
      parameters.length === node.parameters.length &&
      node.parameters.every((each, at) => each.getText() === parameters[at]);
    const close = node.getChildren().find(({ kind }) => kind === ts.SyntaxKind.CloseParenToken);
    if (!close) return [];
    if (!isSame)
      edits.push({
        span: ts.createTextSpanFromBounds(node.parameters.pos, close.getStart()),
        newText: parameters.join(', '),
      });
    if (this.resultFits(query)) return edits;
    const result = expectedResult(this.matcher, query);
    const added = { span: { start: close.end, length: 0 }, newText: `: ${result}` };
    return [...edits, node.type ? { span: spanOf(node.type), newText: result } : added];
  }

  resultFits(query: Query): boolean {
    const {
      scope: { checker, strictNulls },
      matcher,
      parameters,
    } = this;
    const result = resultOf(checker, this.signature.getReturnType());
    if (!('item' in result)) return false;
    const report = new Reporter([], '', this.node);
    return resultProblem({ checker, matcher, report, parameters, strictNulls }, query, result) === undefined;
  }

  private parametersFor(query: Query): string[] {
    const {
      scope: { checker },
      matcher,
    } = this;
    const given = this.node.parameters.some((each) => each.dotDotDotToken) ? [] : [...(this.parameters ?? [])];
    const argumentSpecs = argumentSpecsOf(query);
    const expected = expectedParameters(matcher, query);
    const last = given.at(-1);
    const options = last && isCallOptions(checker, last.type) ? given.pop() : undefined;
    const parameters = argumentSpecs.map((argumentSpec, at) => {
      const { name, annotation } = expected[at] as (typeof expected)[number];
      // Once their number is off, positions say nothing.
      const existing = given.length === argumentSpecs.length ? given[at] : given.find((each) => each.name === name);
      if (!existing?.node) return name + annotation;
      const findings: Finding[] = [];
      checkParameter({ checker, matcher, report: new Reporter(findings, '', this.node) }, existing, argumentSpec);
      return findings.some(isFault) ? existing.name + annotation : existing.node.getText();
    });
    return options?.node ? [...parameters, options.node.getText()] : parameters;
  }
}
