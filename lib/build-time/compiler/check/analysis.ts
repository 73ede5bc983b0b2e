import type TS from 'typescript';
import type { ParsedMethod } from '../../../runtime/grammar';
import type { Model } from '../../../runtime/model';
import { classesIn, classNameOf, classOfSymbol, unknownBaseOf } from '../read/classes';
import { findDecorator, unresolvedDecorator, type DecoratorUse } from '../read/decorators';
import { embeddedIdFindings } from './embedded-ids';
import { entriesOf } from '../read/evaluate';
import { Reporter, type Finding } from '../findings';
import { compiledMembersOf, membersOf, type Member } from '../read/members';
import { checkMethod, declarationOf, type Declaration, type Subject } from './check-method';
import { relationTypeFindings } from './relation-types';
import { repositoryCollationOf, type SourceCollation } from '../read/repository-collation';
import type { Scope } from '../read/scope';
import { SourceModels } from '../read/source-models';
import { isCompiled, unwrap } from '../read/symbols';

export interface MethodAnalysis {
  readonly member: Member;
  readonly declaration: Declaration | undefined;
  /** Undefined when the name is refused, or could not be checked. */
  readonly parsed: ParsedMethod | undefined;
}

export interface RepositoryAnalysis {
  readonly node: TS.ClassDeclaration;
  readonly name: string;
  readonly model: Model | undefined;
  readonly subject: Subject | undefined;
  readonly collation: SourceCollation;
  readonly methods: readonly MethodAnalysis[];
}

export interface Analysis {
  readonly repositories: readonly RepositoryAnalysis[];
  readonly findings: readonly Finding[];
}

/** Checks the models and repositories that these files declare, and the models that they reach. */
export function analyse(scope: Scope, files: readonly TS.SourceFile[]): Analysis {
  const { checker } = scope;
  const sourceModels = new SourceModels(scope);
  const findings: Finding[] = [];
  const classes = files.flatMap(classesIn);
  const documents = classes.filter((node) => findDecorator(checker, node, 'Document'));
  // Every subclass joins its family before any model is resolved.
  for (const node of documents) sourceModels.modelClassOf(node);
  for (const model of documents.flatMap((node) => sourceModels.modelOf(node) ?? [])) {
    findings.push(
      ...embeddedIdFindings(checker, sourceModels, model),
      ...relationTypeFindings(checker, sourceModels, model),
    );
  }

  const repositories = classes.flatMap((node) => {
    const name = classNameOf(node);
    const report = new Reporter(findings, name, node);
    const unresolved = unresolvedDecorator(checker, node);
    if (unresolved)
      report.error('the import of this decorator does not resolve. Install the packages, or fix the path.', unresolved);
    const use = findDecorator(checker, node, 'Repository');
    if (!use) return [];
    const base = unknownBaseOf(checker, node);
    if (base) report.error('this base class does not resolve, so the methods that it declares cannot be read.', base);
    const subject = subjectOf(scope, sourceModels, use, report);
    const compiled = compiledMembersOf(checker, node, subject?.model);
    if (compiled.length > 0) report.warn(`${compiled.join(', ')} of its compiled base cannot be checked.`);

    const collation = repositoryCollationOf(checker, use, report);
    const methods = membersOf(checker, node).map((member): MethodAnalysis => {
      const about = new Reporter(findings, `${name}.${member.key}`, member.node);
      const declaration = declarationOf(scope, member, about);
      return {
        member,
        declaration,
        parsed: subject && declaration && checkMethod(scope, subject, member, declaration, about),
      };
    });
    return { node, name, model: subject?.model, subject, collation, methods };
  });
  return { repositories, findings: [...sourceModels.findings, ...findings] };
}

/** What a repository's names are parsed against. Undefined when its model has faults. */
export function subjectOf(
  { checker }: Scope,
  sourceModels: SourceModels,
  use: DecoratorUse,
  report: Reporter,
): Subject | undefined {
  const storedModel = (expression: TS.Expression | undefined): Model | undefined => {
    const node = expression && classOfSymbol(checker.getTypeAtLocation(unwrap(expression)).symbol);
    const what = expression?.getText() ?? 'its model';
    if (!node)
      return void report.warn(`${what} is known only at run time, so the methods are not checked.`, expression);
    if (!isCompiled(node) && !findDecorator(checker, node, 'Document')) {
      return void report.error(`${what} is not a model. Decorate the class with @Document('name').`, expression);
    }
    const model = sourceModels.modelOf(node);
    if (!model) return void report.warn(`the methods are not checked until the faults of ${what} are fixed.`);
    if (model.collection !== undefined) return model;
    return void report.error(`${what} has no collection. Name one, as in @Document('users').`, expression);
  };

  if (use.bare) return void report.error('write @Repository(Model) with its brackets.');
  const [first, second] = use.call?.arguments ?? [];
  const model = storedModel(first);
  const options = second ? entriesOf(checker, second) : new Map<string, TS.Expression>();
  const given = options?.get('collections');
  const entries = given ? entriesOf(checker, given) : options && new Map<string, TS.Expression>();
  const models = [...(entries ?? [])].map(([key, expression]) => [key, storedModel(expression)] as const);
  const isKnown = entries && models.every(([, each]) => each);
  return model && { model, sourceModels, collections: isKnown ? new Map(models as [string, Model][]) : undefined };
}
