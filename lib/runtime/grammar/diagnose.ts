import { nearest, quote } from '../errors';
import type { Model } from '../model';
import type { Cursor, Expectations, Token } from './chart';
import { NameFault } from './fault';
import { spellingsOf } from './spelling';
import { VERBS } from './syntax';

/** Our spelling for a name that starts as one of Mongoose's writes that give the document. */
export function mongooseHint(name: string): string | undefined {
  const [start, verb] = /^find(?:One|ById)?And(Update|Modify|Replace|Delete|Remove)(?![a-z])/.exec(name) ?? [];
  if (start === undefined) return undefined;
  const spelling =
    verb === 'Delete' || verb === 'Remove'
      ? "a delete with returns: 'before', or call getAndDelete"
      : "an update with returns: 'after' or 'before', or call updateAndGet or getAndUpdate";
  return `${start} is Mongoose's word. Name ${spelling}.`;
}

/** A fault in the next `length` characters, in whose place the word `meant` may belong. */
type Fault = (problem: string, length?: number, meant?: string) => NameFault;

/** Explains why a name has no reading, from the point that the readings got furthest to. */
export function diagnose(cursor: Cursor): NameFault {
  const { name, text, refusal } = cursor;
  const position = cursor.items.length - 1;
  const words = (text.slice(position).match(/.\P{Lu}*/gsu) ?? []).slice(0, 5);
  const word = words[0] ?? '';
  const fault: Fault = (problem, length = word.length, meant) => {
    const end = position + length;
    return new NameFault(problem, position, end, meant ? [name.slice(0, position) + meant + name.slice(end)] : []);
  };

  const habit = mongooseHint(text);
  if (habit !== undefined) return new NameFault(habit, 0, text.length);
  if (position === 0) {
    const verb = nearest([word], VERBS);
    const hint = verb ? `Did you mean ${verb}?` : `A name starts with one of: ${VERBS.join(', ')}.`;
    return fault(`unknown verb ${quote(word)}. ${hint}`, word.length, verb);
  }
  if (refusal && refusal.end >= position) return new NameFault(refusal.problem, refusal.start, refusal.end);

  const last = cursor.items[position]?.[0]?.readings[0]?.token as Token;
  const expected = cursor.expectationsAt(position);
  const lastWord = last.kind === 'word' ? last.value : '';
  if (lastWord === 'Collection') return fault(collectionProblem([...expected.words]));
  const isConnective = (candidate: string): boolean => candidate === 'And' || candidate === 'Or';
  if (isConnective(word) && !expected.words.has(word))
    return fault(`${word} has nothing on its left. Put a field before it.`);
  if (isConnective(lastWord) && ['', 'Rb', 'By', 'All', 'OrderBy'].some((end) => (end ? cursor.sees(end) : !word))) {
    return new NameFault(`${lastWord} has nothing on its right. Put a field after it.`, last.start, last.end);
  }
  return word === '' ? fault(endProblem(lastWord, expected), 1) : unknownWord(words, expected, fault);
}

function collectionProblem(known: readonly string[]): string {
  const hint = known.length > 0 ? `Known: ${known.join(', ')}. ` : '';
  return `no such collection. ${hint}Declare each in @Repository(Model, { collections: { orders: Order } }).`;
}

function endProblem(lastWord: string, { words, fields }: Expectations): string {
  if (lastWord === 'By') return 'no By… or All: By needs a field after it. Write All to match every document.';
  if (words.has('By')) return 'no By… or All. End the name with a condition, or with All to match every document.';
  if (lastWord === 'Lb' && fields.size > 0) return 'unbalanced bracket: an Lb has no condition and no Rb.';
  return `the name ends too early. Expected ${fields.size > 0 ? 'a field' : `one of: ${[...words].join(', ')}`}.`;
}

function unknownWord(words: readonly string[], expected: Expectations, fault: Fault): NameFault {
  // The word that was meant may span several capitalised parts, as PhoneNumber does.
  const attempts = words.map((_, index) => words.slice(0, index + 1).join(''));
  const properties = new Map<string, string>();
  for (const model of expected.fields.keys()) {
    for (const { property } of [...model.fields, ...model.relations.values()])
      properties.set(spellingsOf(property)[0] ?? property, property);
  }
  const match = nearest(attempts, [...properties.keys(), ...expected.words]);
  const meant = match === undefined ? undefined : (properties.get(match) ?? match);
  const typed = match === undefined ? (words[0] as string) : (nearest([match], attempts) ?? (words[0] as string));
  const owner: Model | undefined = [...expected.fields.keys()][0];

  if (owner && (match === undefined || properties.has(match))) {
    const closest = meant ?? nearestByInitial(typed, [...properties.values()]);
    const known = `Its fields: ${owner.fields.map((field) => field.property).join(', ')}.`;
    const hint = [closest && `Did you mean ${closest}?`, meant === undefined && known].filter(Boolean).join(' ');
    return fault(
      `${owner.name} has no such field: ${quote(typed)}. ${hint}`,
      typed.length,
      closest && spellingsOf(closest)[0],
    );
  }
  const options = [...expected.words].filter((word) => !word.startsWith('Is')).join(', ');
  const hint = meant ? `Did you mean ${meant}?` : `Expected ${options ? `one of: ${options}` : 'the end of the name'}.`;
  return fault(`no such field or keyword here: ${quote(typed)}. ${hint}`, typed.length, match);
}

/** A looser guess, for a word that is no misspelling: the field with the same initial and the most letters in common. */
function nearestByInitial(word: string, properties: readonly string[]): string | undefined {
  const lower = word.toLowerCase();
  const shared = (property: string): number =>
    [...property.toLowerCase()].filter((letter) => lower.includes(letter)).length / property.length;
  return properties
    .filter((property) => property[0]?.toLowerCase() === lower[0] && shared(property) > 0.5)
    .sort((a, b) => shared(b) - shared(a))[0];
}
