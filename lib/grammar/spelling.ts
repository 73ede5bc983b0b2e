import type { FieldModel, Model } from '../model';

/** A word that may stand in a name, and what it means. */
export interface Entry<T> {
  readonly spelling: string;
  readonly value: T;
}

/** Words by their first character, so that a look-up tries only a few. */
export class Lexicon<T> {
  private readonly byInitial = new Map<number, Entry<T>[]>();

  constructor(readonly entries: readonly Entry<T>[]) {
    for (const entry of entries) {
      const initial = entry.spelling.charCodeAt(0);
      const bucket = this.byInitial.get(initial);
      if (bucket) bucket.push(entry);
      else this.byInitial.set(initial, [entry]);
    }
  }

  candidatesAt(text: string, at: number): readonly Entry<T>[] | undefined {
    return this.byInitial.get(text.charCodeAt(at));
  }
}

/** `ID` and `Id` are one word. The length stays the same, so positions carry over to the name as written. */
export function unifyId(text: string): string {
  return text.replace(/ID(?=s?(?!\p{Ll}))/gu, 'Id');
}

export function capitalize(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** Whether a word may end before this position: the next character is not a small letter. */
export function isWordEnd(text: string, at: number): boolean {
  if (at >= text.length) return true;
  const code = text.charCodeAt(at);
  return code < 128 ? code < 97 || code > 122 : !/\p{Ll}/u.test(text.charAt(at));
}

/** How a property or collection key is written inside a name: `first_name` as `FirstName` or `First_name`. */
export function spellingsOf(key: string): string[] {
  const joined = key.split('_').map(capitalize).join('');
  return [...new Set([joined, capitalize(key.replace(/^_+/, ''))].map(unifyId))].filter((word) => word !== '');
}

const lexicons = new WeakMap<Model, Lexicon<FieldModel>>();

/** A model's fields as words. Each can also be written exactly as its property, which only matches after a `_`. */
export function fieldLexicon(model: Model): Lexicon<FieldModel> {
  let lexicon = lexicons.get(model);
  if (!lexicon) {
    const entries = model.fields.flatMap((value) => {
      const exact = unifyId(value.property.replace(/^_+/, ''));
      return [...new Set([...spellingsOf(value.property), exact])].map((spelling) => ({ spelling, value }));
    });
    lexicons.set(model, (lexicon = new Lexicon(entries)));
  }
  return lexicon;
}
