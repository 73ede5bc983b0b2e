import { RepoplanError } from './base';
import { quote } from './text';

/** A method with `returns: 'required'` matched no document. */
export class NotFoundError extends RepoplanError {
  readonly code = 'NOT_FOUND';
}

/** The stored documents are not as a read insists: several match where exactly one must, or a required relation has no target. */
export class IntegrityError extends RepoplanError {
  readonly code = 'INTEGRITY';
}

/** A write would break a unique index. */
export class DuplicateKeyError extends RepoplanError {
  readonly code = 'DUPLICATE_KEY';

  constructor(
    model: string,
    /** The property paths that the index covers, such as `['username']`. */
    readonly properties: readonly string[],
    cause: unknown,
    note = '',
  ) {
    const key = properties.length > 0 ? properties.join(' and ') : 'unique key';
    super(`Another ${model} has the same ${key}. Use another value, or update the existing document.${note}`, {
      cause,
    });
  }
}

/** `save` found the document changed or deleted since this instance was read. */
export class VersionConflictError extends RepoplanError {
  readonly code = 'VERSION_CONFLICT';

  constructor(
    model: string,
    /** The document's id. */
    readonly id: unknown,
    /** The version that the instance carried; 0 when it had none. */
    readonly version: number,
    cause?: unknown,
    note = '',
  ) {
    const problem =
      version === 0
        ? 'is stored with a later version or is gone, and this object has no version above 0. Read it and change that'
        : `is no longer at version ${version}: it was changed or deleted. Read it again and repeat the change`;
    super(`${model} ${quote(String(id))} ${problem}.${note}`, { cause });
  }
}

/** A stored value does not fit the field that the model declares for it. */
export class DecodeError extends RepoplanError {
  readonly code = 'DECODE';
  /** After a write that gives its document: the BSON of that document, which may be stored nowhere else. */
  declare readonly bson?: Uint8Array;

  constructor(
    model: string,
    /** The stored `_id` of the document, when it could be read. */
    readonly id: unknown,
    /** The property path of the value; empty when the document as a whole is at fault. */
    readonly path: string,
    problem: string,
    cause?: unknown,
  ) {
    const document = id === undefined ? model : `${model} ${quote(idText(id))}`;
    const place = path === '' ? '' : `, field ${quote(path)}`;
    const fix =
      "Correct the stored value or the field's type. The option onUnreadable leaves such documents out of lists.";
    super(`Cannot read ${document}${place}: ${problem}. ${fix}`, { cause });
  }
}

export function idText(id: unknown): string {
  if (typeof id !== 'object' || id === null || id instanceof Date) return String(id);
  // A stored compound id may have a key named toString, so only BSON classes are asked for their text.
  if (typeof (id as { inspect?: unknown }).inspect === 'function') return String(id);
  return JSON.stringify(id, (_key, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
}
