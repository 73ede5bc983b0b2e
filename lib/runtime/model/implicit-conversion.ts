import { types } from 'node:util';
import { isDate } from './values';

const ISO_DAY = /^\d{4}-\d\d-\d\d(?!\d)/;
const INSTANT = /^\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[+-]\d\d:?\d\d))?$/;

/** `Date` would read a time without a zone in the machine's own. */
export function isInstant(text: string): boolean {
  return INSTANT.test(text) && namesRealDay(text);
}

/** `Date` reads 31 February as a day in March. */
function namesRealDay(text: string): boolean {
  const date = new Date(text);
  if (Number.isNaN(date.getTime())) return false;
  const day = ISO_DAY.exec(text)?.[0];
  if (day !== undefined) return new Date(day).toJSON()?.startsWith(day) === true;
  return date.getDate() > 3 || !/(?<![\d:.])(29|30|31)(?![\d:])/.test(text);
}

/**
 * With `enableImplicitConversion`, class-transformer calls the constructor of a property's type on whatever the JSON
 * holds. Where that gave a wrong value, this gives the right one, or the original for the field's type to judge. A value
 * that the user's own `@Transform` made is left alone.
 */
export function undoImplicitConversion(original: unknown, value: unknown): unknown {
  if (original === undefined || original === null) return value;
  if (typeof original === 'object') {
    const isCoerced = typeof value === 'string' ? /\[object \w+\]/.test(value) : value === true;
    return isCoerced && !isDate(original) ? original : value;
  }
  if (typeof original !== 'string') return value;
  if (types.isUint8Array(value)) return Buffer.from(original).equals(value) ? original : value;
  if (isDate(value))
    return Object.is(value.getTime(), Date.parse(original)) && !namesRealDay(original) ? original : value;
  if (value === true) return /^(false|0)$/i.test(original) ? false : value;
  return value === 0 && original.trim() === '' ? original : value;
}
