// Runs in a new process, and prints how long each step of a cold start took, in milliseconds.
import { createRequire } from 'node:module';
import type * as Repoplan from '../../dist/index.js';
import { SHAPES } from './data.js';
import { METHOD_NAMES } from './method-names.js';

export interface StartUp {
  driver: number;
  repoplan: number;
  models: number;
  decoration: number;
}

function timed<T>(step: () => T): [result: T, milliseconds: number] {
  const start = performance.now();
  return [step(), performance.now() - start];
}

const load = createRequire(require.resolve('../../dist/index.js'));
const [{ ObjectId }, driver] = timed(() => load('mongodb') as { ObjectId: new () => object });
const [{ Derived, Document, Field, Repository }, repoplan] = timed(() => load('./index.js') as typeof Repoplan);

// Each repository has a model of its own, so nothing parsed for one serves another.
const [classes, models] = timed(() =>
  Array.from({ length: 100 }, (_, count) => {
    class Model {}
    Field({ type: () => ObjectId })(Model.prototype, 'id');
    for (const [field, kind] of Object.entries(SHAPES.small)) {
      Field({ type: () => (kind === 'string' ? String : Number) })(Model.prototype, field);
    }
    Document(`collection${count}`)(Model);
    return Model;
  }),
);

const [, decoration] = timed(() => {
  for (const Model of classes) {
    abstract class Models {}
    for (const name of METHOD_NAMES) (Derived() as PropertyDecorator)(Models.prototype, name);
    Repository(Model)(Models);
  }
});

console.log(JSON.stringify({ driver, repoplan, models, decoration } satisfies StartUp));
