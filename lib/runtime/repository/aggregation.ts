import type { Document } from 'mongodb';
import type { CallOptions } from '../execution';
import type { Class } from '../model';
import type { AggregationStep, Filter, Path, Sort } from '../plan';
import type { AnyTotal, CheckedTotal, Grouped, KeyPath, ListPath, Unwound } from './aggregation-types';
import type { StreamOptions } from './argument-types';
import type { Method } from './method';
import type { Selected } from './result-types';

interface Revealing {
  /** Hidden fields of the repository's model that the rows, and raw stages, are to have. */
  reveal?: readonly string[];
}

/**
 * A pipeline on property names, whose rows are `Row`. Each stage gives a new builder, so one can be kept and reused.
 * The stages are checked when it is run or explained.
 */
export class Aggregation<Row> {
  readonly #method: Method;
  readonly #steps: readonly AggregationStep[];

  /** @internal */
  constructor(method: Method, steps: readonly AggregationStep[] = []) {
    this.#method = method;
    this.#steps = steps;
  }

  /** Keeps the rows that match. */
  match(filter: Filter<Row>): Aggregation<Row> {
    return this.#add('match', filter);
  }

  sort(sort: Sort<Row>): Aggregation<Row> {
    return this.#add('sort', sort);
  }

  skip(count: number): Aggregation<Row> {
    return this.#add('skip', count);
  }

  limit(count: number): Aggregation<Row> {
    return this.#add('limit', count);
  }

  /** Keeps these paths and the id. */
  select<P extends Path<Row>>(paths: readonly P[]): Aggregation<Selected<Row, P>> {
    return this.#add('select', paths);
  }

  /** Gives one row for each element of a list, with the element in the list's place. An empty list gives none. */
  unwind<P extends ListPath<Row>>(path: P): Aggregation<Unwound<Row, P>> {
    return this.#add('unwind', path);
  }

  /** Gives one row for each combination of the values at `keys`, with its totals. With `{}`, all rows are one group. */
  group<
    const Keys extends Record<string, KeyPath<Row>>,
    Totals extends Record<string, AnyTotal> = Record<never, never>,
  >(
    keys: Keys,
    totals?: {
      [Name in keyof Totals]: CheckedTotal<Row, Totals[Name]> extends string
        ? CheckedTotal<Row, Totals[Name]>
        : Totals[Name];
    },
  ): Aggregation<Grouped<Row, Keys, Totals>> {
    return this.#add('group', keys, totals);
  }

  /**
   * Adds a stage in the server's words, on stored names. The rows after it are instances of the `@Document` class `as`,
   * or else free-form.
   */
  raw<Next extends object = Record<string, unknown>>(stage: Document, as?: Class<Next>): Aggregation<Next> {
    return this.#add('raw', stage, as);
  }

  /** Runs the pipeline, and gives all its rows. */
  toArray(options?: CallOptions & Revealing): Promise<Row[]> {
    return this.#method.call([this.#steps, options]) as Promise<Row[]>;
  }

  /** Runs the pipeline, and gives its rows one by one, fetched a batch at a time. */
  stream(options?: StreamOptions & Revealing): AsyncIterable<Row> {
    return this.#method.call([this.#steps, options], true) as AsyncIterable<Row>;
  }

  /** What `toArray` would send. */
  explain(options?: CallOptions & Revealing): Record<string, unknown> {
    return this.#method.explain([this.#steps, options]);
  }

  #add<Next>(name: AggregationStep['name'], ...args: unknown[]): Aggregation<Next> {
    return new Aggregation(this.#method, [...this.#steps, { name, args }]);
  }
}
