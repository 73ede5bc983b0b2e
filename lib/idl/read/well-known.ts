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
    ['Struct', 'Value', 'ListValue'].map((name) => `message ${name} { oneof kind { bool any = 1; } }`).join(' '),
  ],
]);

/** The text of an import from `google/protobuf`. Those that only serve options, such as descriptor.proto, are empty. */
export function wellKnownText(importName: string): string | undefined {
  const [, name] = /^google\/protobuf\/(\w+)\.proto$/.exec(importName) ?? [];
  return name && `syntax = "proto3"; package google.protobuf; ${MESSAGES.get(name) ?? ''}`;
}
