import { existsSync } from 'node:fs';
import path from 'node:path';
import { peerFolder } from '../peers';
import { readText } from './text';

const WRAPPED = {
  Double: 'double',
  Float: 'float',
  Int64: 'int64',
  UInt64: 'uint64',
  Int32: 'int32',
  UInt32: 'uint32',
  Bool: 'bool',
  String: 'string',
  Bytes: 'bytes',
};

// The Go driver knows none of these types, and stores each as the plain struct that it is.
const MESSAGES = new Map([
  ['any', 'message Any { string type_url = 1; bytes value = 2; }'],
  ['duration', 'message Duration { int64 seconds = 1; int32 nanos = 2; }'],
  ['empty', 'message Empty {}'],
  ['field_mask', 'message FieldMask { repeated string paths = 1; }'],
  ['timestamp', 'message Timestamp { int64 seconds = 1; int32 nanos = 2; }'],
  [
    'wrappers',
    Object.entries(WRAPPED)
      .map(([name, type]) => `message ${name}Value { ${type} value = 1; }`)
      .join(' '),
  ],
  [
    'struct',
    ['Struct', 'Value', 'ListValue'].map((name) => `message ${name} { oneof kind { bool any = 1; } }`).join(' ') +
      ' enum NullValue { NULL_VALUE = 0; }',
  ],
]);

/**
 * The text of an import from `google/protobuf`, which protoc finds without `-I`. `found` is the user's copy, which serves
 * where protobufjs ships none. A file that nobody has is taken to declare only options, as those of features do.
 */
export function wellKnownText(importName: string, found: string | undefined): string | undefined {
  const [, name] = /^google\/protobuf\/((?:compiler\/)?\w+)\.proto$/.exec(importName) ?? [];
  if (name === undefined) return undefined;
  const messages = MESSAGES.get(name);
  if (messages === undefined && !name.endsWith('_features')) {
    const shipped = path.join(peerFolder('protobufjs'), importName);
    const file = existsSync(shipped) ? shipped : found;
    if (file !== undefined) return readText(file);
  }
  return `syntax = "proto3"; package google.protobuf; ${messages ?? ''}`;
}
