import type TS from 'typescript';
import type { DeleteQuery, FindQuery, Query, UpdateQuery } from '../../../runtime/grammar';
import {
  elementOf,
  ownKeyOf,
  pathOf,
  splitAtRelation,
  type FieldPath,
  type FieldType,
  type Model,
} from '../../../runtime/model';
import { arrayOf, type TypeMatcher } from './type-matcher';
import { argumentSpecsOf, type ArgumentSpec } from './argument-specs';
import { showTotal } from './total-result';
import { ts } from '../typescript';

// The signature that a name asks for, in TypeScript's words.

export interface ExpectedParameter {
  readonly name: string;
  /** With `?` for a page's or a scroll's request, which is the call options. */
  readonly annotation: string;
}

export function expectedSignature(matcher: TypeMatcher, key: string, query: Query): string {
  const parameters = expectedParameters(matcher, query).map(({ name, annotation }) => name + annotation);
  return `${key}(${parameters.join(', ')}): ${expectedResult(matcher, query)}`;
}

export function expectedParameters(matcher: TypeMatcher, query: Query): ExpectedParameter[] {
  const parameters = argumentSpecsOf(query).map((argumentSpec) => ({
    name: isReserved(argumentSpec.name) ? `${argumentSpec.name}Value` : argumentSpec.name,
    annotation: `: ${showArgument(matcher, argumentSpec)}`,
  }));
  const shape = query.kind === 'find' ? query.returns : undefined;
  if (shape !== 'page' && shape !== 'scroll') return parameters;
  const name = parameters.some((each) => each.name === 'request') ? `${shape}Request` : 'request';
  return [
    ...parameters,
    { name, annotation: `?: ${shape === 'page' ? 'Page' : 'Scroll'}Request<${query.model.name}>` },
  ];
}

/** A property may be called `class` or `public`, but no parameter. */
function isReserved(name: string): boolean {
  const { FirstReservedWord, LastFutureReservedWord } = ts.SyntaxKind;
  const kind = ts.identifierToKeywordKind(ts.factory.createIdentifier(name)) ?? ts.SyntaxKind.Identifier;
  return (kind >= FirstReservedWord && kind <= LastFutureReservedWord) || ['arguments', 'await', 'eval'].includes(name);
}

export function declaredTypeOf(matcher: TypeMatcher, { root, path, type }: ArgumentSpec): TS.Type | undefined {
  return root && path && matcher.declaredType(root, path, type);
}

export function showArgument(matcher: TypeMatcher, argumentSpec: ArgumentSpec): string {
  const value = matcher.show(argumentSpec.type, declaredTypeOf(matcher, argumentSpec));
  const forms = {
    value,
    either: value,
    list: arrayOf(value),
    pattern: 'RegExp | string',
    point: 'NearPoint',
    area: value,
  };
  return forms[argumentSpec.form] + (argumentSpec.nullable && argumentSpec.type.kind !== 'any' ? ' | null' : '');
}

/** The type of a model's id. Without an id field, the server's ObjectId. */
export function idOf(matcher: TypeMatcher, model: Model): [FieldType, TS.Type | undefined] {
  if (!model.id) return [{ kind: 'objectId' }, undefined];
  return [model.id.field.type, matcher.declaredType(model, model.id, model.id.field.type)];
}

/** The type of each result of a find: one field's values for `Distinct`, else the model. */
export function itemOf(
  matcher: TypeMatcher,
  { model, distinct, projection }: FindQuery,
): [FieldType, TS.Type | undefined] {
  const [only] = distinct && projection.length === 1 ? projection : [];
  if (!only) return [{ kind: 'document', model }, undefined];
  const type = elementOf(only.field.type);
  return [type, matcher.declaredType(model, only, type)];
}

/** The paths of the relations that a name loads, those on the way to another included. */
export function loadedBy({ loaded = [] }: { readonly loaded?: readonly FieldPath[] | undefined }): string[] {
  const paths = loaded.flatMap(({ steps }) =>
    steps.flatMap(({ link }, at) => (link ? pathOf(steps.slice(0, at + 1)).property : [])),
  );
  return [...new Set(paths)];
}

/** The top-level properties that a projected result has. A relation that is loaded brings its key along. */
export function fetchedBy({ model, distinct, projection, loaded = [] }: FindQuery): string[] {
  const relations = loaded.flatMap((path) => splitAtRelation(path)?.relation ?? []);
  const paths = [...(model.id && !distinct ? [model.id] : []), ...projection, ...relations.map(ownKeyOf), ...relations];
  return [...new Set(paths.map(({ property }) => property.replace(/\..*/s, '')))];
}

/** Whether a write that gives its document never gives null. */
export function alwaysHasDocument(query: UpdateQuery | DeleteQuery): boolean {
  return query.kind === 'update' && query.upsert && query.gives?.moment === 'after';
}

function showItem(matcher: TypeMatcher, query: FindQuery): string {
  const [type, declared] = itemOf(matcher, query);
  const union = (names: readonly string[]): string => names.map((name) => `'${name}'`).join(' | ');
  const isWhole = query.projection.length <= (query.distinct ? 1 : 0);
  const read = isWhole ? matcher.show(type, declared) : `Pick<${query.model.name}, ${union(fetchedBy(query))}>`;
  return query.loaded ? `With<${read}, ${union(loadedBy(query))}>` : read;
}

export function expectedResult(matcher: TypeMatcher, query: Query): string {
  switch (query.kind) {
    case 'find': {
      const item = showItem(matcher, query);
      if (query.returns === 'stream') return `AsyncIterable<${item}>`;
      const many = /^(?:Pick|With)</.test(item) ? `${item}[]` : arrayOf(item);
      const shapes = {
        one: `${item} | null`,
        required: item,
        exactlyOne: item,
        many,
        page: `Page<${item}>`,
        scroll: `Scroll<${item}>`,
      };
      return `Promise<${shapes[query.returns]}>`;
    }
    case 'update':
    case 'delete':
      if (query.gives) return `Promise<${query.model.name}${alwaysHasDocument(query) ? '' : ' | null'}>`;
      return query.many ? 'Promise<number>' : 'Promise<boolean>';
    case 'total':
      return `Promise<${showTotal(matcher, query)}>`;
    case 'insert':
      return `Promise<${matcher.show(...idOf(matcher, query.model))}>`;
    default:
      return `Promise<${{ count: 'number', exists: 'boolean', bulk: 'BulkResult', transaction: 'void' }[query.kind]}>`;
  }
}
