import { ArgumentError } from '../errors';
import type { BulkResult, CallOptions } from '../execution';
import type { BulkStep, BulkSteps, Filter, PatchArgument } from '../plan';
import type { IdOf, NewDocument, UpdateOptions } from './argument-types';
import type { Method } from './method';

type StepOptions = Pick<UpdateOptions, 'upsert' | 'touch'>;

/**
 * Gathers writes to send together. Each step works as the repository method of the same name. All are checked and
 * validated by `execute` before any is sent, and a `BulkError` numbers them from 0 in the order they were added.
 */
export class BulkBuilder<T, Id = IdOf<T>> {
  readonly #method: Method;
  readonly #built: BulkSteps & { steps: BulkStep[] };
  #executed = false;

  /** @internal */
  constructor(method: Method, ordered: boolean) {
    this.#method = method;
    this.#built = { steps: [], ordered };
  }

  /** The number of steps so far. */
  get size(): number {
    return this.#built.steps.length;
  }

  insert(document: NewDocument<T>): this {
    return this.#add({ name: 'insert', args: [document] });
  }

  save(document: NewDocument<T>): this {
    return this.#add({ name: 'save', args: [document] });
  }

  patch(id: Id, patch: PatchArgument<T>, options?: StepOptions): this {
    return this.#add({ name: 'patch', args: [id, patch], options });
  }

  updateOne(filter: Filter<T>, patch: PatchArgument<T>, options?: StepOptions): this {
    return this.#add({ name: 'updateOne', args: [filter, patch], options });
  }

  updateMany(filter: Filter<T>, patch: PatchArgument<T>, options?: StepOptions): this {
    return this.#add({ name: 'updateMany', args: [filter, patch], options });
  }

  deleteById(id: Id): this {
    return this.#add({ name: 'deleteById', args: [id] });
  }

  deleteOne(filter: Filter<T>): this {
    return this.#add({ name: 'deleteOne', args: [filter] });
  }

  deleteMany(filter: Filter<T>): this {
    return this.#add({ name: 'deleteMany', args: [filter] });
  }

  /** Sends all the steps. Calling it again sends them again, as a retried transaction needs. */
  execute(options?: CallOptions): Promise<BulkResult> {
    this.#executed = true;
    return this.#method.call([this.#built, options]) as Promise<BulkResult>;
  }

  /** What `execute` would send. */
  explain(options?: CallOptions): Record<string, unknown> {
    return this.#method.explain([this.#built, options]);
  }

  #add(step: BulkStep): this {
    if (this.#executed) {
      const { label } = this.#method.methodInfo;
      throw new ArgumentError(
        `${label}: this bulk was executed, and its steps would be sent twice. Start a new bulk().`,
      );
    }
    this.#built.steps.push(step);
    return this;
  }
}
