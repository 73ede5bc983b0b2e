import path from 'node:path';
import type TS from 'typescript';

/** A fault, or with `severity: 'warning'` something that could not be checked or looks unintended. */
export interface Finding {
  readonly severity: 'error' | 'warning';
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** From 1. */
  readonly column: number;
  /** The class or member, such as `Users.findByCity`. */
  readonly subject: string;
  readonly message: string;
  /** The signature that the name asks for. */
  readonly expected?: string | undefined;
  /** For an editor, what to underline. No output has it. */
  readonly node?: TS.Node | undefined;
}

/** Takes what is found about one class or member. */
export class Reporter {
  constructor(
    private readonly findings: Finding[],
    private readonly subject: string,
    private readonly node: TS.Node,
    private readonly expected?: string,
  ) {}

  error(message: string, node = this.node): void {
    this.add('error', message, node);
  }

  warn(message: string, node = this.node): void {
    this.add('warning', message, node);
  }

  expecting(signature: string): Reporter {
    return new Reporter(this.findings, this.subject, this.node, signature);
  }

  private add(severity: Finding['severity'], message: string, node: TS.Node): void {
    const { subject, expected } = this;
    this.findings.push({ severity, ...placeOfNode(node), subject, message, expected, node });
  }
}

export function placeOf(source: TS.SourceFile, position: number): Pick<Finding, 'file' | 'line' | 'column'> {
  const { line, character } = source.getLineAndCharacterOfPosition(position);
  return { file: path.resolve(source.fileName), line: line + 1, column: character + 1 };
}

/** A declaration is placed at its name, not at its decorators. */
export function markedPartOf(node: TS.Node): TS.Node {
  return (node as TS.NamedDeclaration).name ?? node;
}

export function placeOfNode(node: TS.Node): ReturnType<typeof placeOf> {
  const source = node.getSourceFile();
  return placeOf(source, markedPartOf(node).getStart(source));
}

/** Each finding once, in the order of files and lines. */
export function inOrder(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.map((finding) => [formatFinding(finding), finding])).values()].sort(
    (a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.column - b.column,
  );
}

/** A file's name as messages give it: from the working directory, with forward slashes. */
export function shownPath(file: string): string {
  return path.relative(process.cwd(), file).replaceAll(path.sep, '/');
}

export function isFault({ severity }: Finding): boolean {
  return severity === 'error';
}

export function formatFinding({ file, line, column, severity, subject, message, expected }: Finding): string {
  const offer = expected === undefined ? '' : `\n    expected: ${expected}`;
  return `${shownPath(file)}:${line}:${column} ${severity} ${subject}: ${message}${offer}`;
}
