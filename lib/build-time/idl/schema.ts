import { Fault, type Place } from './problems';

// What the IDL files say, in one form for both formats.

/** The base types, by the Go type that each becomes. */
export type Scalar =
  | 'bool'
  | 'string'
  | '[]byte'
  | 'int8'
  | 'int16'
  | 'int32'
  | 'int64'
  | 'uint32'
  | 'uint64'
  | 'float32'
  | 'float64'
  | 'Tuuid';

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

const scalarTypes = new Map<Scalar, ScalarType>();

/** One object for each base type, since a file may have a million fields. */
export function scalarType(name: Scalar): ScalarType {
  if (!scalarTypes.has(name)) scalarTypes.set(name, { kind: 'scalar', name });
  return scalarTypes.get(name) as ScalarType;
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
  /** The name that an option puts in place of `goName`. */
  readonly customGoName?: string | undefined;
  readonly place: Place;
  readonly type: WrittenType;
  /** Whether Go holds a base type or an enum behind a pointer. It always does so with a struct. */
  readonly optional: boolean;
  /** Its Go struct tags. The key is empty for cwgo's `go.tag`, and names any other form. */
  readonly tags: readonly Directive[];
  readonly defaultValue?: Constant | undefined;
  /** Why the Go driver cannot store the field, whatever its type. */
  readonly obstacle?: string | undefined;
  /** An option that makes Go store the field in a way that the model does not follow. */
  readonly unreadOption?: string | undefined;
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
  /** Set when its messages cannot be read, as in proto2. */
  unreadSyntax: Fault | undefined;
  /** Whether it extends Protobuf's options, and so has a purpose without giving a model. */
  declaresOptions = false;
  readonly includeNames: { readonly name: string; readonly place: Place }[] = [];
  readonly includes = new Set<IdlFile>();
  readonly definitions = new Map<string, Definition>();
  readonly constants = new Map<string, Constant>();

  constructor(
    readonly path: string,
    readonly format: 'thrift' | 'proto',
  ) {}

  define(definition: Definition): void {
    const { name, place } = definition;
    const earlier = this.definitions.get(name);
    if (earlier) throw new Fault(place, `${name} is defined on line ${earlier.place.line} already. Rename one.`);
    this.definitions.set(name, definition);
  }

  get structs(): IdlStruct[] {
    return [...this.definitions.values()].filter((each) => each.kind === 'struct');
  }
}
