import { ArgumentError, describeValue } from '../../errors';
import { bsonTypeOf, isPlainObject, type Fields } from '../../model';
import { FieldCondition, FieldUpdate } from './operators';

export function refuseIf(problem: string | undefined): void {
  if (problem !== undefined) throw new ArgumentError(problem);
}

/** The own entries of an argument that must be an object of properties: a literal, or an instance of a DTO class. */
export function entriesOf(what: string, value: unknown): [string, unknown][] {
  const entries =
    Object.prototype.toString.call(value) === '[object Object]' ? Object.entries(value as Fields) : undefined;
  // An instance with no own properties, such as an ObjectId, would pass for the filter that matches everything.
  if (entries && (isPlainObject(value) || (entries.length > 0 && !('_bsontype' in (value as Fields))))) return entries;
  throw new ArgumentError(`${what} must be an object of properties, not ${describeValue(value)}.`);
}

/** A literal, or an instance of a class such as a request's. */
export function holdsProperties(value: unknown): value is Fields {
  const isOperator = value instanceof FieldUpdate || value instanceof FieldCondition;
  return Object.prototype.toString.call(value) === '[object Object]' && !bsonTypeOf(value) && !isOperator;
}
