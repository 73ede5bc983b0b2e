import { encodeGeometry, Mismatch, refuse } from '../../codec';
import { isPlainObject, type Fields } from '../../model';

export function nearOperator(value: unknown): Fields {
  if (!isPlainObject(value) || value.type !== 'Point') return refuse('a GeoJSON point', value);
  const { minDistance, maxDistance, ...point } = value;
  const near: Fields = { $geometry: encodeGeometry(point) };
  for (const [key, metres] of Object.entries({ minDistance, maxDistance })) {
    if (!(key in value)) continue;
    if (!Number.isFinite(metres) || (metres as number) < 0)
      throw new Mismatch(`must have a ${key} in metres, 0 or more`);
    near[`$${key}`] = metres;
  }
  return { $near: near };
}

/** The radius by which the server turns metres into angles. */
const EARTH_METRES = 6_378_100;

/** `Near` on legacy pairs, in the one form that both a 2d and a 2dsphere index answer. */
export function nearPairOperator(value: unknown): Fields {
  const { $geometry, ...distances } = nearOperator(value).$near as Fields;
  const angles = Object.entries(distances).map(([key, metres]) => [key, (metres as number) / EARTH_METRES]);
  return { $nearSphere: (($geometry as Fields).coordinates as unknown[]).slice(0, 2), ...Object.fromEntries(angles) };
}

export function withinOperator(value: unknown): Fields {
  const area = encodeGeometry(value);
  if (area.type !== 'Polygon' && area.type !== 'MultiPolygon')
    throw new Mismatch('must be a Polygon or a MultiPolygon');
  return { $geoWithin: { $geometry: area } };
}
