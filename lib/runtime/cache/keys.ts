import { BSON, type Binary, type Double, type ObjectId } from 'mongodb';
import { bsonTypeOf, isDate, isList, isPlainObject, own, perModel, type Fields } from '../model';
import { indexesOf, scopeKeysOf, type Command, type Write } from '../plan';

// These keys are part of the shared store's format.

/** Longer values are not worth a key, and would let a caller fill the store with "not found". */
const LONGEST_VALUE = 1024;

/** A text that two stored values share exactly when the server holds them equal. Undefined for other types. */
export function valueKey(value: unknown): string | undefined {
  if (typeof value === 'string') return value.length > LONGEST_VALUE ? undefined : `s${value}`;
  if (typeof value === 'bigint') return `n${value}`;
  if (typeof value === 'number') return `n${Number.isInteger(value) ? BigInt(value) : value}`;
  switch (bsonTypeOf(value)) {
    case 'ObjectId':
      return `o${(value as ObjectId).toHexString()}`;
    case 'Double':
    case 'Int32':
      return valueKey((value as Double).value);
    case 'Long':
      return `n${String(value)}`;
    case 'Binary': {
      const binary = value as Binary;
      return binary.position > LONGEST_VALUE ? undefined : `b${binary.sub_type}:${binary.toString('base64')}`;
    }
    default:
      return isDate(value) ? `d${value.getTime()}` : undefined;
  }
}

/** The stored paths that at most one document has a given value in. */
export const uniquePathsOf = perModel((model): ReadonlySet<string> => {
  const unique = indexesOf(model)
    .filter(({ options, coversModel, paths }) => options.unique && coversModel && paths.length === 1)
    .flatMap(({ paths }) => paths)
    .filter(({ viaArray, field }) => !viaArray && !isList(field.type));
  return new Set(['_id', ...unique.map((path) => path.stored)]);
});

const scopeKeysFor = perModel(scopeKeysOf);

/** Under a repository's collation, the test has a pattern beside the value. */
function tenantKey(test: unknown): string | undefined {
  return valueKey(isPlainObject(test) ? test.$eq : test);
}

/** The key of a read of one whole document by id or by a unique field. Undefined for any other command. */
export function readKey(command: Command): string | undefined {
  if (command.op !== 'find' || command.shape.kind !== 'usual' || command.skip || command.tuning) return undefined;
  if (command.returns !== 'one' && command.returns !== 'required') return undefined;
  const { filter, model } = command;
  const [path = '', ...others] = Object.keys(filter);
  const scopeKeys = scopeKeysFor(model);
  const isScopeAlone = others.length === scopeKeys.length && others.every((key, at) => key === scopeKeys[at]);
  if (!isScopeAlone || (path !== '_id' && !uniquePathsOf(model).has(path))) return undefined;
  const value = valueKey(operandOf(filter[path]));
  const { projection } = command.shape;
  if (value === undefined || (path === '_id' && others.length === 0 && !projection)) return value;
  // Each subclass and each tenant sees other documents, so its reads are other questions.
  const scope = others.map((key) => (key === model.tenant?.stored ? tenantKey(filter[key]) : filter[key]));
  if (scope.includes(undefined)) return undefined;
  // Another model of the collection may have its scopes in other fields.
  if (model.tenant || model.softDelete) scope.push({ in: others });
  // Another model of the collection may show what this one hides, and would erase it if given this one's entry.
  return JSON.stringify([path, value, ...scope, ...(projection ? [Object.keys(projection)] : [])]);
}

/** The key of a stored document's id. */
export function idKeyIn(bytes: Buffer): string | undefined {
  return valueKey(BSON.deserialize(bytes, { useBigInt64: true, bsonRegExp: true })._id);
}

/** The keys of the ids that a write is confined to. Undefined when it may reach any document. */
export function idKeysOf(write: Write): string[] | undefined {
  const ids = write.op === 'insertOne' ? [write.document._id] : idsIn(write.filter);
  // Under a collation, a text names other ids too.
  if ('tuning' in write && write.tuning?.collation && ids?.some((id) => typeof id === 'string')) return undefined;
  const keys = ids?.map(valueKey);
  return keys?.every((key) => key !== undefined) ? keys : undefined;
}

function idsIn(filter: Fields): unknown[] | undefined {
  const condition = own(filter, '_id');
  if (condition === undefined) return (own(filter, '$and') as Fields[] | undefined)?.map(idsIn).find(Boolean);
  return isPlainObject(condition) && Array.isArray(condition.$in) ? condition.$in : [operandOf(condition)];
}

function operandOf(condition: unknown): unknown {
  return isPlainObject(condition) && Object.keys(condition).length === 1 ? own(condition, '$eq') : condition;
}
