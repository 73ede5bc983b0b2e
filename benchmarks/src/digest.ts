import { createHash } from 'node:crypto';
import { canonicalPost } from './blog.js';
import { canonical, hexId, SHAPES, type Data, type DataSet } from './data.js';
import { canonicalOrder } from './orders/data.js';
import type { Expected } from './task.js';

const NEW_ID = 'new';

function digest(shape: DataSet, documents: readonly (readonly [id: string, fields: Data])[]): string {
  const valuesOf = (fields: Data): unknown => {
    if (shape === 'blog') return canonicalPost(fields);
    return shape === 'orders' ? canonicalOrder(fields) : canonical(SHAPES[shape], fields);
  };
  const lines = documents.map(([id, fields]) => JSON.stringify([id, valuesOf(fields)]));
  return `${lines.length} documents, ${createHash('sha256').update(lines.sort().join()).digest('hex').slice(0, 12)}`;
}

export function digestOfExpected(shape: DataSet, expected: readonly Expected[]): string {
  return digest(
    shape,
    expected.map(([index, fields]) => [index === undefined ? NEW_ID : hexId(index), fields]),
  );
}

/** The same text for the same ids and values, whichever library's objects hold them. */
export function digestOfFound(shape: DataSet, found: unknown): string {
  const idOf = (document: Data): string =>
    String(document._id ?? document.id).replace(/^(?!0{8})[0-9a-f]{24}$/, NEW_ID);
  return digest(
    shape,
    ([found].flat() as Data[]).map((document) => [idOf(document), document]),
  );
}
