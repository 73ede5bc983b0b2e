import { BsonType } from '../../../runtime/codec';
import { deserializeValue } from '../../../runtime/codec/bytes/bson-bytes';
import { forEachElement, keyAt } from '../../../runtime/codec/stored/stored-value';
import { decodeGeometry, isUnsetPoint } from '../../../runtime/codec/types/geo-json';
import { isDataKey } from './data-keys';
import { kindOf } from './kinds';
import { Shape, type DocumentShape } from './shape';

/** Levels of documents and arrays that are looked into. */
const DEEPEST = 10;
/** An embedded document with more keys is a map. */
export const MOST_KEYS = 200;
/** The root cannot be a map, so it goes on counting this many of its commonest keys. */
const MOST_ROOT_KEYS = 1000;
const MOST_TAGS = 50;
const MOST_SHAPES = 20_000;

type Element = readonly [name: string, type: number, at: number];

/** Learns the shape of a collection from the bytes of its documents, in memory that does not grow with their number. */
export class Survey {
  readonly root = new Shape();
  /** It shrinks when the documents have too many places to keep. */
  depth = DEEPEST;
  private newFields = 0;

  /** `discriminatorKeys` name the key that tells subclasses apart, at the root and further in. */
  constructor(readonly discriminatorKeys: { readonly root: string; readonly embedded: string }) {}

  add(document: Buffer): void {
    this.addValue(this.root, document, BsonType.document, 0, 0);
    if (this.newFields < MOST_SHAPES) return;
    this.newFields = 0;
    this.keepWithinBounds();
  }

  private addValue(shape: Shape, bytes: Buffer, type: number, at: number, level: number): void {
    shape.add(kindOf(bytes, type, at));
    if (level >= this.depth) return;
    if (type === BsonType.document) this.addDocument(shape, bytes, at, level);
    else if (type === BsonType.array) {
      const elements = (shape.elements ??= new Shape());
      forEachElement(bytes, at, (inner, _key, value) => this.addValue(elements, bytes, inner, value, level + 1));
    }
  }

  private addDocument(shape: Shape, bytes: Buffer, at: number, level: number): void {
    const elements: Element[] = [];
    forEachElement(bytes, at, (type, key, value) => elements.push([keyAt(bytes, key, value), type, value]));
    if (level > 0) countGeometry(shape, bytes, at, elements);
    const key = this.discriminatorKeys[level === 0 ? 'root' : 'embedded'];
    const documents = shape.documentsOf(
      tagOf(
        shape,
        bytes,
        elements.findLast(([name]) => name === key),
      ),
    );
    documents.count++;
    let previous: string | undefined;
    for (const [name, type, value] of elements) {
      const field = documents.fields.get(name) ?? this.placeFor(documents, name, previous, level === 0);
      this.addValue(field, bytes, type, value, level + 1);
      previous = name;
    }
  }

  private placeFor(documents: DocumentShape, name: string, follows: string | undefined, isRoot: boolean): Shape {
    if (isRoot && documents.fields.size >= 2 * MOST_ROOT_KEYS) forgetRareKeys(documents);
    if (!isRoot && documents.fields.size >= MOST_KEYS) documents.crowd();
    if ((documents.isCrowded && !isRoot) || isDataKey(name)) return (documents.entries ??= new Shape());
    this.newFields++;
    return documents.field(name, follows);
  }

  private keepWithinBounds(): void {
    let [shapes, total] = [[this.root], 0];
    for (let level = 0; level < this.depth; level++) {
      const inner = shapes.flatMap((shape) => shape.inner());
      total += inner.length;
      if (level > 0 && total > MOST_SHAPES) {
        this.depth = level;
        for (const shape of shapes) shape.documents = shape.elements = undefined;
      }
      shapes = inner;
    }
  }
}

function forgetRareKeys(documents: DocumentShape): void {
  const commonestFirst = [...documents.fields].sort(([, a], [, b]) => b.count - a.count);
  for (const [name] of commonestFirst.slice(MOST_ROOT_KEYS)) if (name !== '_id') documents.fields.delete(name);
  documents.isCrowded = true;
}

function tagOf(shape: Shape, bytes: Buffer, element: Element | undefined): string | undefined {
  if (!element || element[1] === BsonType.null || shape.hasStrayTags) return undefined;
  const [, type, at] = element;
  const tag = type === BsonType.string ? bytes.toString(undefined, at + 4, at + 3 + bytes.readInt32LE(at)) : '';
  if (shape.documents?.has(tag)) return tag;
  if (tag === '' || isDataKey(tag) || (shape.documents?.size ?? 0) >= MOST_TAGS) shape.forgetTags();
  return tag;
}

/** Asks the decoder itself, for as long as every document at this place has been a geometry. */
function countGeometry(shape: Shape, bytes: Buffer, at: number, elements: readonly Element[]): void {
  const { geo } = shape;
  if (geo.points + geo.others + geo.unset < shape.countOf('document') - 1) return;
  if (!elements.every(([name]) => name === 'type' || name === 'coordinates')) return;
  try {
    const value = deserializeValue(BsonType.document, bytes.subarray(at, at + bytes.readInt32LE(at)));
    geo[isUnsetPoint(value) ? 'unset' : decodeGeometry(value).type === 'Point' ? 'points' : 'others']++;
  } catch {
    // It is no geometry, and so is not counted.
  }
}
