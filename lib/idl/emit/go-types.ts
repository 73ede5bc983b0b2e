import type { Source } from './source';

export const GO_TYPES_MODULE = './go-types.js';

function integer(name: string, stored: 'int32' | 'int64', least: string, most: string): string[] {
  const narrow = stored === 'int32';
  return [
    `  static readonly ${name} = Types.custom<number, ${narrow ? 'number' : 'bigint'}>({`,
    `    stored: ${narrow ? 'Types.int32' : 'BigInt'},`,
    `    is: (value) => typeof value === 'number',`,
    `    encode: (value) => ${narrow ? '' : 'BigInt('}GoTypes.within(value, ${least}, ${most})${narrow ? '' : ')'},`,
    `    decode: (stored) => ${narrow ? 'stored' : `GoTypes.within(Number(stored), ${least}, ${most})`},`,
    `  });`,
  ];
}

const MEMBERS: Readonly<Record<string, readonly string[]>> = {
  int8: integer('int8', 'int32', '-128', '127'),
  int16: integer('int16', 'int32', '-32_768', '32_767'),
  uint32: integer('uint32', 'int64', '0', '4_294_967_295'),
  thriftEnum: integer('thriftEnum', 'int64', 'Number.MIN_SAFE_INTEGER', 'Number.MAX_SAFE_INTEGER'),
  uint64: [
    `  static readonly uint64 = Types.custom<bigint, bigint>({`,
    `    stored: BigInt,`,
    `    is: (value) => typeof value === 'bigint',`,
    `    encode: (value) => GoTypes.within(value, 0n, 2n ** 63n - 1n),`,
    `    decode: (stored) => stored,`,
    `  });`,
  ],
  float32: [
    `  // Go refuses to read a double that a float32 cannot hold exactly.`,
    `  static readonly float32 = Types.custom<number, number>({`,
    `    stored: Number,`,
    `    is: (value) => typeof value === 'number',`,
    `    encode: (value) => Math.fround(Number.isFinite(value) ? GoTypes.within(value, -3.4028235e38, 3.4028235e38) : value),`,
    `    decode: (stored) => stored,`,
    `  });`,
  ],
  integerMap: [
    `  // Go stores the integer keys of a map as their decimal digits.`,
    `  static integerMap(key: 'int' | 'uint', bits: number, element: Parameters<typeof Types.map>[0]) {`,
    `    const checked = (id: bigint): bigint => {`,
    `      if ((key === 'int' ? BigInt.asIntN(bits, id) : BigInt.asUintN(bits, id)) === id) return id;`,
    '      throw new RangeError(`a key must fit an ${key}${bits}`);',
    `    };`,
    `    const keyOf = (text: string) => (bits === 64 ? checked(BigInt(text)) : Number(checked(BigInt(text))));`,
    `    return Types.custom<Map<number | bigint, unknown>, Map<string, unknown>>({`,
    `      stored: Types.map(element),`,
    `      is: (value) => Object.prototype.toString.call(value) === '[object Map]',`,
    `      encode: (value) => new Map([...value].map(([id, item]) => [String(checked(BigInt(id))), item])),`,
    `      decode: (stored) => new Map([...stored].map(([text, item]) => [keyOf(text), item])),`,
    `    });`,
    `  }`,
  ],
  within: [
    `  private static within<T extends number | bigint>(value: T, least: T, most: T): T {`,
    `    if (value >= least && value <= most) return value;`,
    '    throw new RangeError(`it must be from ${least} to ${most}`);',
    `  }`,
  ],
};

/** The field types that store what Go stores, and refuse what Go could not read back. */
export const GO_TYPES_SOURCE: Source = {
  path: 'go-types.ts',
  origin: 'the rules of the Go driver',
  imports: [{ from: 'repoplan', name: 'Types', local: 'Types', typeOnly: false }],
  declarations: [
    {
      name: 'GoTypes',
      head: 'export class GoTypes',
      members: Object.entries(MEMBERS).map(([name, lines]) => ({ name, code: lines.join('\n') })),
    },
  ],
};
