import type { Place } from './problems';

// What the IDL files say, in one form for both formats.

/** The base types, by the Go type that each becomes. */
export type Scalar =
  'bool' | 'string' | '[]byte' | 'int8' | 'int16' | 'int32' | 'int64' | 'uint32' | 'uint64' | 'float32' | 'float64';

interface ScalarType {
  readonly kind: 'scalar';
  readonly name: Scalar;
}

interface ListType<Inner> {
  readonly kind: 'list' | 'set';
  readonly element: Inner;
}

interface MapType<Inner> {
  readonly kind: 'map';
  readonly key: Inner;
  readonly element: Inner;
}

/** A type as it is written. */
export type WrittenType =
  { readonly kind: 'named'; readonly name: string } | ScalarType | ListType<WrittenType> | MapType<WrittenType>;

/** A type with its names looked up and its typedefs replaced. */
export type IdlType = IdlEnum | IdlStruct | ScalarType | ListType<IdlType> | MapType<IdlType>;

/** The text of an annotation or of a comment's `key = |text|`. */
export interface Directive {
  readonly key: string;
  readonly text: string;
  readonly place: Place;
}

/** A default value: a literal, the name of a constant or an enum member, or a list or map. */
export type Constant =
  | { readonly kind: 'number' | 'string' | 'name'; readonly text: string }
  | { readonly kind: 'container'; readonly empty: boolean };

export interface IdlField {
  readonly name: string;
  /** The name of the field in the Go struct. */
  readonly goName: string;
  readonly place: Place;
  readonly type: WrittenType;
  /** Whether Go holds a base type or an enum behind a pointer. It always does so with a struct. */
  readonly optional: boolean;
  readonly tags: readonly Directive[];
  readonly defaultValue?: Constant | undefined;
  /** Why the Go driver cannot store the field, whatever its type. */
  readonly obstacle?: string | undefined;
}

interface Named {
  /** With the names of the messages around it, as in `Order.Line`. */
  readonly name: string;
  readonly place: Place;
  readonly file: IdlFile;
}

export interface IdlStruct extends Named {
  readonly kind: 'struct';
  readonly fields: readonly IdlField[];
  readonly methods: readonly Directive[];
}

export interface IdlEnum extends Named {
  readonly kind: 'enum';
  readonly members: readonly (readonly [name: string, value: number])[];
}

export interface IdlTypedef extends Named {
  readonly kind: 'typedef';
  readonly type: WrittenType;
}

export type Definition = IdlStruct | IdlEnum | IdlTypedef;

export class IdlFile {
  /** The Protobuf package. */
  package = '';
  /** Whether this is one of Protobuf's well-known files, which need not be on the disk. */
  builtIn = false;
  readonly includeNames: { readonly name: string; readonly place: Place }[] = [];
  readonly includes: IdlFile[] = [];
  readonly definitions = new Map<string, Definition>();
  readonly constants = new Map<string, Constant>();

  constructor(
    readonly path: string,
    readonly format: 'thrift' | 'proto',
  ) {}

  get structs(): IdlStruct[] {
    return [...this.definitions.values()].filter((each) => each.kind === 'struct');
  }
}
