import type TS from 'typescript';
import { NameFault } from '../../runtime/grammar';
import type { MethodAnalysis, RepositoryAnalysis } from '../compiler/check/analysis';
import { parseDeclaration } from '../compiler/check/check-method';
import { isFault, markedPartOf, type Finding } from '../compiler/findings';
import { ts } from '../compiler/typescript';
import { spanOf, textSpanOf } from './syntax';
import { aliasOf } from './typed-name';
import type { Workspace } from './workspace';

/**
 * VS Code asks for quick fixes only where a diagnostic has a code that TypeScript itself can fix. So ours borrow that of
 * "Property does not exist. Did you mean…?".
 */
export const FIXABLE_CODE = 2551;

/** A finding, where the open file shows it. */
export interface Mark {
  readonly finding: Finding;
  readonly span: TS.TextSpan;
  readonly message: string;
  /** Set for a finding about a method. */
  readonly about?: { repository: RepositoryAnalysis; method: MethodAnalysis; fault: NameFault | undefined };
}

export function diagnosticsOf(workspace: Workspace, fileName: string): TS.Diagnostic[] {
  const file = workspace.program.getSourceFile(fileName);
  return (file ? marksOf(workspace, file) : []).map(({ finding, span, message }) => ({
    file,
    ...span,
    messageText: finding.expected === undefined ? message : `${message}\nexpected: ${finding.expected}`,
    category: isFault(finding) ? ts.DiagnosticCategory.Error : ts.DiagnosticCategory.Warning,
    code: FIXABLE_CODE,
    source: 'repoplan',
  }));
}

export function marksOf(workspace: Workspace, file: TS.SourceFile): Mark[] {
  if (file.isDeclarationFile || !file.text.includes('@')) return [];
  const { repositories, findings } = workspace.analysisOf(file);
  const marks = findings.flatMap((finding): Mark[] => {
    const { node, subject } = finding;
    const about = methodNamed(repositories, subject);
    const { declaration } = about?.method ?? {};
    // An underline does the work of the caret below the name.
    const shown = about?.fault && declaration && about.fault.render(declaration.name);
    const isOfName = shown !== undefined && finding.message.endsWith(shown);
    const message = isOfName ? finding.message.slice(0, -shown.length) + about?.fault?.message : finding.message;
    if (node?.getSourceFile() === file) {
      const span = (isOfName && about?.fault && faultSpanOf(about.method, about.fault)) || spanOf(markedPartOf(node));
      return [{ finding, span, message: `${subject}: ${message}`, ...(about && { about }) }];
    }
    // An inherited method is at fault only for this class's model. A model's faults show in its own file.
    if (!about) return [];
    return [{ finding, span: spanOf(markedPartOf(about.repository.node)), message: `${subject}: ${message}` }];
  });
  return [...new Map(marks.map((mark) => [`${mark.span.start} ${mark.message}`, mark])).values()];
}

function methodNamed(repositories: readonly RepositoryAnalysis[], subject: string): Mark['about'] {
  for (const repository of repositories) {
    const method = repository.methods.find(({ member }) => `${repository.name}.${member.key}` === subject);
    if (!method) continue;
    const { parsed, declaration } = method;
    const outcome = !parsed && repository.subject && declaration && parseDeclaration(repository.subject, declaration);
    return { repository, method, fault: outcome instanceof NameFault ? outcome : undefined };
  }
  return undefined;
}

/** Where a method's parsed name is written out: its `as`, or its own name. */
export function nameNodeOf({ member, declaration }: MethodAnalysis): TS.Identifier | TS.StringLiteralLike | undefined {
  const node = aliasOf(member.node) ?? member.node.name;
  return node && (ts.isIdentifier(node) || ts.isStringLiteralLike(node)) && node.text === declaration?.name
    ? node
    : undefined;
}

function faultSpanOf(method: MethodAnalysis, { start, end }: NameFault): TS.TextSpan | undefined {
  const node = nameNodeOf(method);
  // A name that ends too early has its fault past the end.
  if (!node || end > node.text.length) return undefined;
  return { start: textSpanOf(node).start + start, length: end - start };
}
