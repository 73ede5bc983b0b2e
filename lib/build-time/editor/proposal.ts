import type TS from 'typescript';
import { RETURNS, type Returns } from '../../runtime/grammar';
import { NameCompleter, type NextWord } from '../../runtime/grammar/next-words';
import type { Subject } from '../compiler/check/check-method';
import { TypeMatcher } from '../compiler/check/type-matcher';
import { instanceTypeOf } from '../compiler/read/classes';
import { argumentsOfDecorator, readOptions } from '../compiler/read/decorator-arguments';
import { findDecorator, type DecoratorUse } from '../compiler/read/decorators';
import { hasModifier } from '../compiler/read/symbols';
import { ts } from '../compiler/typescript';
import { derivedText, offersOf, signatureText, type Offer } from './declarations';
import { returnsEdit } from './derived-option';
import { typedNameAt, type TypedName } from './typed-name';
import type { Workspace } from './workspace';

/** While more words than this could finish a name, their declarations would bury them. */
const FEW_WORDS = 3;
/** These come first, so that `A` is `And` before it is `After`. */
const COMMON_WORDS = ['By', 'And', 'Or'];

/** What may be written at the cursor. */
export interface Proposal {
  readonly typed: TypedName;
  readonly subject: Subject;
  readonly words: readonly NextWord[];
  readonly declarations: readonly (Written & { readonly name: string; readonly label: string })[];
}

/** A declaration as it goes into the file. */
interface Written {
  /** In the place of the typed name. */
  readonly text: string;
  /** For a `@Derived` that stands further left. */
  readonly edit?: TS.TextChange | undefined;
}

export function proposalAt(workspace: Workspace, file: string, position: number): Proposal | undefined {
  const source = workspace.program.getSourceFile(file);
  const typed = source && typedNameAt(source, position);
  const subject = typed && workspace.subjectOf(typed.owner);
  if (!typed || !subject) return undefined;
  const { member, text } = typed;
  const completer = new NameCompleter(subject.model, subject.collections);
  const isCommon = ({ word }: NextWord): number => Number(COMMON_WORDS.includes(word));
  const words = completer.nextWords(text).sort((a, b) => isCommon(b) - isCommon(a));
  if (!typed.isBare || !member || text === '') return { typed, subject, words, declarations: [] };

  const { checker } = workspace.scope;
  const finishing = words.filter(({ name, word }) => name.length - word.length < text.length);
  const names = [{ name: text, word: '' }, ...(finishing.length <= FEW_WORDS ? finishing : [])];
  const matcher = new TypeMatcher(checker, subject.sourceModels);
  const derived = findDecorator(checker, member, 'Derived');
  const asProperty = derived !== undefined || !workspace.plugin || prefersDerived(checker, typed);
  const declarations = names
    .filter(({ name }) => isFree(checker, typed, name) && completer.isWhole(name))
    .flatMap(({ name, word }) =>
      offersOf(matcher, subject, name, derived && chosenReturnsOf(checker, derived)).map((offer) => ({
        name,
        label: `${word}(${offer.parameters && '…'}): ${offer.result}`,
        ...written(offer, member, asProperty, derived),
      })),
    );
  return { typed, subject, words, declarations };
}

function written(
  offer: Offer,
  member: TS.ClassElement,
  asProperty: boolean,
  derived: DecoratorUse | undefined,
): Written {
  const { returns } = offer;
  const signature = signatureText(offer, asProperty);
  const text = `${hasModifier(member, ts.ModifierFlags.Abstract | ts.ModifierFlags.Ambient) ? '' : 'abstract '}${signature};`;
  if (derived) return { text, edit: returns && returnsEdit(derived, returns) };
  if (!asProperty) return { text };
  const decorator = `${derivedText(returns)} `;
  const start = member.getStart();
  if (start === member.name?.getStart()) return { text: decorator + text };
  // A completion replaces only the name, and a decorator must stand before any modifier.
  return { text, edit: { span: { start, length: 0 }, newText: decorator } };
}

/** Whether the class neither has nor inherits another member of this name. */
function isFree(checker: TS.TypeChecker, { owner, member }: TypedName, name: string): boolean {
  const instance = instanceTypeOf(checker, owner);
  const declarations = instance.getProperty(name)?.declarations ?? [];
  return (
    declarations.every((each) => each === member) &&
    !checker.getBaseTypes(instance).some((base) => base.getProperty(name))
  );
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
