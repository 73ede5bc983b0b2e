import type { Token } from './chart';
import { pinsId } from './field-uses';
import type { Query, Returns } from './query';

export const RETURNS: readonly Returns[] = [
  'one',
  'required',
  'exactlyOne',
  'many',
  'page',
  'scroll',
  'stream',
  'after',
  'before',
];
export const FIND_VERBS: readonly string[] = ['find', 'get', 'read', 'query', 'search'];

/** Whether a find of this shape gives one result. */
export function isSingle(returns: Returns): boolean {
  return returns === 'one' || returns === 'required' || returns === 'exactlyOne';
}

// These rules look at the text alone, because the type of `@Derived` applies them too and cannot parse against the
// model: keep the two in step.

const FIND = `(?:${FIND_VERBS.join('|')})`;
const BEFORE_SIZE = `${FIND}(?:_?Distinct)?_?`;
const WRITE = '(?:update|upsert|delete|remove)_?';

const SAYS_ONE = new RegExp(`^(?:${BEFORE_SIZE}(?:One|First)|${WRITE}One)(?![a-z\\d])`);
const SAYS_MANY = new RegExp(
  `^(?:${BEFORE_SIZE}(?:Top|First)\\d|${FIND}.*(?:By|All).*OrderByI[dD]$|${WRITE}Many(?![a-z]))`,
);
const TOP_BY = new RegExp(`^${BEFORE_SIZE}Top_?By(?![a-z])`);

const uncapitalize = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);

function returnsByText(name: string): Returns {
  const text = uncapitalize(name);
  if (text.startsWith('stream')) return 'stream';
  if (SAYS_ONE.test(text)) return 'one';
  return !SAYS_MANY.test(text) && /ByI[dD]$/.test(text) ? 'one' : 'many';
}

/** The result shape of a method that gives none. Undefined for `findTopBy…`, where a field `top` would change it. */
export function defaultReturns(name: string): Returns | undefined {
  return TOP_BY.test(uncapitalize(name)) ? undefined : returnsByText(name);
}

/** The same, once the name's words are known. */
export function defaultReturnsOfReading(name: string, tokens: readonly Token[]): Returns {
  return defaultReturns(name) ?? (tokens.some(({ kind }) => kind === 'top') ? 'one' : returnsByText(name));
}

/** Whether a write stops at one match by default only because its last field ends in "ById", as `createdById` does. */
export function isOneByAccident(name: string, query: Query): boolean {
  if ((query.kind !== 'update' && query.kind !== 'delete') || query.many) return false;
  const { where } = query;
  const isById = where?.kind === 'condition' && /^_*id$/i.test(where.path.property);
  return !SAYS_ONE.test(uncapitalize(name)) && !isById && !pinsId(where);
}
