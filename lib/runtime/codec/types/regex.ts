import { types } from 'node:util';
import { BSONRegExp } from 'mongodb';
import { bsonTypeOf } from '../../model';
import { Mismatch, refuse, refuseStored } from '../mismatch';

/** The flags that mean the same to JavaScript and to the server. */
const SHARED_FLAGS = /^[imsu]*$/;

/** The driver would store the flag g as s, and drop s. */
export function encodeRegExp(value: unknown): BSONRegExp {
  if (!types.isRegExp(value)) return refuse('a RegExp', value);
  if (!SHARED_FLAGS.test(value.flags))
    throw new Mismatch('may have only the flags i, m, s and u, which BSON can store');
  return bsonRegExp(value.source, value.flags);
}

export function encodeBsonRegExp(value: unknown): BSONRegExp {
  if (bsonTypeOf(value) !== 'BSONRegExp') return refuse('a BSONRegExp', value);
  return bsonRegExp((value as BSONRegExp).pattern, (value as BSONRegExp).options);
}

function bsonRegExp(pattern: string, flags: string): BSONRegExp {
  if (pattern.includes('\0') || !pattern.isWellFormed()) {
    throw new Mismatch('must have a pattern of well-formed text without a NUL character');
  }
  return new BSONRegExp(pattern, flags);
}

/** Undefined for a pattern or a flag that only the server understands. */
export function asRegExp({ pattern, options }: BSONRegExp): RegExp | undefined {
  try {
    return SHARED_FLAGS.test(options) ? new RegExp(pattern, options) : undefined;
  } catch {
    return undefined;
  }
}

export function decodeRegExp(stored: unknown): RegExp {
  if (bsonTypeOf(stored) !== 'BSONRegExp') return refuseStored('a regular expression', stored);
  const regExp = asRegExp(stored as BSONRegExp);
  if (!regExp) throw new Mismatch('a RegExp cannot hold this pattern or its flags, but a BSONRegExp can');
  return regExp;
}
