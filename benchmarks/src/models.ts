import { ObjectId } from 'mongodb';
import { Derived, Document, Field, MongoRepository, Repository, Types } from '../../dist/index.js';
import type { RepositoryOptions } from '../../dist/index.js';
import { describer, SHAPES, type Data, type Kind, type ShapeName } from './data.js';

export type ModelClass = new () => Data;

/** The shapes as repoplan models. The decorators are called as functions, because the shapes are data. */
const classOf = describer<ModelClass>((shape, name, inner) => {
  const Model = class {} as ModelClass;
  const typeOf = (kind: Kind): never => {
    if (typeof kind === 'string') return { string: String, int: Types.int32, number: Number }[kind] as never;
    return (Array.isArray(kind) ? [inner(kind[0])] : inner(kind)) as never;
  };
  const isStored = name in SHAPES;
  if (isStored) Field({ type: () => ObjectId })(Model.prototype, 'id');
  for (const [field, kind] of Object.entries(shape)) Field({ type: () => typeOf(kind) })(Model.prototype, field);
  Document(isStored ? { collection: name } : {})(Model);
  return Model;
});

export function modelClass(name: ShapeName): ModelClass {
  return classOf(SHAPES[name], name);
}

/** A repository class with the derived methods in `names`, each under its key. */
export function repositoryClass<Methods>(
  model: ModelClass,
  names: Readonly<Record<string, string>>,
  options?: RepositoryOptions,
): abstract new () => MongoRepository<Data, unknown> & Methods {
  abstract class Benchmarked extends MongoRepository<Data, unknown> {}
  for (const [key, as] of Object.entries(names)) (Derived({ as }) as PropertyDecorator)(Benchmarked.prototype, key);
  Repository(model, options)(Benchmarked);
  return Benchmarked as never;
}
