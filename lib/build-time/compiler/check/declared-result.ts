import type TS from 'typescript';
import { FIND_VERBS, type Returns } from '../../../runtime/grammar';
import {
  alternativesOf,
  argumentsOf,
  containerOf,
  isStructure,
  isVague,
  primitiveOf,
  type Alternatives,
} from '../read/shapes';
import type { Parameter, SignatureCheck } from './check-parameters';
import { nameIn } from '../read/symbols';

/** A declared return type, taken apart. */
export type Result =
  | { readonly kind: 'stream' | 'many' | 'page' | 'scroll'; readonly item: TS.Type; readonly value?: Alternatives }
  | { readonly kind: 'single' | 'void'; readonly item: TS.Type; readonly value: Alternatives }
  | { readonly kind: 'vague' | 'synchronous' };

/** A result with a type to check. */
export type Declared = Extract<Result, { item: TS.Type }>;

export interface ResultCheck extends SignatureCheck {
  readonly parameters: readonly Parameter[] | undefined;
  /** Whether a result that may be null has to say so. */
  readonly strictNulls: boolean;
}

export function resultOf(checker: TS.TypeChecker, type: TS.Type): Result {
  const [streamed] = argumentsOf(checker, type, 'AsyncIterable', 'AsyncIterableIterator', 'AsyncGenerator') ?? [];
  if (streamed) return { kind: 'stream', item: streamed };
  const [promised] = argumentsOf(checker, type, 'Promise', 'PromiseLike') ?? [];
  if (!promised) return { kind: isVague(type) ? 'vague' : 'synchronous' };
  const value = alternativesOf(checker, promised);
  const [first] = value.members;
  if (!first) return { kind: value.hasNull ? 'single' : 'void', item: promised, value };
  if (value.members.some(isVague)) return { kind: 'vague' };
  const list = containerOf(checker, first);
  if (list?.kind === 'array' && value.members.length === 1) return { kind: 'many', item: list.element, value };
  return { kind: 'single', item: promised, ...windowOf(checker, first), value };
}

/** `Page` and `Scroll`, or a type that extends one. A model that merely has `items` is neither. */
function windowOf(checker: TS.TypeChecker, type: TS.Type): { kind: 'page' | 'scroll'; item: TS.Type } | undefined {
  const items = type.getProperty('items');
  const owner = items?.declarations?.[0]?.parent;
  const name = owner && nameIn(checker.getTypeAtLocation(owner).symbol, 'repoplan');
  const item = items && checker.getTypeOfSymbol(items).getNumberIndexType();
  if (!item || (name !== 'Page' && name !== 'Scroll')) return undefined;
  return { kind: name === 'Page' ? 'page' : 'scroll', item };
}

/** Whether a name's verb lets the return type choose the result's shape. */
export function verbGroupOf(name: string): 'find' | 'write' | 'fixed' {
  const text = name.charAt(0).toLowerCase() + name.slice(1);
  if ([...FIND_VERBS, 'stream'].some((verb) => text.startsWith(verb))) return 'find';
  return /^(?:update|upsert|delete|remove)/.test(text) ? 'write' : 'fixed';
}

/** Whether a result is one object, which for a write can only be its document. */
export function isDocument(checker: TS.TypeChecker, result: Result): boolean {
  const members = result.kind === 'single' ? result.value.members : [];
  return members.length > 0 && members.every((member) => isStructure(checker, member));
}

/** The `returns` that a return type asks for. Undefined where the name decides, as for `Promise<void>`. */
export function returnsOf(checker: TS.TypeChecker, name: string, result: Result): Returns | undefined {
  const group = verbGroupOf(name);
  if (group === 'fixed' || !('item' in result) || result.kind === 'void') return undefined;
  if (group === 'find') {
    if (result.kind !== 'single') return result.kind;
    return result.value.hasNull || result.value.hasUndefined ? 'one' : 'required';
  }
  if (isDocument(checker, result)) return /^up/i.test(name) ? 'after' : 'before';
  const kinds = new Set(result.kind === 'single' ? result.value.members.map(primitiveOf) : []);
  return kinds.size !== 1 ? undefined : kinds.has('boolean') ? 'one' : kinds.has('number') ? 'many' : undefined;
}
