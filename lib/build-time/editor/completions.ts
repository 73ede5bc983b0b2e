import type TS from 'typescript';
import { describeType } from '../../runtime/model';
import { ts } from '../compiler/typescript';
import { importsFor } from './imports';
import { proposalAt } from './proposal';
import type { Workspace } from './workspace';

/** Tells our entries from the editor's own of the same name, such as an override of `find`. */
export const SOURCE = 'repoplan';

/** The editor's list with ours added, or undefined where we have nothing to add. */
export function completionsAt(
  workspace: Workspace,
  file: string,
  position: number,
  own: TS.CompletionInfo | undefined,
): TS.CompletionInfo | undefined {
  const proposal = proposalAt(workspace, file, position);
  if (!proposal) return undefined;
  const { typed, words, declarations } = proposal;
  const { keyword, memberVariableElement } = ts.ScriptElementKind;
  // An editor may add brackets to an entry of the kind `method`.
  const wholes = declarations.map(({ name, label, text }) => ({
    name: label,
    kind: memberVariableElement,
    insertText: text,
    filterText: name,
  }));
  const parts = words.map(({ name, field }) => ({
    name,
    kind: field ? memberVariableElement : keyword,
    ...(field && { labelDetails: { description: `${field.property}: ${describeType(field.type)}` } }),
  }));
  const asTyped = wholes.filter(({ filterText }) => filterText === typed.text);
  const ours = [...asTyped, ...parts, ...wholes.slice(asTyped.length)].map(
    // The editor's own texts start at 10.
    (entry, at) => ({
      ...entry,
      sortText: `0${String(at).padStart(4, '0')}`,
      replacementSpan: typed.span,
      source: SOURCE,
    }),
  );
  const list = own ?? { isGlobalCompletion: false, isMemberCompletion: false, entries: [] };
  // An incomplete list is asked for again at each letter, which is how the next word arrives.
  return { ...list, isNewIdentifierLocation: true, isIncomplete: true, entries: [...ours, ...list.entries] };
}

/** The edits that a whole declaration needs elsewhere: its imports, and its `@Derived`. */
export function completionDetailsOf(
  workspace: Workspace,
  file: string,
  position: number,
  name: string,
  preferences: TS.UserPreferences | undefined,
): TS.CompletionEntryDetails | undefined {
  const proposal = proposalAt(workspace, file, position);
  const chosen = proposal?.declarations.find(({ label }) => label === name);
  if (!proposal || !chosen) return undefined;
  const { text, edit } = chosen;
  const imports = importsFor(
    workspace,
    proposal.typed.owner,
    proposal.subject,
    `${edit?.newText ?? ''} ${text}`,
    preferences,
  );
  const textChanges = [...imports, ...(edit ? [edit] : [])];
  const action = { description: 'Add what the declaration needs', changes: [{ fileName: file, textChanges }] };
  return {
    name,
    kind: ts.ScriptElementKind.memberVariableElement,
    kindModifiers: '',
    displayParts: [{ kind: 'text', text }],
    ...(textChanges.length > 0 && { codeActions: [action] }),
  };
}
