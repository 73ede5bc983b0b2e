import type { FieldModel, Model } from '../model';
import { fieldLexicon, isWordEnd, unifyId, type Lexicon } from './spelling';

/** Enough readings to find the valid ones among those that fit the grammar, and few enough to bound the work. */
export const KEPT_READINGS = 8;

/** One word of a reading. `field` starts a path and `subfield` continues one. */
export type Token = { readonly start: number; readonly end: number } & (
  | { readonly kind: 'word' | 'operator' | 'change' | 'top' | 'text'; readonly value: string }
  | { readonly kind: 'field' | 'subfield'; readonly value: FieldModel }
  | { readonly kind: 'collection'; readonly value: Model }
);

/** Offers every way in which a name may go on from one point. */
export type Rule = (at: Cursor, context: Context) => void;

/** All that a rule needs to know of the words before it. Readings with equal contexts share their future. */
export interface Context {
  readonly model: Model;
  readonly host: 'method' | 'bulk' | 'transaction' | 'transactionBulk';
  readonly verb: string;
  readonly depth: number;
  /** The last field of the path being read. */
  readonly field: FieldModel | undefined;
  /** The rule for what follows that path. */
  readonly afterPath: Rule | undefined;
}

/** A reading so far, as a list that runs backwards. `score` counts the `_` hints that it follows. */
export interface Reading {
  readonly token: Token | undefined;
  readonly before: Reading | undefined;
  readonly score: number;
}

/** A place where the words were recognised but cannot be accepted. */
export interface Refusal {
  readonly start: number;
  readonly end: number;
  readonly problem: string;
}

export interface Item {
  readonly rule: Rule;
  readonly context: Context;
  /** The best readings that arrive here. */
  readings: readonly Reading[];
}

/** What the rules asked for at one position. Only gathered to explain a failure, or to complete a name. */
export interface Expectations {
  readonly words: Set<string>;
  /** Words that may follow too, but would only lengthen the explanation. */
  readonly unlisted: Set<string>;
  readonly fields: Map<Model, 'field' | 'subfield'>;
}

/**
 * Follows every reading of a name at once, left to right. Readings that meet at one position in one state are merged,
 * so the work grows with the name's length and not with the number of readings.
 */
export class Cursor {
  /** The name with one spelling for its verb and for `Id`. */
  readonly text: string;
  readonly items: (Item[] | undefined)[] = [];
  /** The best complete readings. */
  complete: readonly Reading[] = [];
  /** The refusal that got furthest. */
  refusal: Refusal | undefined;
  position = 0;
  private readings: readonly Reading[] = [];
  private expectations: Expectations | undefined;

  constructor(
    readonly name: string,
    readonly rootModel: Model,
    readonly collections: Lexicon<Model>,
    /** Whether to read the looser spellings too, such as Spring Data's. They are tried only on a name that has no other reading. */
    readonly isLoose: boolean,
  ) {
    this.text = unifyId(name.charAt(0).toLowerCase() + name.slice(1));
  }

  run(rule: Rule, context: Context): void {
    this.items[0] = [{ rule, context, readings: [{ token: undefined, before: undefined, score: 0 }] }];
    for (let position = 0; position < this.items.length; position++) if (this.items[position]) this.expand(position);
  }

  expectationsAt(position: number): Expectations {
    this.expectations = { words: new Set(), unlisted: new Set(), fields: new Map() };
    this.expand(position);
    return this.expectations;
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  /** Whether the name goes on with this whole word. */
  sees(word: string): boolean {
    const { text, position } = this;
    return text[position] === word[0] && text.startsWith(word, position) && isWordEnd(text, position + word.length);
  }

  /** Reads a keyword, if it is next. `value` is its meaning, where several spellings share one. */
  word(word: string, next: Rule, context: Context, value = word): void {
    this.expectations?.words.add(word);
    if (this.sees(word)) this.take('word', value, word.length, next, context);
  }

  /** Notes a word that may be next, where a rule reads it by other means than `word`. */
  allows(word: string): void {
    this.expectations?.unlisted.add(word);
  }

  /** Calls `found` for each word of the lexicon that is next. */
  lookUp<T>(lexicon: Lexicon<T>, found: (value: T, spelling: string) => void): void {
    if (this.expectations) for (const { spelling } of lexicon.entries) this.expectations.words.add(spelling);
    lexicon.match(this.text, this.position, found);
  }

  /** Reads each field of `model` that is next. */
  field(kind: 'field' | 'subfield', model: Model, next: Rule, context: Context, afterPath: Rule | undefined): void {
    this.expectations?.fields.set(model, kind);
    const found = (value: FieldModel, spelling: string): void =>
      this.take(kind, value, spelling.length, next, withPath(context, value, afterPath));
    fieldLexicon(model).match(this.text, this.position, found);
    if (this.isLoose && model.relations.size > 0) fieldLexicon(model, true).match(this.text, this.position, found);
  }

  take(kind: Token['kind'], value: Token['value'], length: number, rule: Rule, context: Context): void {
    if (this.expectations) return;
    const token = { kind, value, start: this.position, end: this.position + length } as Token;
    // A stored field comes first: `AuthorId` is `authorId`, and not the `id` of `author`.
    const bonus = this.hintBonus(token) - (kind.endsWith('field') && (value as FieldModel).link ? 0.125 : 0);
    const readings = this.readings.map((before) => ({ token, before, score: before.score + bonus }));
    let next = token.end;
    while (this.text[next] === '_') next++;
    const items = this.items[next];
    const twin = items?.find((item) => item.rule === rule && sameContext(item.context, context));
    if (twin) twin.readings = best(twin.readings, readings);
    else if (items) items.push({ rule, context, readings });
    else this.items[next] = [{ rule, context, readings }];
  }

  /** Accepts the name, if it ends here. */
  end(): void {
    if (this.atEnd && !this.expectations) this.complete = best(this.complete, this.readings);
  }

  /** Refuses the next `length` characters, or the word before when `length` is 0. */
  refuse(length: number, problem: string): void {
    const end = this.position + length;
    if (this.refusal && this.refusal.end >= end) return;
    this.refusal = { start: length === 0 ? (this.readings[0]?.token?.start ?? 0) : this.position, end, problem };
  }

  private expand(position: number): void {
    this.position = position;
    this.items[position]?.forEach(({ rule, context, readings }) => {
      this.readings = readings;
      rule(this, context);
    });
  }

  /** After a `_`, a keyword or a nested field beats a new path, and a property's exact name beats a shorter one. */
  private hintBonus({ kind, value, start, end }: Token): number {
    if (this.text[start - 1] !== '_') return 0;
    if (kind !== 'field' && kind !== 'subfield') return end - start;
    const nested = kind === 'subfield' ? 1 : 0;
    if (!this.name.endsWith(`_${value.property}`, end)) return nested;
    // A property with a capital looks like any other word, so it wins only against other fields.
    return nested + (/^\p{Lu}/u.test(value.property) ? 0.5 : 2 * value.property.length);
  }
}

/** Spelled out, because a spread here is a large part of the time that parsing takes. */
export function withPath({ model, host, verb, depth }: Context, field?: FieldModel, afterPath?: Rule): Context {
  return { model, host, verb, depth, field, afterPath };
}

function sameContext(a: Context, b: Context): boolean {
  return (
    a.model === b.model &&
    a.host === b.host &&
    a.verb === b.verb &&
    a.depth === b.depth &&
    a.field === b.field &&
    a.afterPath === b.afterPath
  );
}

function best(a: readonly Reading[], b: readonly Reading[]): readonly Reading[] {
  return a.length === 0 ? b : [...a, ...b].sort((x, y) => y.score - x.score).slice(0, KEPT_READINGS);
}

export function tokensOf(reading: Reading): Token[] {
  const tokens: Token[] = [];
  for (let at: Reading | undefined = reading; at?.token; at = at.before) tokens.push(at.token);
  return tokens.reverse();
}
