import { nestedModelOf, type FieldModel, type Model } from '../model';
import type { Cursor, Token } from './chart';
import { NameFault } from './fault';
import { candidatesOf, collectionLexicon, readName } from './parse';
import type { Returns } from './query';
import { spellingsOf, type Lexicon } from './spelling';

/** A word with which a name may go on. */
export interface NextWord {
  /** The name with this word. */
  readonly name: string;
  readonly word: string;
  /** Set where the word is a field or a relation. */
  readonly field?: FieldModel | undefined;
}

/** The last word is looked for within this many characters of the end. */
const LONGEST_WORD = 64;
/** How many embedded documents are searched for a field that can end a name. */
const MOST_DETOURS = 8;

/** Completes method names for one model, word by word, with the parser's own rules. */
export class NameCompleter {
  private readonly collections: Lexicon<Model>;

  constructor(
    private readonly model: Model,
    collections?: ReadonlyMap<string, Model>,
  ) {
    this.collections = collectionLexicon(collections);
  }

  /** The words that finish the last word of `typed`, or follow it. Each leads on to a valid name. */
  nextWords(typed: string): NextWord[] {
    const found = new Map<string, NextWord>();
    for (let length = typed.length; length >= Math.max(0, typed.length - LONGEST_WORD); length--) {
      const [stem, begun] = [typed.slice(0, length), typed.slice(length).toLowerCase()];
      for (const next of this.wordsAfter(stem)) {
        // Of two spellings that differ in case alone, the first is the usual one.
        const key = next.name.toLowerCase();
        if (isOffered(next, begun) && !found.has(key) && this.leadsOn(next)) found.set(key, next);
      }
    }
    return [...found.values()].filter(({ name }) => name !== typed);
  }

  /** Whether a name is valid as it stands. */
  isWhole(name: string): boolean {
    return this.validReadingsOf(name, this.read(name)).length > 0;
  }

  private read(name: string): Cursor {
    return readName(name, this.model, this.collections, true);
  }

  private wordsAfter(stem: string): NextWord[] {
    // At the very end of a name, this would be one of an insert's free words.
    const cursor = this.read(stem.endsWith('Collection') ? `${stem}X` : stem);
    if (!cursor.items[stem.length]) return [];
    const { words, unlisted, fields } = cursor.expectationsAt(stem.length);
    return [
      ...[...fields.keys()].flatMap((model) => fieldWordsOf(stem, model)),
      ...[...words, ...unlisted].map((word) => ({ name: stem + word, word })),
    ];
  }

  private validReadingsOf(name: string, cursor: Cursor): (readonly Token[])[] {
    if (!isEnded(cursor)) return [];
    // Only with these words may a name fit another result's shape, and not its own.
    const shapes: (Returns | undefined)[] = /Limit|Order[Bb]y/.test(name) ? [undefined, 'many', 'before'] : [undefined];
    for (const returns of shapes) {
      const candidates = candidatesOf(name, this.model, this.collections, returns);
      const valid = candidates.filter(({ result }) => !(result instanceof NameFault));
      if (valid.length > 0) return valid.map(({ tokens }) => tokens);
    }
    return [];
  }

  /** Looks for a valid name that has this word. Some faults, such as a change of the id, show only in a whole name. */
  private leadsOn(next: NextWord): boolean {
    const { name: start, word } = next;
    const isTheWord = (token: Token): boolean => token.end === start.length && token.end - token.start === word.length;
    // A field may be spelt as a closer is, and could then follow itself for ever.
    const mostClosers = start.split('Lb').length + 2;
    const closes = (name: string, left = mostClosers): boolean => {
      const cursor = this.read(name);
      if (this.validReadingsOf(name, cursor).some((tokens) => tokens.some(isTheWord))) return true;
      return left > 0 && closersOf(name, cursor, this.model).some((closer) => closes(name + closer, left - 1));
    };
    if (closes(start)) return true;
    const stems = [next];
    for (const stem of stems) {
      for (const opener of this.openersAfter(stem)) {
        if (closes(opener.name)) return true;
        if (!opener.field?.link && stems.length <= MOST_DETOURS && this.openersAfter(opener).length > 0)
          stems.push(opener);
      }
    }
    return false;
  }

  /** What a name may need before it can end: a field of the last one, any field, or the one word that the grammar asks for. */
  private openersAfter({ name, field }: NextWord): NextWord[] {
    const nested = field && nestedModelOf(field.type);
    if (field) return nested ? fieldWordsOf(name, nested) : [];
    const cursor = this.read(name);
    if (isEnded(cursor) || closersOf(name, cursor, this.model).length > 0) return [];
    const words = this.wordsAfter(name);
    return words[0]?.field ? words.filter((each) => each.field) : words.slice(0, 1);
  }
}

/** A name may end in `By`, for Spring Data's sake, but that is rarely all that was meant. */
function isEnded({ complete: [reading] }: Cursor): boolean {
  return reading !== undefined && reading.token?.value !== 'By';
}

function fieldWordsOf(stem: string, { fields, relations }: Model): NextWord[] {
  return [...fields, ...relations.values()].flatMap((field) =>
    spellingsOf(field.property)
      .slice(0, 1)
      .map((word) => ({ name: stem + word, word, field })),
  );
}

/** `Is` may stand before every keyword, which would double the list. So those forms wait until it is typed. */
function isOffered({ word, field }: NextWord, begun: string): boolean {
  if (!field && /^Is\p{Lu}/u.test(word) && !begun.startsWith('is')) return false;
  return word.toLowerCase().startsWith(begun) && /^[\p{ID_Continue}$]+$/u.test(word);
}

/** The shortest ways from here towards the end of a name. */
function closersOf(name: string, cursor: Cursor, model: Model): string[] {
  if (!cursor.items[name.length]) return [];
  const { words, unlisted } = cursor.expectationsAt(name.length);
  const follows = (word: string): boolean => words.has(word) || unlisted.has(word);
  // A relation is no value to compare, but it may exist.
  const endsInRelation = cursor.items[name.length]?.some(({ context }) => context.field?.link);
  // An upsert may need a condition on it.
  const [id] = model.id ? spellingsOf(model.id.field.property) : [];
  return [
    ...['Rb', 'All'].filter(follows),
    ...(endsInRelation && follows('Exists') ? ['Exists'] : []),
    ...(id && /[Uu]psert/.test(name) ? ['By', 'And'].filter(follows).map((word) => word + id) : []),
    ...(follows('InsertOne') && cursor.complete.length === 0 && !follows('Rb') ? ['InsertOne'] : []),
  ];
}
