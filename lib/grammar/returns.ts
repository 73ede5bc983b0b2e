import type { Returns } from './query';

export const RETURNS: readonly Returns[] = ['one', 'required', 'many', 'page', 'scroll', 'stream'];

/**
 * The result shape of a method that does not give one. It looks at the text alone, because the type of `@Derived`
 * applies the same rule and cannot parse against the model: keep the two in step.
 */
export function defaultReturns(name: string): Returns {
  const text = name.charAt(0).toLowerCase() + name.slice(1);
  if (/^stream/.test(text)) return 'stream';
  if (/^(?:(?:find|get)(?:_?Distinct)?_?(?:One|First)|(?:update|upsert|delete|remove)_?One)(?![a-z\d])/.test(text)) {
    return 'one';
  }
  if (/^(?:find|get)(?:(?:_?Distinct)?_?(?:Top|First)\d|.*(?:By|All).*OrderByI[dD]$)/.test(text)) return 'many';
  if (/^(?:update|upsert|delete|remove)_?Many(?![a-z])/.test(text)) return 'many';
  return /ByI[dD]$/.test(text) ? 'one' : 'many';
}
