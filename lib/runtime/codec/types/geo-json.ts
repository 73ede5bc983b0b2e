import { Double } from 'mongodb';
import { isPlainObject, type Fields, type FieldType } from '../../model';
import { Mismatch, refuse } from '../mismatch';

/** How many arrays enclose one position. */
const NESTING = new Map<unknown, number>([
  ['Point', 0],
  ['MultiPoint', 1],
  ['LineString', 1],
  ['MultiLineString', 2],
  ['Polygon', 2],
  ['MultiPolygon', 3],
]);

function copyGeometry(value: unknown, convert: (coordinate: unknown) => unknown): Fields {
  const nesting = isPlainObject(value) ? NESTING.get(value.type) : undefined;
  if (nesting === undefined)
    return refuse("a GeoJSON geometry, such as { type: 'Point', coordinates: [2, 48] }", value);
  const copy = (list: unknown, depth: number): unknown[] => {
    if (!Array.isArray(list) || (depth === 0 && list.length < 2)) {
      throw new Mismatch('must have coordinates that are nested as its GeoJSON type requires');
    }
    return Array.from(list, (item) => (depth === 0 ? convert(item) : copy(item, depth - 1)));
  };
  const { type, coordinates } = value as Fields;
  return { type, coordinates: copy(coordinates, nesting) };
}

function coordinate(value: unknown): number {
  return Number.isFinite(value) ? (value as number) : refuse('made of finite numbers', value);
}

export function encodeGeometry(value: unknown): Fields {
  const geometry = copyGeometry(value, (each) => new Double(coordinate(each)));
  if (Object.keys(value as Fields).length > 2) throw new Mismatch('must have only the keys type and coordinates');
  return geometry;
}

export function decodeGeometry(stored: unknown): Fields {
  return copyGeometry(stored, (each) => coordinate(typeof each === 'bigint' ? Number(each) : each));
}

/** What Mongoose stores for a point that was never given. It reads as absent. */
export function isUnsetPoint(stored: unknown): boolean {
  if (!isPlainObject(stored) || (stored.type ?? 'Point') !== 'Point') return false;
  const coordinates = stored.coordinates ?? [];
  return Array.isArray(coordinates) && coordinates.length === 0;
}

/** The type of a checked geometry's coordinates. */
export function coordinatesTypeOf(geometry: Fields): FieldType {
  let type: FieldType = { kind: 'double' };
  for (let depth = NESTING.get(geometry.type) as number; depth >= 0; depth--) type = { kind: 'array', element: type };
  return type;
}
