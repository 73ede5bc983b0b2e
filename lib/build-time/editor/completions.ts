import type TS from 'typescript';
import { describeType } from '../../runtime/model';
import { ts } from '../compiler/typescript';
import { importsFor } from './imports';
import { fenced } from './markdown';
import { proposalAt, type Proposal } from './proposal';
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
  const ours = entriesOf(proposal);
  const { text } = proposal.typed;
  const isKeyword = ts.identifierToKeywordKind(ts.factory.createIdentifier(text)) !== undefined;
  if (ours.length === 0 && !isKeyword) return undefined;
  // Asked again at a whole keyword such as `get`, TypeScript offers every global. In a string, it offers the string.
  const theirs = isKeyword
    ? [{ name: text, kind: ts.ScriptElementKind.keyword, sortText: '0' }]
    : (own?.entries ?? []).filter(({ name, kind }) => name !== text || kind !== ts.ScriptElementKind.string);
  return {
    ...own,
    isGlobalCompletion: false,
    isMemberCompletion: own?.isMemberCompletion ?? false,
    isNewIdentifierLocation: true,
    // An incomplete list is asked for again at each letter, which is how the next word arrives.
    isIncomplete: true,
    entries: [...ours, ...theirs],
  };
}

/** Each shows only its last word, since a list is too narrow for a long name. */
function entriesOf({ typed, words, declarations }: Proposal): TS.CompletionEntry[] {
  // An editor may add brackets to an entry of the kind `method`.
  const { keyword, memberVariableElement } = ts.ScriptElementKind;
  const wholes = declarations.map(({ name, label, text }) => ({
    name: label,
    kind: memberVariableElement,
    insertText: text,
    filterText: name,
  }));
  const parts = words.map(({ name, word, field }) => ({
    name: word,
    kind: field ? memberVariableElement : keyword,
    insertText: name,
    filterText: name,
    ...(field && { labelDetails: { description: describeType(field.type) } }),
  }));
  const asTyped = wholes.filter(({ filterText }) => filterText === typed.text);
  // TypeScript's own texts run from 10 to 18. Until a name is plainly begun, `re` is more likely `readonly` than `read`.
  const rank = typed.saysAbstract || /\p{Lu}/u.test(typed.text) ? '0' : '2';
  return [...asTyped, ...parts, ...wholes.slice(asTyped.length)].map((entry, at) => ({
    ...entry,
    sortText: rank + String(at).padStart(4, '0'),
    replacementSpan: typed.span,
    source: SOURCE,
  }));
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
  const action = {
    description: imports.length > 0 ? 'Import' : '@Derived',
    changes: [{ fileName: file, textChanges }],
  };
  return {
    name,
    kind: ts.ScriptElementKind.memberVariableElement,
    kindModifiers: '',
    // These would share the entry's row, and cut its result off.
    displayParts: [],
    documentation: [{ kind: 'text', text: fenced('ts', text) }],
    ...(textChanges.length > 0 && { codeActions: [action] }),
  };
}
