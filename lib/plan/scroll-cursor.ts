import { BSON } from 'mongodb';
import { DESERIALIZE_OPTIONS } from '../codec';
import { ArgumentError } from '../errors';
import { isPlainObject, own, type Fields } from '../model';
import type { SortDocument } from './command';

// A cursor is the base64url of the BSON document { v: format, s: the sort, k: the last document's sort values }.
// Users keep cursors, so every released format must stay readable.
const FORMAT = 1;

function signatureOf(sort: SortDocument): string {
  return [...sort].map(([path, direction]) => `${path}:${direction}`).join();
}

/** The cursor that resumes after a stored document. */
export function cursorAfter(sort: SortDocument, stored: Fields): string {
  const values = [...sort.keys()].map(
    (path) => path.split('.').reduce<unknown>((at, key) => (isPlainObject(at) ? own(at, key) : null), stored) ?? null,
  );
  return Buffer.from(BSON.serialize({ v: FORMAT, s: signatureOf(sort), k: values })).toString('base64url');
}

function readCursor(sort: SortDocument, cursor: string): unknown[] {
  let content: Fields = {};
  try {
    content = BSON.deserialize(Buffer.from(cursor, 'base64url'), DESERIALIZE_OPTIONS);
  } catch {
    // Refused below, as any other damaged cursor is.
  }
  const { v: format, s: signature, k: values } = content;
  if (format === FORMAT && typeof signature === 'string' && signature !== signatureOf(sort)) {
    throw new ArgumentError('the option after is a cursor for another sort. Start again without it.');
  }
  if (format !== FORMAT || typeof signature !== 'string' || !Array.isArray(values) || values.length !== sort.size) {
    throw new ArgumentError('the option after is not a scroll cursor. Pass the `next` of the last window, unchanged.');
  }
  return values;
}

/** Matches what sorts after a cursor. Its values only ever stand as operands, so a forged one can only move the start. */
export function filterAfter(sort: SortDocument, cursor: string): Fields {
  const values = readCursor(sort, cursor);
  const branches: Fields[] = [];
  let ties: Fields = {};
  for (const [index, [path, direction]] of [...sort].entries()) {
    const value = values[index] ?? null;
    // Null and absent sort lowest, and no range operator matches them.
    if (direction === 1) branches.push({ ...ties, [path]: value === null ? { $ne: null } : { $gt: value } });
    else if (value !== null) {
      branches.push({ ...ties, [path]: { $lt: value } });
      if (path !== '_id') branches.push({ ...ties, [path]: null });
    }
    ties = { ...ties, [path]: { $eq: value } };
  }
  return branches.length > 0 ? { $or: branches } : { _id: { $in: [] } };
}
