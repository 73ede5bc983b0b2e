import type { DeleteQuery, UpdateQuery, Yield } from '../../grammar';
import type { Fields } from '../../model';
import type { DeleteWrite, UpdateWrite } from '../command';
import type { Arguments } from '../plan';
import { compileShape } from '../reads/shape';
import { sortDocument } from '../reads/sort';
import { forEachView } from '../reads/views';

type Binder<Result> = (args: Arguments, options: Fields) => Result;

/** Makes a write of one document give that document. */
export function compileGiving<Write extends UpdateWrite | DeleteWrite>(
  { model, where, gives }: UpdateQuery | DeleteQuery,
  bind: Binder<Write>,
): Binder<Write> {
  if (!gives) return bind;
  const sort = sortDocument(gives.sort, where, false);
  return forEachView(model, gives, (view: Yield) => {
    const shape = compileShape(model, view);
    return (args, options) => ({ ...bind(args, options), gives: { moment: view.moment, sort, shape: shape() } });
  });
}
