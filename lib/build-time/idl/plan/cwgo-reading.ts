// cwgo accepts some keys that the grammar refuses. These functions spell them so that both mean the same.
import { NameFault, type ParsedMethod } from '../../../runtime/grammar';
import { groupBy } from '../lookups';
import { innermost } from './fields';
import type { FieldWord, Vocabulary } from './vocabulary';

const FIND_OPTIONS =
  /^(find.{0,2000}?)((?:Order[bB]y|Skip|Limit)(?![a-z]).{0,2000}?)((?:(?<!Order)By|All)(?![a-z]).*)$/;
const KEYWORD = /^(All|And|Between|By|Desc|Equal|Exists|False|Greater|In|Less|Limit|Not|Or|Orderby|Skip|True)(?![a-z])/;

export interface Reading {
  /** The spelling that was parsed. */
  readonly name: string;
  readonly parsed: ParsedMethod;
}

/** cwgo takes a sort, `Skip` and `Limit` in any order. Gives the name in the grammar's, if that is another. */
export function inGrammarOrder(name: string): { name: string; limitFirst: boolean } | undefined {
  const [, head = '', middle = '', tail = ''] = FIND_OPTIONS.exec(name) ?? [];
  const options = middle.split(/(?=(?:Order[bB]y|Skip|Limit)(?![a-z]))/);
  const sorted = [/^Order/, /^Skip_*$/, /^Limit_*$/].flatMap((kind) => options.find((each) => kind.test(each)) ?? []);
  if (sorted.length !== options.length || sorted.join('') === middle) return undefined;
  return { name: head + sorted.join('') + tail, limitFirst: /Limit(?![a-z]).*Skip(?![a-z])/.test(middle) };
}

/** Parses a name. Where it has two readings, it first gets the marks that ask for cwgo's. */
export function parseAsCwgo(
  name: string,
  vocabulary: Vocabulary,
  parse: (name: string) => ParsedMethod,
): Reading | NameFault {
  let first: NameFault | undefined;
  for (let marked: string | undefined = name; marked !== undefined;) {
    try {
      return { name: marked, parsed: parse(marked) };
    } catch (error) {
      if (!(error instanceof NameFault)) throw error;
      first ??= error;
      marked = error.message.startsWith('the name has two readings') ? markFork(marked, error, vocabulary) : undefined;
    }
  }
  return first as NameFault;
}

/** Marks the word at which two readings part. No place is marked twice, so marking ends. */
function markFork(name: string, { start, end }: NameFault, vocabulary: Vocabulary): string | undefined {
  const [before, rest] = [name.slice(0, start), name.slice(start)];
  const next = vocabulary.fieldsStartingAt(name, start);
  if (!before.endsWith('_')) {
    // cwgo looks for these keywords before it looks for fields.
    if (/^(Desc|Skip|Limit|All)$/.test(name.slice(start, end))) return `${before}_${rest}`;
    if (KEYWORD.test(rest) && next.every(({ word }) => KEYWORD.exec(rest)?.[0] === word)) return undefined;
    // It goes into a struct whenever it can, and never into a list or a map.
    const outers = vocabulary
      .fieldsEndingAt(name, start)
      .filter(({ field }) => next.some(({ owner }) => owner === innermost(field.type)));
    const mark = agreed(outers.map(({ field }) => (field.type.kind === 'struct' ? '_' : 'And')));
    if (outers.length > 0) return mark && before + mark + rest;
  }
  // Of two fields that fit, such as Depot and DepotId, it takes the one that is declared first.
  const rivals = [...groupBy(next, ({ owner }) => owner).values()].filter((fields) => fields.length > 1);
  const firstOf = (fields: FieldWord[]): FieldWord => fields.reduce((a, b) => (b.rank < a.rank ? b : a));
  const word = agreed(rivals.map((fields) => firstOf(fields).word));
  if (
    word === undefined ||
    next.some((each) => start + each.word.length < end && KEYWORD.test(rest.slice(each.word.length)))
  )
    return undefined;
  const after = rest.slice(word.length);
  const isShorter = start + word.length < end;
  const marked = isShorter
    ? `${before}${word}_${after.replace(/^_/, '')}`
    : `${before.replace(/_$/, '')}_${word.charAt(0).toLowerCase()}${word.slice(1)}${after}`;
  return marked === name ? undefined : marked;
}

/** The one value of a list, if all are the same. */
function agreed(values: readonly string[]): string | undefined {
  return values.every((value) => value === values[0]) ? values[0] : undefined;
}
