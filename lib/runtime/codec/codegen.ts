let permitted: boolean | undefined;

/** False under `--disallow-code-generation-from-strings` and the like, or when `REPOPLAN_CODEGEN=off`. */
export function canGenerateCode(): boolean {
  if (permitted === undefined) {
    try {
      permitted = process.env.REPOPLAN_CODEGEN !== 'off' && new Function('return true')() === true;
    } catch {
      permitted = false;
    }
  }
  return permitted;
}

/** The one place where source text becomes a function. Users' names enter the text only through {@link literal}. */
export class Source {
  private readonly values = new Map<unknown, string>();
  private variables = 0;

  /** The name under which the generated code sees `value`. */
  refer(value: unknown): string {
    let name = this.values.get(value);
    if (name === undefined) this.values.set(value, (name = `$${this.values.size}`));
    return name;
  }

  /** A variable name that nothing else in this source uses. */
  variable(): string {
    return `v${this.variables++}`;
  }

  /** An expression for `Object.create(prototype)`. V8 learns this object's size, where that has room for four fields. */
  newObject(prototype: object = Object.prototype): string {
    function Empty(): void {}
    Empty.prototype = prototype;
    return `new ${this.refer(Empty)}()`;
  }

  compile<Compiled>(parameters: string, body: string): Compiled {
    const constants = [...this.values.values()].map((name, index) => `const ${name} = values[${index}];`).join('\n');
    const build = new Function('values', `'use strict';\n${constants}\nreturn (${parameters}) => {\n${body}\n};`);
    return build([...this.values.keys()]) as Compiled;
  }
}

/** A string as source text. */
export function literal(text: string): string {
  return JSON.stringify(text);
}

/** Holds a function that is compiled at its first call, which lets the code of models that refer to each other meet. */
export interface Cell<Compiled> {
  run: Compiled;
}

export function lazyCells<Key extends object, Args extends unknown[], Result>(
  compile: (key: Key) => (...args: Args) => Result,
): (key: Key) => Cell<(...args: Args) => Result> {
  const cells = new WeakMap<Key, Cell<(...args: Args) => Result>>();
  return (key) => {
    const known = cells.get(key);
    if (known) return known;
    const cell = { run: (...args: Args): Result => (cell.run = compile(key))(...args) };
    cells.set(key, cell);
    return cell;
  };
}
