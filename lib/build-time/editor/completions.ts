import type TS from 'typescript';
import { RETURNS, type Returns } from '../../runtime/grammar';
import { NameCompleter, type NextWord } from '../../runtime/grammar/next-words';
import { describeType } from '../../runtime/model';
import type { Subject } from '../compiler/check/check-method';
import { TypeMatcher } from '../compiler/check/type-matcher';
import { instanceTypeOf } from '../compiler/read/classes';
import { argumentsOfDecorator, readOptions } from '../compiler/read/decorator-arguments';
import { findDecorator, type DecoratorUse } from '../compiler/read/decorators';
import { hasModifier } from '../compiler/read/symbols';
import { ts } from '../compiler/typescript';
import { derivedText, offersOf, signatureText, type Offer } from './declarations';
import { returnsEdit } from './derived-option';
import { importsFor } from './imports';
import { typedNameAt, type TypedName } from './typed-name';
import type { Workspace } from './workspace';

/** Tells our entries from the editor's own of the same name, such as an override of `find`. */
export const SOURCE = 'repoplan';

/** While more words than this could finish a name, their declarations would bury them. */
const FEW_WORDS = 3;

interface Proposal {
  readonly typed: TypedName;
  readonly subject: Subject;
  readonly words: readonly NextWord[];
  readonly declarations: readonly { offer: Offer; label: string; text: string; edit: TS.TextChange | undefined }[];
}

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
  const wholes = declarations.map(({ offer, label, text }) => ({
    name: label,
    kind: memberVariableElement,
    insertText: text,
    filterText: offer.name,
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

function proposalAt(workspace: Workspace, file: string, position: number): Proposal | undefined {
  const source = workspace.program.getSourceFile(file);
  const typed = source && typedNameAt(source, position);
  if (!typed) return undefined;
  const { checker } = workspace.scope;
  const { owner, member, text } = typed;
  const subject = workspace.subjectOf(owner);
  if (!subject) return undefined;

  const completer = new NameCompleter(subject.model, subject.collections);
  const words = completer.nextWords(text);
  const derived = member && findDecorator(checker, member, 'Derived');
  if (!typed.isBare || text === '') return { typed, subject, words, declarations: [] };

  const instance = instanceTypeOf(checker, owner);
  const isFree = (name: string): boolean =>
    (instance.getProperty(name)?.declarations ?? []).every((each) => each === member) &&
    !checker.getBaseTypes(instance).some((base) => base.getProperty(name));
  const finishing = words.filter(({ name, word }) => name.length - word.length < text.length);
  const names = [text, ...(finishing.length <= FEW_WORDS ? finishing.map(({ name }) => name) : [])];
  const matcher = new TypeMatcher(checker, subject.sourceModels);
  const asProperty = derived !== undefined || !workspace.plugin || prefersDerived(checker, typed);
  const lead = typed.saysAbstract || (member && hasModifier(member, ts.ModifierFlags.Ambient)) ? '' : 'abstract ';
  const declarations = names
    .filter((name) => isFree(name) && completer.isWhole(name))
    .flatMap((name) => offersOf(matcher, subject, name, derived && chosenReturnsOf(checker, derived)))
    .map((offer) => {
      const label = signatureText(offer, asProperty);
      const decorator = asProperty && !derived ? `${derivedText(offer.returns)} ` : '';
      const text = `${lead}${label};`;
      const start = member?.getStart() ?? typed.span.start;
      // A completion replaces only the name, and a decorator must stand before any modifier.
      if (start === typed.span.start) return { offer, label, text: decorator + text, edit: undefined };
      const edit = derived
        ? offer.returns && returnsEdit(derived, offer.returns)
        : asProperty && { span: { start, length: 0 }, newText: decorator };
      return { offer, label, text, edit: edit || undefined };
    });
  return { typed, subject, words, declarations };
}

/** Whether the class has methods, and declares them all with `@Derived`. */
function prefersDerived(checker: TS.TypeChecker, { owner, member }: TypedName): boolean {
  const others = owner.members.filter((each) => each !== member && hasModifier(each, ts.ModifierFlags.Abstract));
  return others.length > 0 && others.every((each) => findDecorator(checker, each, 'Derived'));
}

function chosenReturnsOf(checker: TS.TypeChecker, derived: DecoratorUse): Returns | undefined {
  const { returns } = readOptions(checker, argumentsOfDecorator(checker, derived).options).known;
  return RETURNS.find((each) => each === returns);
}
