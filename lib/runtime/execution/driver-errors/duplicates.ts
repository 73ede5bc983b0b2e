import { nestedModelOf, type Model } from '../../model';
import { indexNamed, type IndexPlan } from '../../plan';
import { asServerSaid, Code, type ServerFault } from './faults';

export const ID_INDEX = '_id_';

/** What a duplicate key error says of its index. Either part is empty if the server leaves it out. */
export interface Duplicate {
  readonly index: string;
  readonly firstKey: string;
}

/** Reads the server's message, because the driver drops the key pattern from the errors of a bulk. */
export function duplicateOf(fault: ServerFault): Duplicate | undefined {
  if (fault.code !== Code.duplicateKey) return undefined;
  // Cut first, because the values that follow are users' text.
  const [, head = '', firstKey = ''] = /^(.*?) dup key: \{ ?([^:]*)/s.exec(asServerSaid(fault).errmsg ?? '') ?? [];
  // A clustered collection is its own index on _id, and names none.
  const index = / index: (.+?)(?: collation: .*)?$/s.exec(head)?.[1] ?? (firstKey === '_id' ? ID_INDEX : '');
  return { index, firstKey };
}

export function declaredIndexOf(model: Model, { index }: Duplicate): IndexPlan | undefined {
  return indexNamed(model, index);
}

/** The property paths that the index covers. */
export function keyProperties(model: Model, duplicate: Duplicate): string[] {
  const declared = declaredIndexOf(model, duplicate);
  if (declared) return declared.paths.map((path) => path.property);
  const { index, firstKey } = duplicate;
  const named = [...index.matchAll(/(.+?)_-?1(?:_|$)/g)].map((match) => match[1] as string);
  const keys = named[0] === firstKey ? named : [firstKey].filter(Boolean);
  return keys.map((key) => propertyPathOf(model, key.split('.')));
}

function propertyPathOf(model: Model | undefined, [name, ...rest]: readonly string[]): string {
  const path = model?.storedFields.find((each) => each.stored === name);
  const head = path?.property ?? (name as string);
  return rest.length === 0 ? head : `${head}.${propertyPathOf(path && nestedModelOf(path.field.type), rest)}`;
}

/** Why a write may meet a document by its id that no read of the repository shows. */
export function outOfScopeNote({ tenant, softDelete }: Model): string {
  const ofTenant = tenant
    ? ' All tenants share one set of ids: a value that each may have belongs in a unique field.'
    : '';
  const ofDeleted = softDelete
    ? " A deleted document keeps its id: write to it with the option deleted: 'include'."
    : '';
  return ofTenant + ofDeleted;
}
