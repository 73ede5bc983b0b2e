import type TS from 'typescript';
import { isSingle } from '../../../runtime/grammar';
import type { DeleteQuery, FindQuery, InsertQuery, Query, UpdateQuery } from '../../../runtime/grammar';
import { loadsProblem } from './check-loads';
import { totalProblem } from './check-total';
import { classOfSymbol } from '../read/classes';
import { alwaysHasDocument, fetchedBy, idOf, itemOf, loadedBy } from './expected';
import { isDocument, type Declared, type ResultCheck } from './declared-result';
import {
  alternativesOf,
  containerOf,
  dataPropertiesOf,
  isOptional,
  isStructure,
  isVague,
  primitiveOf,
} from '../read/shapes';

const GIVES = {
  one: 'one result or null',
  required: 'one result',
  exactlyOne: 'one result',
  many: 'a list',
  page: 'a page',
  scroll: 'a scroll window',
  stream: 'a stream',
};
const BULK_PROPERTIES = ['inserted', 'matched', 'modified', 'upserted', 'deleted', 'insertedIds'];

/** Says what the method gives, where that is not what is declared. */
export function resultProblem(check: ResultCheck, query: Query, result: Declared): string | undefined {
  if (query.kind === 'find') return findProblem(check, query, result);
  if (query.kind === 'total') return totalProblem(check, query, result);
  if ('gives' in query && query.gives) return givingProblem(check, query, result);
  if (result.kind === 'void' && query.kind !== 'count' && query.kind !== 'exists') return undefined;
  const members = result.value?.members ?? [];
  const every = (test: (type: TS.Type) => boolean): boolean => members.length > 0 && members.every(test);
  const gives = (primitive: string, problem: string): string | undefined =>
    every((member) => primitiveOf(member) === primitive) ? undefined : problem;
  switch (query.kind) {
    case 'count':
      return gives('number', 'count gives a number');
    case 'exists':
      return gives('boolean', 'exists gives a boolean');
    case 'update':
    case 'delete':
      if (isDocument(check.checker, result)) {
        const moment = query.kind === 'update' ? 'after' : 'before';
        return `this ${query.kind} gives its document only with returns: '${moment}' in @Derived`;
      }
      return query.many
        ? gives(
            'number',
            `this ${query.kind} writes every match and gives a number (for one match, it gives a boolean)`,
          )
        : gives(
            'boolean',
            `this ${query.kind} writes one match and gives a boolean (for every match, it gives a number)`,
          );
    case 'insert':
      return insertProblem(check, query, members);
    case 'bulk':
      return every((member) => isBulkResult(check, member)) ? undefined : 'bulk gives a BulkResult';
    case 'transaction':
      return result.kind === 'many' && every((member) => fitsParts(check, query.parts, member))
        ? undefined
        : 'a transaction gives an array with the result of each part';
  }
}

function findProblem(check: ResultCheck, query: FindQuery, result: Declared): string | undefined {
  const { checker, matcher, strictNulls } = check;
  const { returns } = query;
  const single = isSingle(returns);
  const [type, declared] = itemOf(matcher, query);
  if (result.kind !== (single ? 'single' : returns)) return `the method gives ${GIVES[returns]}`;
  if (returns === 'one' && strictNulls && !result.value?.hasNull) return 'the method gives null when nothing matches';
  const { members } = alternativesOf(checker, result.item);
  if (type.kind === 'any') return undefined;
  if (members.some(isVague)) return void check.report.warn('its results have no type to check.');
  const isValue = query.distinct && query.projection.length === 1;
  if (!matcher.fits(result.item, type, declared)) {
    if (isValue) return `Distinct gives the values of ${query.projection[0]?.property}`;
    const hint = query.projection.length === 1 ? ' with the fields named (Distinct gives bare values)' : '';
    return `each result is a ${query.model.name}${hint}`;
  }
  if (isValue) return undefined;
  return (
    loadsProblem(check, result.item, query.model, loadedBy(query)) ??
    (query.projection.length === 0 ? undefined : projectionProblem(check, query, members))
  );
}

function givingProblem(check: ResultCheck, query: UpdateQuery | DeleteQuery, result: Declared): string | undefined {
  const { model, kind } = query;
  if (result.kind !== 'single' || !check.matcher.fits(result.item, { kind: 'document', model })) {
    return `this ${kind} gives its document, which is one ${model.name}`;
  }
  if (!check.strictNulls || result.value.hasNull || alwaysHasDocument(query))
    return loadsProblem(check, result.item, model, []);
  return `the method gives null when ${kind === 'update' && query.upsert ? 'it inserts' : 'nothing matches'}`;
}

function projectionProblem(check: ResultCheck, query: FindQuery, members: readonly TS.Type[]): string | undefined {
  const fetched = fetchedBy(query);
  for (const member of members) {
    const missing = dataPropertiesOf(check.checker, member).filter(
      (property) => !isOptional(property) && !fetched.includes(property.name),
    );
    if (missing.length === 0) continue;
    const problem = `the name fetches only ${fetched.join(', ')}, so a result has no ${missing[0]?.name}`;
    // Spelling a projection as the whole model is loose, but common enough not to stop a build.
    if (!classOfSymbol(member.symbol)) return problem;
    check.report.warn(`${problem}.`);
  }
  return undefined;
}

function insertProblem(check: ResultCheck, query: InsertQuery, members: readonly TS.Type[]): string | undefined {
  const { checker, matcher, parameters } = check;
  const [id, declared] = idOf(matcher, query.model);
  const isArray = (type: TS.Type): boolean => containerOf(checker, type)?.kind === 'array';
  const given = parameters?.[0]
    ? alternativesOf(checker, parameters[0].type).members.filter((type) => !isVague(type))
    : [];
  const isId = (type: TS.Type): boolean =>
    matcher.fits(isArray(type) ? (containerOf(checker, type)?.element as TS.Type) : type, id, declared);
  const unmatched = given.find((type) => !members.some((member) => isArray(member) === isArray(type)));
  if (members.length > 0 && members.every(isId) && !unmatched) return undefined;
  return `an insert gives the id of one model, and an array of ids for an array`;
}

function isBulkResult({ checker }: ResultCheck, type: TS.Type): boolean {
  return isStructure(checker, type) && type.getProperties().every(({ name }) => BULK_PROPERTIES.includes(name));
}

function fitsParts(check: ResultCheck, parts: readonly Query[], list: TS.Type): boolean {
  const { checker, matcher } = check;
  if (!checker.isTupleType(list)) return true;
  const elements = checker.getTypeArguments(list as TS.TypeReference);
  const fitsPart = (part: Query, type: TS.Type): boolean => {
    if (part.kind === 'bulk') return isVague(type) || isBulkResult(check, type);
    if (part.kind !== 'insert') return matcher.fits(type, { kind: 'many' in part && part.many ? 'double' : 'boolean' });
    const [id, declared] = idOf(matcher, part.model);
    return part.accepts === 'many'
      ? matcher.fits(type, { kind: 'array', element: id })
      : matcher.fits(type, id, declared);
  };
  return elements.length === parts.length && parts.every((part, index) => fitsPart(part, elements[index] as TS.Type));
}
