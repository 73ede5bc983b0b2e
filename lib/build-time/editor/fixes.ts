import type TS from 'typescript';
import type { MethodAnalysis } from '../compiler/check/analysis';
import { isFault } from '../compiler/findings';
import { ts } from '../compiler/typescript';
import { marksOf, nameNodeOf, type Mark } from './diagnostics';
import { importsFor } from './imports';
import { signatureMendsOf } from './signature-mends';
import { textSpanOf } from './syntax';
import type { Workspace } from './workspace';

/** The quick fixes for our diagnostics in a range. Undefined where the range is TypeScript's to answer for. */
export function fixesAt(
  workspace: Workspace,
  fileName: string,
  { start, end }: { start: number; end: number },
  preferences: TS.UserPreferences | undefined,
): TS.CodeFixAction[] | undefined {
  const file = workspace.program.getSourceFile(fileName);
  const overlaps = (span: TS.TextSpan): boolean => ts.textSpanIntersectsWith(span, start, end - start);
  const marks = (file ? marksOf(workspace, file) : []).filter(({ span }) => overlaps(span));
  if (marks.length === 0) return undefined;
  const fixes = marks
    .filter(({ finding }) => isFault(finding))
    .flatMap((mark) => fixesOf(workspace, mark, preferences));
  return [...new Map(fixes.map((fix) => [JSON.stringify(fix), fix])).values()];
}

function fixesOf(
  workspace: Workspace,
  { about }: Mark,
  preferences: TS.UserPreferences | undefined,
): TS.CodeFixAction[] {
  const subject = about?.repository.subject;
  if (!about || !subject) return [];
  const { repository, method, fault } = about;
  const { fileName } = method.member.node.getSourceFile();
  const renames = (fault?.meant ?? []).map((name) => ({
    fixName: 'repoplanName',
    description: `Change the name to ${name}`,
    changes: renameOf(workspace, method, name),
  }));
  const mends = signatureMendsOf(workspace.scope, subject, method).map(({ description, edits }) => {
    const code = edits.map(({ newText }) => newText).join(' ');
    const textChanges = [...importsFor(workspace, repository.node, subject, code, preferences), ...edits];
    return { fixName: 'repoplanSignature', description, changes: [{ fileName, textChanges }] };
  });
  return [...renames, ...mends].filter(({ changes }) => changes.length > 0);
}

/** A method is renamed where it is called too. An `as` is only a string. */
function renameOf({ service }: Workspace, method: MethodAnalysis, name: string): TS.FileTextChanges[] {
  const node = nameNodeOf(method);
  if (!node) return [];
  const { fileName } = node.getSourceFile();
  const textSpan = textSpanOf(node);
  const preferences = { providePrefixAndSuffixTextForRename: true };
  const found =
    node === method.member.node.name &&
    service.findRenameLocations(fileName, textSpan.start, false, false, preferences);
  const places: readonly TS.RenameLocation[] = found || [{ fileName, textSpan }];
  return [...new Set(places.map((place) => place.fileName))].map((each) => ({
    fileName: each,
    textChanges: places
      .filter((place) => place.fileName === each)
      .map(({ textSpan: span, prefixText = '', suffixText = '' }) => ({
        span,
        newText: prefixText + name + suffixText,
      })),
  }));
}
