import { embeddedFormOf, hasVolatileInitializer, isSameValue, isStoredAsAbsent, modelOfValue } from '../../codec';
import { readProperty, storedFormsOf, valueEncoder, type StoredFields, type StoredValue } from '../../codec';
import { isEmptyValue, isKeyed, isList, memberForValue, put } from '../../model';
import type { FieldModel, Fields, FieldType, Model } from '../../model';

// The server compares documents whole, key order included. An element is matched field by field instead, so that every
// stored element that reads as the value is found, whatever else it holds.

/** Among the values of a match: the key is not there. */
const MISSING = Symbol('missing');

/** A test of one element. A `path` is dotted stored names from the element, and empty for the element itself. */
export type Match =
  | { readonly path: string; readonly values: readonly unknown[] }
  | { readonly path: string; readonly fields: readonly Match[] }
  | { readonly either: readonly Match[] };

/** Checks an element, and gives the test for the stored ones that read as it. */
export function matchOf(type: FieldType, value: unknown): Match {
  valueEncoder(type, 'match')(value);
  const match = valueMatch(type, value, '', undefined);
  // Go stores an empty list, map or buffer as null.
  const readsNull = !type.nullable && (isList(type) || isKeyed(type) || type.kind === 'buffer');
  return readsNull && 'values' in match && isEmptyValue(type, value)
    ? { path: '', values: [...match.values, null] }
    : match;
}

function valueMatch(declared: FieldType, value: unknown, path: string, place: StoredValue | undefined): Match {
  if (value === null) return { path, values: [null] };
  const type = declared.kind === 'union' ? (memberForValue(declared, value) as FieldType) : declared;
  if (type.kind !== 'document') return { path, values: storedFormsOf(type, value, place) };

  const model = modelOfValue(type.model, value);
  const stored = (embeddedFormOf(model, value) ?? place)?.fields();
  const prefix = path === '' ? '' : `${path}.`;
  const fields = fieldMatches(model, value as Fields, prefix, stored);
  if (model.family) {
    const tags = [...(model.tag === undefined ? [] : [model.tag]), ...(model === type.model ? [MISSING, null] : [])];
    fields.push({ path: prefix + model.family.key, values: tags });
  }
  return { path, fields };
}

function fieldMatches(model: Model, instance: Fields, prefix: string, stored: StoredFields | undefined): Match[] {
  return model.fields.flatMap((field) => {
    const value = readProperty(instance, field.property);
    if (field.inline && field.type.kind === 'document') {
      return fieldMatches(field.type.model, (value ?? {}) as Fields, prefix, stored);
    }
    return field.name === model.family?.key ? [] : fieldMatch(model, field, value, prefix + field.name, stored);
  });
}

function fieldMatch(
  model: Model,
  field: FieldModel,
  given: unknown,
  path: string,
  stored: StoredFields | undefined,
): Match | [] {
  const { type, nullable, omitempty } = field;
  const initializer = model.blank[field.property];
  const isVolatile = hasVolatileInitializer(model, field);
  // Whatever a write generates for it, the element is still the one that was given.
  if (given === undefined && isVolatile) return [];
  const value = given === undefined ? initializer : given;
  const place = stored?.get(field.name);
  const wasAbsent = stored !== undefined && isStoredAsAbsent(field, place);
  // An unset point is neither missing nor null.
  const absences = [
    MISSING,
    ...(nullable ? [] : [null]),
    ...(wasAbsent && place && type.kind === 'geoJson' ? [place.exact()] : []),
  ];
  if (value === undefined) return { path, values: absences };

  const present = valueMatch(type, value, path, wasAbsent ? undefined : place);
  const mayBeAbsent =
    (omitempty && isEmptyValue(type, value)) || isSameValue(type, value, initializer) || (isVolatile && wasAbsent);
  if (!mayBeAbsent) return present;
  return 'values' in present
    ? { path, values: [...present.values, ...absences] }
    : { either: [present, { path, values: absences }] };
}

/** The match as the query of an `$elemMatch`. */
export function matchQuery(match: Match): Fields {
  if ('either' in match) return { $or: match.either.map(matchQuery) };
  const { path } = match;
  if ('fields' in match) {
    const parts = [...(path === '' ? [] : [{ [path]: { $type: 'object' } }]), ...match.fields.map(matchQuery)];
    const entries = parts.flatMap((part) => Object.entries(part));
    const query: Fields = {};
    for (const [key, test] of entries) if (!key.startsWith('$')) put(query, key, test);
    const others = entries.filter(([key]) => key.startsWith('$')).map(([key, test]) => ({ [key]: test }));
    return others.length > 0 ? { ...query, $and: others } : query;
  }
  const tests = match.values.map((value) => ({ [path]: valueQuery(value) }));
  return tests.length === 1 ? (tests[0] as Fields) : { $or: tests };
}

function valueQuery(value: unknown): Fields {
  if (value === MISSING) return { $exists: false };
  const test = value === null ? { $type: 'null' } : { $eq: value };
  // A query would also take an array that holds the value.
  return Array.isArray(value) ? test : { ...test, $not: { $type: 'array' } };
}

/** The match as an aggregation expression on `$$this`. */
export function matchExpression(match: Match): Fields {
  if ('either' in match) return { $or: match.either.map(matchExpression) };
  const value = match.path === '' ? '$$this' : `$$this.${match.path}`;
  const hasType = (name: string): Fields => ({ $eq: [{ $type: value }, name] });
  if ('fields' in match) return { $and: [hasType('object'), ...match.fields.map(matchExpression)] };
  const isAmong = { $in: [value, { $literal: match.values.filter((each) => each !== MISSING) }] };
  return match.values.includes(MISSING) ? { $or: [hasType('missing'), isAmong] } : isAmong;
}
