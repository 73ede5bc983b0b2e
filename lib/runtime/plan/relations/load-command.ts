import { BsonType, orderedDocument, StoredValue, type Reader } from '../../codec';
import { isList, type Fields } from '../../model';
import type { AggregateCommand, Command, FindCommand, Load } from '../command';
import { indexesOf } from '../indexes/declared-indexes';
import { shapeReader, type Shape } from '../reads/shape';

/** What a load with a limit gives: a document, and the position of the parent's keys. */
export type RankedRow = readonly [parent: number, document: object];

/** The documents for these keys, which are encoded. */
export function loadCommand(
  { link, filter, hasSubqueries, shape, sort }: Load,
  keys: readonly unknown[],
): FindCommand & Command {
  return {
    op: 'find',
    model: link.target,
    returns: 'many',
    filter: withKeys(filter, link.targetKey.stored, keys),
    shape: shape(),
    sort,
    skip: undefined,
    limit: undefined,
    hasSubqueries,
  };
}

function withKeys(filter: Fields, stored: string, $in: readonly unknown[]): Fields {
  return Object.hasOwn(filter, stored) ? { $and: [{ [stored]: { $in } }, filter] } : { [stored]: { $in }, ...filter };
}

/** The first documents for each parent, given the keys of each. Only those leave the server. */
export function limitedLoadCommand(load: Load, parents: readonly (readonly unknown[])[]): AggregateCommand & Command {
  const { target } = load.link;
  const shape = load.shape();
  const documents = shapeReader(target, shape);
  const read: Reader<RankedRow> = (bytes, count) => {
    const readDocument = documents(bytes, count);
    return (start) => {
      const row = new StoredValue(bytes, BsonType.document, start).fields();
      const { at } = row?.get('document') as StoredValue;
      return [Number(row?.get('parent')?.read()), readDocument(at, at + bytes.readInt32LE(at))];
    };
  };
  const ranked = searchesForEach(load) ? searchForEach(load, parents) : rankInOnePass(load, parents.flat());
  const pipeline = [...ranked, ...projectionOf(shape)];
  const { hasSubqueries } = load;
  return {
    op: 'aggregate',
    model: target,
    returns: 'many',
    pipeline,
    read,
    output: undefined,
    hasSubqueries,
  };
}

/** A search for each parent reads only what it gives from a fitting index, and without any would scan each time. */
function searchesForEach({ link: { target, targetKey, side } }: Load): boolean {
  if (side === 'by' || targetKey.viaArray || targetKey.field.type.kind === 'any' || isList(targetKey.field.type))
    return true;
  return indexesOf(target).some(
    ({ paths, options, coversModel }) => paths[0]?.stored === targetKey.stored && coversModel && !options.collation,
  );
}

function searchForEach({ link, filter, sort, limit }: Load, parents: readonly (readonly unknown[])[]): Fields[] {
  const isOfIds = link.side === 'by';
  const inOrderOfIds = [
    { $replaceWith: { at: { $indexOfArray: ['$$keys', '$_id'] }, document: '$$ROOT' } },
    { $sort: { at: 1 } },
    { $limit: limit },
    { $replaceWith: '$document' },
  ];
  const inOrder = [...(sort ? [{ $sort: orderedDocument([...sort]) }] : []), { $limit: limit }];
  const $lookup = {
    from: link.target.collection,
    localField: 'keys',
    foreignField: link.targetKey.stored,
    ...(isOfIds && !sort && { let: { keys: '$keys' } }),
    pipeline: [
      ...(Object.keys(filter).length > 0 ? [{ $match: filter }] : []),
      ...(isOfIds && !sort ? inOrderOfIds : inOrder),
    ],
    as: 'document',
  };
  // Any one document starts the pipeline, which then holds the keys. Where there is none, there is nothing to find.
  const $literal = parents.map((keys) => (isOfIds ? keys : keys[0]));
  return [
    { $limit: 1 },
    { $replaceWith: { keys: { $literal } } },
    { $unwind: { path: '$keys', includeArrayIndex: 'parent' } },
    { $lookup },
    { $unwind: '$document' },
    { $unset: 'keys' },
  ];
}

function rankInOnePass({ link, filter, sort, limit: n }: Load, keys: readonly unknown[]): Fields[] {
  const { stored } = link.targetKey;
  const first = sort
    ? { $topN: { n, sortBy: orderedDocument([...sort]), output: '$$ROOT' } }
    : { $firstN: { n, input: '$$ROOT' } };
  return [
    { $match: withKeys(filter, stored, keys) },
    { $group: { _id: `$${stored}`, document: first } },
    { $replaceWith: { parent: { $indexOfArray: [{ $literal: keys }, '$_id'] }, document: '$document' } },
    { $unwind: '$document' },
  ];
}

function projectionOf({ projection, selection }: Shape): Fields[] {
  if (!projection) return [];
  const inner = Object.entries(projection).map(([path, flag]) => [`document.${path}`, flag]);
  return [{ $project: { ...(selection && { parent: 1 }), ...Object.fromEntries(inner) } }];
}
