// Generated documents in the shapes of MongoDB's ODM benchmark specification.

export type Data = Record<string, unknown>;
export type ShapeName = 'small' | 'nested' | 'foreignSmall' | 'foreignNested';
/** What a task works on: one collection of a shape, the blog's three, or the orders. */
export type DataSet = ShapeName | 'blog' | 'orders';
/** An `int` and a `number` are both stored as int32, but only the first is declared so to repoplan. */
export type Kind = 'string' | 'int' | 'number' | Shape | [Shape];
export type Shape = { readonly [field: string]: Kind };

function numbered(prefix: string, from: number, to: number, kind: Kind): Shape {
  return Object.fromEntries(Array.from({ length: to - from + 1 }, (_, index) => [`${prefix}${from + index}`, kind]));
}

function small(integer: Kind): Shape {
  return { ...numbered('field', 1, 7, 'string'), ...numbered('field', 8, 13, integer) };
}

/** 14 subdocuments: five of strings, two more of strings in an array, and seven of integers. */
function nested(integer: Kind): Shape {
  const strings = numbered('field', 1, 15, 'string');
  const integers = numbered('field', 1, 15, integer);
  return { ...numbered('texts', 1, 5, strings), list: [strings], ...numbered('numbers', 1, 7, integers) };
}

export const SHAPES: Readonly<Record<ShapeName, Shape>> = {
  small: small('int'),
  nested: nested('int'),
  foreignSmall: small('number'),
  foreignNested: nested('number'),
};

/** Unsigned 32-bit integers, the same ones for the same seed. */
export function randomIntegers(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0);
}

export function range<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}

/** Not a spread: adding an id to one is slow in V8, which would hold back only the contenders that do so. */
export const copyOf = (document: Data): Data => Object.assign({}, document);

/** The document numbered `index`, the same in every process. Strings have 8 characters and integers 8 digits. */
export function makeDocument(name: ShapeName, index: number): Data {
  const next = randomIntegers(index + 1);
  const make = (kind: Kind): unknown => {
    if (kind === 'string') return (next() * 512 + 36 ** 7).toString(36);
    if (kind === 'int' || kind === 'number') return 10_000_000 + (next() % 90_000_000);
    if (Array.isArray(kind)) return [make(kind[0]), make(kind[0])];
    return Object.fromEntries(Object.entries(kind).map(([field, inner]) => [field, make(inner)]));
  };
  // Through JSON, so that its strings are flat and its objects as fast as parsed ones.
  return JSON.parse(JSON.stringify(make(SHAPES[name]))) as Data;
}

/** The id of the stored document numbered `index`. */
export function hexId(index: number): string {
  return index.toString(16).padStart(24, '0');
}

/** A value's fields as text, whatever class holds them, for comparing what contenders read and write. */
export function canonical(kind: Kind, value: unknown): unknown {
  if (kind === 'string' || kind === 'int' || kind === 'number') return value;
  if (Array.isArray(kind)) return Array.from(value as unknown[], (item) => canonical(kind[0], item));
  return Object.entries(kind).map(([field, inner]) => canonical(inner, (value as Data)[field]));
}

/** Maps a shape to a library's own description of it. Equal subshapes are described once. */
export function describer<T>(
  describe: (shape: Shape, name: string, inner: (shape: Shape) => T) => T,
): (shape: Shape, name: string) => T {
  const known = new Map<Shape, T>();
  const of = (shape: Shape, name = `Part${known.size}`): T => {
    if (!known.has(shape)) known.set(shape, describe(shape, name, of));
    return known.get(shape) as T;
  };
  return of;
}
