import { Mismatch, refuse, valueEncoder, within } from '../../codec';
import type { ChangeOperator, FieldChange } from '../../grammar';
import {
  bsonTypeOf,
  containedModelsOf,
  isEmptyValue,
  listTypeOf,
  type FieldPath,
  type FieldType,
  type Model,
} from '../../model';
import { matchOf, type Match } from '../filters/element-match';
import { encodeComplete } from './initializers';
import type { Arguments } from '../plan';

/** One change of an update, with its operand checked. */
export interface BoundChange {
  readonly path: FieldPath;
  readonly operator: ChangeOperator;
  /** The operand with its initializers. */
  readonly value?: unknown;
  readonly encoded?: unknown;
  /** For `pull` and `addToSet`: the stored elements that count as the operand. */
  readonly match?: Match;
}

export function compileChange(
  model: Model,
  { path, operator, argument }: FieldChange,
): (args: Arguments) => BoundChange {
  const bind = changeBinder(model, path, operator);
  return (args) => {
    try {
      return bind(args[argument]);
    } catch (error) {
      throw within(path.property, error);
    }
  };
}

function changeBinder(model: Model, path: FieldPath, operator: ChangeOperator): (operand: unknown) => BoundChange {
  const { field } = path;
  const isOfElement = operator === 'push' || operator === 'addToSet' || operator === 'pull';
  const type = isOfElement ? (listTypeOf(field.type)?.element as FieldType) : field.type;
  const encode = valueEncoder(type);
  const holdsDocuments = containedModelsOf(type).length > 0;
  const written = (operand: unknown): BoundChange => {
    if (!holdsDocuments) return { path, operator, value: operand, encoded: encode(operand) };
    const { value, encoded } = encodeComplete(type, operand, encode);
    return { path, operator, value, encoded };
  };
  switch (operator) {
    case 'unset':
      return () => ({ path, operator });
    case 'pull':
      return (value) => ({
        path,
        operator,
        value,
        encoded: valueEncoder(type, 'match')(value),
        match: matchOf(type, value),
      });
    case 'addToSet':
      return (operand) => ({ ...written(operand), match: matchOf(type, operand) });
    case 'inc':
    case 'mul':
      return (operand) => {
        const change = written(operand);
        checkFinite(change.encoded, operand);
        return change;
      };
    case 'set': {
      const omitsEmpty = field.omitempty && isUnique(model, path);
      return (value) => {
        if (value === undefined) throw new Mismatch('is undefined. Pass a value, or remove the field with Unset');
        // As an insert leaves it out, so that any number of documents may have none.
        if (omitsEmpty && isEmptyValue(type, value)) return { path, operator: 'unset', value };
        if (value !== null) return written(value);
        if (field.nullable) return { path, operator, value, encoded: null };
        throw new Mismatch('cannot be null. Declare the field nullable, or remove it with Unset');
      };
    }
    case 'push':
      return written;
    default:
      return (operand) => (operand === null ? refuse('a value', operand) : written(operand));
  }
}

function isUnique({ indexes }: Model, { field, property }: FieldPath): boolean {
  return field.index?.unique === true || indexes.some(({ unique, keys }) => unique && Object.hasOwn(keys, property));
}

/** A union or a free-form field also takes values that are no numbers. */
function checkFinite(encoded: unknown, operand: unknown): void {
  const name = bsonTypeOf(encoded) ?? typeof encoded;
  if (name === 'Long' || name === 'Decimal128') return;
  if (!['number', 'Double', 'Int32'].includes(name)) refuse('a number', operand);
  if (!Number.isFinite(Number(encoded))) throw new Mismatch('must be a finite number');
}
