import { inspect } from 'node:util';
import { Exclude, Expose, instanceToPlain, Transform, Type, type ClassTransformOptions } from 'class-transformer';
import { Document, Field, toJson, Types } from 'repoplan';
import { decodeBytes } from '../../lib/runtime/codec';
import { modelOf } from '../../lib/runtime/model';
import { Everything, Loose } from '../codec/every-type';
import { RandomBson } from '../codec/random-bson';
import { Dice, RUNS, SEED } from '../support/dice';

jest.setTimeout(60_000 + RUNS * 20);

function outcome(run: () => unknown): string {
  try {
    return inspect(run(), { depth: null, maxArrayLength: null, maxStringLength: null });
  } catch (error) {
    return `threw ${(error as Error).name}`;
  }
}

test.each([Everything, Loose])('toJson equals instanceToPlain on random stored documents of %p', (Class) => {
  const model = modelOf(Class);
  const random = new RandomBson(SEED, 0);
  for (let run = 0; run < RUNS / 2; run++) {
    const document = decodeBytes(model, random.documentOf(model));
    const expected = outcome(() => instanceToPlain(document));
    expect(expected).not.toMatch(/^threw/);
    expect(outcome(() => toJson(document))).toBe(expected);
  }
});

const GROUPS = [undefined, [], ['a'], ['b'], ['a', 'b']];
const KEYS = ['one', 'two', 'three', '_four', '5'];

function optionsOf(dice: Dice): ClassTransformOptions {
  return dice.some(0.15, {
    groups: dice.pick(GROUPS),
    version: dice.pick([0, 1, 2, 3]),
    strategy: dice.pick(['excludeAll', 'exposeAll'] as const),
    excludePrefixes: dice.pick([['_'], ['t', 'o'], []]),
    excludeExtraneousValues: true,
    ignoreDecorators: true,
    exposeUnsetFields: false,
    enableCircularCheck: true,
  });
}

function decoratorOf(dice: Dice, classes: any[]): PropertyDecorator {
  const scope = dice.some(0.2, { groups: dice.pick(GROUPS), since: 2, until: 3, toPlainOnly: true, toClassOnly: true });
  const subTypes = classes.map((value, at) => ({ value, name: `kind ${at}` }));
  const named = dice.pick([String, Number, Boolean, Date, Object, ...classes]);
  return dice.pick([
    Exclude(scope),
    Expose(scope),
    Expose({ ...scope, name: dice.pick(['renamed', ...KEYS]) }),
    Transform(({ value, key, type, options }) => [value, key, type, options.groups, options.exposeUnsetFields], scope),
    Transform(({ obj }) => Object.keys(obj).join(), scope),
    Transform(({ value }) => (typeof value === 'number' ? undefined : value), scope),
    Type(() => named),
    Type((place = undefined) => (place?.object.two ? named : Date)),
    Type(() => named, { discriminator: { property: 'kind', subTypes } }),
  ]);
}

/** Classes that extend and hold each other. Some are models, and each has a getter and a method. */
function classesOf(dice: Dice): any[] {
  const classes: any[] = [];
  const models: any[] = [];
  while (classes.length < 4) {
    const Base = classes.length > 0 && dice.chance(0.5) ? dice.pick(classes) : class {};
    const Class = class extends Base {
      get getter() {
        return { of: this.one };
      }
      method() {
        return this.two;
      }
    };
    if (dice.chance(0.5)) {
      const types = [Types.any, String, Number, Date, ...models, ...models];
      for (const key of KEYS.slice(0, 3)) {
        const type = dice.chance(0.3) ? [dice.pick(types)] : dice.pick(types);
        Field({ type: () => type })(Class.prototype, key);
      }
      Document()(Class);
      models.push(Class);
    }
    for (const key of [...KEYS, 'getter', 'method'])
      for (const decorate of dice.upTo(dice.chance(0.6) ? 2 : 0, () => decoratorOf(dice, classes)))
        decorate(Class.prototype, key);
    if (dice.chance(0.15)) dice.pick([Exclude, Expose])()(Class);
    classes.push(Class);
  }
  return classes;
}

function valueOf(dice: Dice, classes: any[], depth: number): unknown {
  const inner = () => valueOf(dice, classes, depth + 1);
  const entries = () => dice.upTo(5, () => [dice.pick([...KEYS, 'other']), inner()] as const);
  const instance = () => Object.assign(new (dice.pick(classes))(), Object.fromEntries(entries()));
  if (depth === 0 && dice.chance(0.7)) return instance();
  if (depth > 2 || dice.chance(0.5))
    return dice.pick([undefined, null, 0, 7, '', 'text', true, new Date(5), Buffer.from('b'), /x/, () => 'called']);
  return dice.pick<() => unknown>([
    instance,
    instance,
    () => dice.upTo(2, instance),
    () => dice.upTo(3, inner),
    () => Object.assign([], { 1: inner() }),
    () => new Set(dice.upTo(3, inner)),
    () => new Map(entries()),
    () => Object.fromEntries(entries()),
    () => Object.assign(Object.create(null), Object.fromEntries(entries())),
    () => JSON.parse(dice.pick(['{"__proto__":{"a":1},"b":2}', '{"constructor":1,"b":2}', '{"then":3}'])),
  ])();
}

test('toJson equals instanceToPlain under random decorators and options', () => {
  const dice = new Dice(SEED);
  const counts = { all: 0, threw: 0, changedByOptions: 0 };
  for (let round = 0; round < RUNS / 10; round++) {
    const classes = classesOf(dice);
    for (let run = 0; run < 30; run++) {
      const options = optionsOf(dice);
      // A discriminator writes into the value, so each side gets a twin.
      const seed = Math.floor(dice.next() * 2 ** 32);
      const twin = () => valueOf(new Dice(seed), classes, 0);
      const expected = outcome(() => instanceToPlain(twin(), options));
      expect([round, run, outcome(() => toJson(twin(), options))]).toEqual([round, run, expected]);
      counts.all += 1;
      if (expected.startsWith('threw')) counts.threw += 1;
      if (expected !== outcome(() => instanceToPlain(twin()))) counts.changedByOptions += 1;
    }
  }
  expect(counts.threw / counts.all).toBeLessThan(0.2);
  expect(counts.changedByOptions / counts.all).toBeGreaterThan(0.1);
});
