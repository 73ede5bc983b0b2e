import { fingerprintOf, Mismatch, refuse, valueEncoder, within } from '../../codec';
import type { ChangeOperator, FieldChange, Placing } from '../../grammar';
import { bsonTypeOf, containedModelsOf, isEmptyValue, isList, isSet } from '../../model';
import type { FieldPath, Fields, FieldType, Model } from '../../model';
import { elementTypeOf } from '../arguments/element-path';
import { habitHint } from '../arguments/habits';
import { matchOf, type Match } from '../filters/element-match';
import { refuseWithheld } from './hidden-fields';
import { encodeComplete } from './initializers';
import { compilePicks } from './picks';
import { labelled, type Arguments } from '../plan';

export interface BoundItem {
  /** The operand with its initializers. */
  readonly value?: unknown;
  readonly encoded?: unknown;
  /** For an element that is pulled or added to a set: the stored elements that count as it. */
  readonly match?: Match;
}

/** One change of an update, with its operand checked. */
export interface BoundChange extends Omit<BoundItem, 'match'> {
  readonly path: FieldPath;
  readonly operator: ChangeOperator;
  /** The elements that are added or pulled. */
  readonly items?: readonly BoundItem[];
  readonly placing?: Placing | undefined;
  /** For `where` and `pullWhere`: the expression that says whether `$$element` is meant. */
  readonly picks?: Fields;
  readonly inner?: readonly BoundChange[] | undefined;
}

export function compileChange(model: Model, change: FieldChange): (args: Arguments) => BoundChange {
  const { path, operator, argument, elements } = change;
  if (elements) {
    const picks = compilePicks(path, elements);
    const inner = change.inner?.map((each) => compileChange(model, each));
    return (args) => ({ path, operator, picks: picks(args), inner: inner?.map((bind) => bind(args)) });
  }
  const bind = changeBinder(model, change);
  return (args) => {
    try {
      return bind(change.generate ? change.generate() : args[argument]);
    } catch (error) {
      if (error instanceof Mismatch && error.path.length === 0) addHint(error, change, args[argument]);
      throw within(path.property, error);
    }
  };
}

/** Names our spelling, where a refused operand shows what was meant. */
function addHint(error: Mismatch, { path, operator }: FieldChange, operand: unknown): void {
  const isMany = Array.isArray(operand) || isSet(operand);
  let hint = habitHint(operand);
  if (hint === '' && isList(path.field.type) && operand !== undefined && operand !== null) {
    if (operator === 'set' && !isMany) hint = '. To add one element, write Change.push or Change.addToSet';
    else if (isMany && /^(push|addToSet|pull)$/.test(operator))
      hint = '. For several elements, write Change.pushAll, Change.addAllToSet or Change.pullWhere';
  }
  if (hint !== '') error.message = error.message.replace(/[.?]$/, '') + hint;
}

function writerOf(type: FieldType): (operand: unknown) => BoundItem {
  const encode = valueEncoder(type);
  if (containedModelsOf(type).length > 0) return (operand) => encodeComplete(type, operand, encode);
  return (value) => ({ value, encoded: encode(value) });
}

function changeBinder(model: Model, change: FieldChange): (operand: unknown) => BoundChange {
  const { path, operator } = change;
  const { field } = path;
  const { type } = field;
  if (/^(push|pull|add)/.test(operator)) return itemsBinder(change);
  const write = writerOf(type);
  const written = (operand: unknown): BoundChange => {
    const { value, encoded } = write(operand);
    return { path, operator, value, encoded };
  };
  switch (operator) {
    case 'unset':
      return () => ({ path, operator });
    case 'pop':
      return (end) => {
        if (end !== 'first' && end !== 'last') throw new Mismatch("takes 'first' or 'last' in Change.pop");
        return { path, operator, encoded: end === 'first' ? -1 : 1 };
      };
    case 'inc':
    case 'mul':
      return (operand) => {
        const bound = written(operand);
        checkFinite(bound.encoded, operand);
        return bound;
      };
    case 'set':
    case 'onInsert': {
      const omitsEmpty = field.omitempty && isUnique(model, path);
      return (value) => {
        if (value === undefined) throw new Mismatch('is undefined. Pass a value, or remove the field with Unset');
        // As an insert leaves it out, so that any number of documents may have none.
        if (omitsEmpty && isEmptyValue(type, value))
          return { path, operator: operator === 'set' ? 'unset' : operator, value };
        if (operator === 'set' && type.kind === 'document') refuseWithheld(type.model, value);
        if (value !== null) return written(value);
        if (field.nullable) return { path, operator, value, encoded: null };
        throw new Mismatch('cannot be null. Declare the field nullable, or remove it with Unset');
      };
    }
    default:
      return (operand) => (operand === null ? refuse('a value', operand) : written(operand));
  }
}

/** The changes whose operands are elements of the list. */
function itemsBinder({ path, operator, placing }: FieldChange): (operand: unknown) => BoundChange {
  const type = elementTypeOf(path);
  const write = writerOf(type);
  const itemOf = (value: unknown): BoundItem => {
    if (operator === 'pull') return { value, encoded: valueEncoder(type, 'match')(value), match: matchOf(type, value) };
    return operator.startsWith('push') ? write(value) : { ...write(value), match: matchOf(type, value) };
  };
  if (operator !== 'pushAll' && operator !== 'addAllToSet')
    return (value) => ({ path, operator, items: [itemOf(value)] });
  return (values) => {
    if (!Array.isArray(values) && !isSet(values)) return refuse('an array or a Set', values);
    const items = [...(values as Iterable<unknown>)].map((value, index) => labelled(index, itemOf)(value));
    if (operator === 'pushAll') return { path, operator, items, placing };
    const given = [...(values as Iterable<unknown>)];
    const distinct = new Map<unknown, BoundItem>();
    for (const [index, item] of items.entries()) {
      const key = fingerprintOf(type, given[index]) ?? item;
      if (!distinct.has(key)) distinct.set(key, item);
    }
    return { path, operator, items: [...distinct.values()] };
  };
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
