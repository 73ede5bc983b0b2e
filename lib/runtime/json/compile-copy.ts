import { ObjectId } from 'mongodb';
import { literal, Source } from '../codec/codegen';
import { convertedTypeOf, hexOf, type Class, type Fields, type FieldType } from '../model';
import { isOrdinary, write, type Step } from './step';
import type { Walk } from './transformer';

export type Copy = (object: Fields, keys: readonly string[], walk: Walk) => Fields;
export type CopyOf = (target: Class) => { run(object: Fields, walk: Walk): Fields };

/** For the values of one class: how to tell one, and its plain form, as source text. */
interface Shortcut {
  readonly of: unknown;
  holds(value: string): string;
  plain(value: string): string;
}

/** Code that copies a model's fields by name. A value that has no shortcut, and any other key, go the general way. */
export function compileCopy(
  steps: readonly Step[],
  writeAny: (key: string, object: Fields, plain: Fields, walk: Walk) => void,
  copyOf: CopyOf,
): Copy {
  const source = new Source();
  const cases = steps.map(
    (step) => `case ${literal(step.key)}: {\n${step.isShown ? fieldCode(source, step, copyOf) : ''}\nbreak; }`,
  );
  return source.compile(
    'object, keys, walk',
    `const plain = ${source.newObject()};
    for (let at = 0; at < keys.length; at++) switch (keys[at]) {
      ${cases.join('\n')}
      default: ${source.refer(writeAny)}(keys[at], object, plain, walk);
    }
    return plain;`,
  );
}

function fieldCode(source: Source, step: Step, copyOf: CopyOf): string {
  const general = `${source.refer(write)}(${source.refer(step)}, object, plain, walk);`;
  // A subclass that declares a field again converts it twice.
  const type = step.transforms.length === 1 ? convertedTypeOf(step.transforms[0]?.transformFn) : undefined;
  const shortcut = type && shortcutOf(source, type.kind === 'array' ? type.element : type, copyOf);
  if (!shortcut || !isTypedAs(step, shortcut.of)) return general;
  const target = `plain[${literal(step.name)}]`;
  const start = `const value = object[${literal(step.key)}];
    if (value === undefined) { if (walk.options.exposeUnsetFields) ${target} = undefined; break; }`;
  if (type.kind !== 'array')
    return `${start}\nif (${shortcut.holds('value')}) ${target} = ${shortcut.plain('value')}; else ${general}`;
  // The items are copied for the same reason as a decoder's: a literal that lives long slows the garbage collector.
  return `${start}
    let fits = Array.isArray(value);
    for (let i = 0; fits && i < value.length; i++) fits = ${shortcut.holds('value[i]')};
    if (!fits) { ${general} break; }
    const items = [];
    for (let i = 0; i < value.length; i++) items.push(${shortcut.plain('value[i]')});
    ${target} = items.slice();`;
}

/** Whether the field has no `@Type`, or one that always names the class that its values have anyway. */
function isTypedAs({ type }: Step, expected: unknown): boolean {
  if (!type) return true;
  const { typeFunction, reflectedType, options } = type;
  if (options?.discriminator || reflectedType === Map) return false;
  if (!typeFunction) return reflectedType === expected;
  // A function with a parameter may choose by the object, and one with a default shows none.
  return /^(function\s*\w*\s*)?\(\s*\)/.test(String(typeFunction)) && (typeFunction as () => unknown)() === expected;
}

function shortcutOf(source: Source, type: FieldType, copyOf: CopyOf): Shortcut | undefined {
  const primitive = (of: { name: string }): Shortcut => ({
    of,
    holds: (value) => `typeof ${value} === ${literal(of.name.toLowerCase())}`,
    plain: (value) => value,
  });
  const instance = (of: unknown, plain: Shortcut['plain']): Shortcut => ({
    of,
    holds: (value) => `${value} instanceof ${source.refer(of)}`,
    plain,
  });
  switch (type.kind) {
    case 'string':
    case 'objectIdString':
      return primitive(String);
    case 'double':
    case 'int32':
    case 'int64Number':
      return primitive(Number);
    case 'boolean':
      return primitive(Boolean);
    case 'enum':
      return primitive(type.storedAs === 'string' ? String : Number);
    case 'date':
      return instance(Date, (value) => `new ${source.refer(Date)}(${value}.getTime())`);
    case 'objectId':
      return instance(ObjectId, (value) => `${source.refer(hexOf)}(${value})`);
    case 'document': {
      const target = type.model.class;
      if (!isOrdinary(target.prototype as object)) return undefined;
      return {
        of: target,
        holds: (value) => `${value}?.constructor === ${source.refer(target)} && ${value}.then === undefined`,
        plain: (value) => `${source.refer(copyOf(target))}.run(${value}, walk)`,
      };
    }
    default:
      return undefined;
  }
}
