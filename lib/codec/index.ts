export { BsonType, closingOf, valueEnd, valueStart } from './bson-bytes';
export * from './decode';
export * from './decode-bytes';
export { DESERIALIZE_OPTIONS } from './decode-scalar';
export * from './encoder';
export { encodeGeometry } from './geo-json';
export * from './mismatch';
export * from './model-of-value';
export * from './selection';
