import * as rules from 'class-validator';
import { Document, Field, Types } from 'repoplan';
import { issuesIn } from '../../lib/runtime/execution';
import { modelOf } from '../../lib/runtime/model';
import { Dice, RUNS, SEED } from '../support/dice';

jest.setTimeout(60_000 + RUNS * 20);

// class-validator does not wait for an async rule on a value that it has awaited, so those two are tested apart.
type Kind = 'synchronous' | 'async' | 'awaiting';

const KEYS = ['one', 'two', 'three', '4'];

async function after<T>(ticks: number, value: T): Promise<T> {
  for (let left = ticks; left > 0; left--) await undefined;
  return value;
}

@rules.ValidatorConstraint({ name: 'differs' })
class Differs {
  validate(value: unknown, { object, constraints }: rules.ValidationArguments) {
    return value !== (object as any)[constraints[0]];
  }
  defaultMessage({ targetName, property }: rules.ValidationArguments) {
    return `${targetName}.${property} equals $constraint1`;
  }
}

@rules.ValidatorConstraint()
class Nameless {
  validate = (value: unknown) => Boolean(value);
}

function ruleOf(dice: Dice, kind: Kind): PropertyDecorator {
  const other = dice.pick(KEYS);
  const options: rules.ValidationOptions = dice.some(0.2, {
    each: true,
    groups: ['some'],
    validateIf: (object: any, value: unknown) => object[other] !== 0 && value !== 'a',
    message: dice.pick([
      '$target $property $value $constraint1',
      (args: any) => `${typeof args.value} ${args.object[other]}`,
    ]),
  });
  const custom = (name: string, validate: (value: any) => any) =>
    rules.ValidateBy(
      { name, constraints: [other], validator: { validate, defaultMessage: () => `${name}: $value` } },
      options,
    );
  const ticks = dice.pick([0, 20, 40]);
  const later = [
    custom('later', (value) => after(ticks, typeof value === 'string')),
    custom('isInt', (value) => after(ticks, value !== 7)),
    custom('sometimesLater', (value) => (typeof value === 'number' ? after(ticks, value > 0) : Boolean(value))),
  ];
  return dice.pick([
    ...[rules.IsString, rules.IsInt, rules.IsNotEmpty, rules.IsDate, rules.IsArray].map((rule) => rule(options)),
    ...[rules.IsOptional, rules.IsOptional, rules.IsDefined, rules.Allow].map((rule) => rule(options)),
    ...[rules.Min, rules.MinLength, rules.ArrayMaxSize].map((rule) => rule(dice.pick([1, 2]), options)),
    rules.IsEmail({}, options),
    rules.IsIn(['a', 7], options),
    rules.Matches(/^a/, options),
    rules.ValidateIf((object) => object.isFull, options),
    rules.ValidateIf((object, value) => object[other] !== value, options),
    rules.Validate(Differs, [other], options),
    rules.Validate(Nameless, options),
    custom('truthy', (value) => (value instanceof Promise ? 1 : value)),
    ...{ synchronous: [], async: later, awaiting: Array(5).fill(rules.ValidatePromise(options)) }[kind],
  ]);
}

/** A line of classes with rules, which override each other's. The last is a model if `fields` are given. */
function classOf(dice: Dice, kind: Kind, fields?: Record<string, unknown>): any {
  let Class: any = class Root {
    get isFull() {
      return Object.keys(this).length > 2;
    }
  };
  for (let depth = dice.pick([1, 2, 3]); depth > 0; depth--) {
    Class = class Derived extends Class {};
    for (const key of [...KEYS, 'isFull'])
      for (const decorate of dice.upTo(dice.chance(0.5) ? 3 : 0, () => ruleOf(dice, kind)))
        decorate(Class.prototype, key);
  }
  if (!fields) return Class;
  for (const key of KEYS) Field({ type: () => Types.any })(Class.prototype, key);
  for (const [key, type] of Object.entries(fields)) {
    Field({ type: () => type as never })(Class.prototype, key);
    rules.ValidateNested()(Class.prototype, key);
  }
  Document()(Class);
  return Class;
}

function valueOf(dice: Dice, depth = 0): unknown {
  if (depth > 1 || dice.chance(0.65))
    return dice.pick([undefined, null, 0, 7, 1.5, '', 'a', 'a@example.com', '$property $&', true, new Date(0), {}]);
  const items = dice.upTo(3, () => valueOf(dice, depth + 1));
  return dice.pick([
    items,
    items,
    new Set(items),
    new Map(items.map((item, at) => [`k${at}`, item])),
    after(1, items[0]),
  ]);
}

const flat = (errors: rules.ValidationError[], prefix = ''): string[] =>
  errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.entries(constraints).map(([rule, message]) => `${prefix}${property} ${rule} ${message}`),
    ...flat(children, `${prefix}${property}.`),
  ]);

test.each<Kind>(['synchronous', 'async', 'awaiting'])(
  "compiled %s rules give class-validator's issues",
  async (kind) => {
    const isAsync = kind !== 'synchronous';
    const dice = new Dice(SEED);
    const seen = { valid: 0, promised: 0, nested: 0 };
    for (let round = 0; round < Math.min(RUNS / 50, 200); round++) {
      const [Inner, Free] = [classOf(dice, kind, {}), classOf(dice, kind)];
      const Outer = classOf(dice, kind, { inner: Inner, list: [Inner], map: Types.map(Inner), free: Types.any });
      const make = (Class: any) =>
        Object.assign(new Class(), dice.some(0.8, Object.fromEntries(KEYS.map((key) => [key, valueOf(dice)]))));
      for (let run = 0; run < 20; run++) {
        const inside = dice.some(0.2, {
          inner: dice.pick([make(Inner), null]),
          list: dice.upTo(2, () => make(Inner)),
          map: new Map([['key', make(Inner)]]),
          free: dice.pick([make(Free), [[make(Free)], 1, null, undefined], new Set([make(Free)]), 'text', { a: 1 }]),
        });
        const value = Object.assign(make(Outer), inside);
        const expected = flat(await rules.validate(value, { forbidUnknownValues: false }));
        const answers = [value, { ...value }].map((each) => issuesIn(modelOf(Outer), { kind: 'whole', value: each }));
        for (const answer of answers) {
          const found = (await answer).map(({ path, rule, message }) => `${path} ${rule} ${message}`);
          expect([round, run, found.toSorted()]).toEqual([round, run, expected.toSorted()]);
          // The issues of embedded documents come after their owner's, and late ones in the order of their answers.
          if (!isAsync && Object.keys(inside).length === 0) expect(found).toEqual(expected);
        }
        if (expected.length === 0) seen.valid += 1;
        if (!Array.isArray(answers[0])) seen.promised += 1;
        if (expected.some((issue) => /^\w+\.\w/.test(issue))) seen.nested += 1;
      }
    }
    expect([seen.valid > 0, seen.nested > 0, seen.promised > 0]).toEqual([true, true, isAsync]);
  },
);
