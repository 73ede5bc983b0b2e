import type { FieldModel, Model } from '../model';

/** A word that may stand in a name, and what it means. */
export interface Entry<T> {
  readonly spelling: string;
  readonly value: T;
}

/** Words by their spelling. A look-up tries each length that a word has, however many words there are. */
export class Lexicon<T> {
  private readonly bySpelling = new Map<string, T[]>();
  private readonly lengthsByInitial = new Map<string | undefined, number[]>();

  constructor(readonly entries: readonly Entry<T>[]) {
    entries.forEach(({ spelling, value }) => {
      addOnce(this.bySpelling, spelling, value);
      addOnce(this.lengthsByInitial, spelling[0], spelling.length);
    });
  }

  /** Calls `found` for each whole word that stands in `text` at this position. */
  match(text: string, at: number, found: (value: T, spelling: string) => void): void {
    this.lengthsByInitial.get(text[at])?.forEach((length) => {
      if (at + length > text.length || !isWordEnd(text, at + length)) return;
      const spelling = text.slice(at, at + length);
      this.bySpelling.get(spelling)?.forEach((value) => found(value, spelling));
    });
  }
}

function addOnce<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (!list) lists.set(key, [value]);
  else if (!list.includes(value)) list.push(value);
}

/** `ID` and `Id` are one word. The length stays the same, so positions carry over to the name as written. */
export function unifyId(text: string): string {
  return !text.includes('ID') ? text : text.replace(/ID(?=s?(?!\p{Ll}))/gu, 'Id');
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
  if (key !== '' && !key.includes('_')) return [unifyId(capitalize(key))];
  const joined = key.split('_').map(capitalize).join('');
  return [...new Set([joined, capitalize(key.replace(/^_+/, ''))].map(unifyId))].filter((word) => word !== '');
}

/** Endings of English plurals. A wrong plural that they allow does no harm. */
const PLURALS: readonly (readonly [singular: RegExp, plural: string])[] = [
  [/$/, 's'],
  [/(?<=[sxzoh])$/, 'es'],
  [/y$/, 'ies'],
  [/is$/, 'es'],
  [/fe?$/, 'ves'],
  [/[ei]x$/, 'ices'],
  [/(?:um|on)$/, 'a'],
  [/(?<=z)$/, 'zes'],
  [/(?<=[Mm])an$/, 'en'],
  [/(?<=[Pp])erson$/, 'eople'],
  [/(?<=[Cc]hild)$/, 'ren'],
];

/** A model's name and its plural, as words. */
export function namesOf(model: Model): string[] {
  const names = spellingsOf(model.name).flatMap((name) => [name, ...PLURALS.map((rule) => name.replace(...rule))]);
  return [...new Set(names)];
}

const lexicons = new WeakMap<object, Lexicon<FieldModel>>();

/** A model's fields, or its relations, as words. Each can also be written exactly as its property, which only matches after a `_`. */
export function fieldLexicon(model: Model, ofRelations = false): Lexicon<FieldModel> {
  const fields = ofRelations ? model.relations : model.fieldsByProperty;
  let lexicon = lexicons.get(fields);
  if (!lexicon) {
    const entries: Entry<FieldModel>[] = [];
    fields.forEach((value) => {
      spellingsOf(value.property).forEach((spelling) => entries.push({ spelling, value }));
      entries.push({ spelling: unifyId(value.property.replace(/^_+/, '')), value });
    });
    lexicons.set(fields, (lexicon = new Lexicon(entries)));
  }
  return lexicon;
}

export function spellsField(model: Model, word: string): boolean {
  return fieldLexicon(model).entries.some(({ spelling }) => spelling === word);
}
