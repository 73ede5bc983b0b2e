import { closure, groupBy } from '../lookups';
import { pascalName, upperFirst } from '../names';
import type { IdlStruct } from '../schema';
import type { FieldPlan } from './fields';
import { embeddedIn, type Models } from './models';

/** A field as a word of a name. */
export interface FieldWord {
  readonly word: string;
  readonly field: FieldPlan;
  readonly owner: IdlStruct;
  /** Its place among the fields of its owner. */
  readonly rank: number;
}

/** The fields that the keys of some structs can name. A look-up tries each length of word, however many there are. */
export class Vocabulary {
  private readonly respellings = new Map<string, string>();
  private readonly fields: ReadonlyMap<string, FieldWord[]>;
  private readonly longestFirst: readonly number[];

  constructor(structs: readonly IdlStruct[], models: Models) {
    const fieldsOf = (struct: IdlStruct): readonly FieldPlan[] => models.get(struct) ?? [];
    const words = [...closure(structs, (struct) => embeddedIn(fieldsOf(struct)))].flatMap((owner) =>
      fieldsOf(owner).map((field, rank) => ({ word: pascalName(field.property), field, owner, rank })),
    );
    for (const { word, field } of words) {
      const { name, goName, customGoName = goName } = field.source;
      for (const spelling of [customGoName, goName, pascalName(name)]) this.respellings.set(spelling, word);
    }
    // A spelling that is some property's own stays, and so does a longer word that starts with another.
    for (const { field } of words) this.respellings.set(upperFirst(field.property), upperFirst(field.property));
    this.fields = groupBy(words, ({ word }) => word);
    const lengths = [...this.respellings.keys(), ...this.fields.keys()].map(({ length }) => length);
    this.longestFirst = [...new Set(lengths)].filter(Boolean).sort((a, b) => b - a);
  }

  /** Turns a key into a name on the generated properties: `FindByAvatarURLEqual` into `findByAvatarUrlEqual`. */
  respell(key: string): string {
    const text = upperFirst(key);
    let name = '';
    for (let at = 0; at < text.length;) {
      const word = this.wordsAt(text, at).find((each) => this.respellings.has(each)) ?? text.charAt(at);
      name += this.respellings.get(word) ?? word;
      at += word.length;
    }
    return name.charAt(0).toLowerCase() + name.slice(1);
  }

  fieldsStartingAt(name: string, at: number): FieldWord[] {
    return this.wordsAt(name, at).flatMap((word) => this.fields.get(word) ?? []);
  }

  fieldsEndingAt(name: string, at: number): FieldWord[] {
    return this.longestFirst.flatMap((length) => (length <= at && this.fields.get(name.slice(at - length, at))) || []);
  }

  private wordsAt(text: string, at: number): string[] {
    return this.longestFirst
      .filter((length) => at + length <= text.length && !/[a-z]/.test(text.charAt(at + length)))
      .map((length) => text.slice(at, at + length));
  }
}

/** Gives the vocabulary of a struct with the collections of one of its methods, and makes each only once. */
export function vocabulariesOf(struct: IdlStruct, models: Models): (others: readonly IdlStruct[]) => Vocabulary {
  const known = new Map<string, Vocabulary>();
  return (others) => {
    const key = JSON.stringify(others.map(({ file, name }) => [file.path, name]));
    if (!known.has(key)) known.set(key, new Vocabulary([struct, ...others], models));
    return known.get(key) as Vocabulary;
  };
}
