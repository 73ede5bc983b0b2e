export const BsonType = {
  double: 1,
  string: 2,
  document: 3,
  array: 4,
  binary: 5,
  undefined: 6,
  objectId: 7,
  boolean: 8,
  date: 9,
  null: 10,
  regex: 11,
  dbPointer: 12,
  codeWithScope: 15,
  int32: 16,
  timestamp: 17,
  int64: 18,
  decimal: 19,
  maxKey: 127,
  minKey: 255,
} as const;

const FIXED_SIZES = new Map<number, number>([
  [BsonType.double, 8],
  [BsonType.undefined, 0],
  [BsonType.objectId, 12],
  [BsonType.boolean, 1],
  [BsonType.date, 8],
  [BsonType.null, 0],
  [BsonType.int32, 4],
  [BsonType.timestamp, 8],
  [BsonType.int64, 8],
  [BsonType.decimal, 16],
  [BsonType.maxKey, 0],
  [BsonType.minKey, 0],
]);

const SIZE_BY_TYPE = Int8Array.from({ length: 256 }, (_, type) => FIXED_SIZES.get(type) ?? -1);

/** The size of every value of a type; -1 where it varies. */
export function fixedSizeOf(type: number): number {
  return SIZE_BY_TYPE[type] ?? -1;
}
