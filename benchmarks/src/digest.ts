import { createHash } from 'node:crypto';
import { canonical, hexId, SHAPES, type Data, type ShapeName } from './data.js';
import type { Expected } from './tasks.js';

const NEW_ID = 'new';

function digest(shape: ShapeName, documents: readonly (readonly [id: string, fields: unknown])[]): string {
  const lines = documents.map(([id, fields]) => JSON.stringify([id, canonical(SHAPES[shape], fields)]));
  return `${lines.length} documents, ${createHash('sha256').update(lines.sort().join()).digest('hex').slice(0, 12)}`;
}

export function digestOfExpected(shape: ShapeName, expected: readonly Expected[]): string {
  return digest(
    shape,
    expected.map(([index, fields]) => [index === undefined ? NEW_ID : hexId(index), fields]),
  );
}

/** The same text for the same ids and values, whichever library's objects hold them. */
export function digestOfFound(shape: ShapeName, found: unknown): string {
  const idOf = (document: Data): string =>
    String(document._id ?? document.id).replace(/^(?!0{8})[0-9a-f]{24}$/, NEW_ID);
  return digest(
    shape,
    ([found].flat() as Data[]).map((document) => [idOf(document), document]),
  );
}
