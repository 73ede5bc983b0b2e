import { Document, Field, Types } from 'repoplan';
import { shown, storedIn } from '../foreign/support';
import type { TestDatabase } from '../support/database';

@Document()
export class Part {
  @Field('c') code?: string;
  @Field('w', { type: () => Types.int32 }) weight?: number;
}

@Document()
export class Box {
  @Field('l') label?: string;
  @Field('d', { type: () => Types.int32 }) depth?: number;
  @Field('n', { type: () => [String] }) notes?: string[];
}

@Document()
export class Line {
  @Field('s') sku?: string;
  @Field('q', { type: () => Types.int32 }) count?: number;
  @Field('g,omitempty') gift?: boolean;
  @Field('b') box?: Box;
  @Field('t', { type: () => [String] }) tags?: string[];
  @Field('p', { type: () => [Part] }) parts?: Part[];
  @Field('x', { type: () => Types.any }) extra?: unknown;
}

@Document('carts', { discriminatorKey: 'kind' })
export class Cart {
  @Field({ type: () => Types.int32 }) id!: number;
  @Field('nm') name?: string;
  @Field('bx') box?: Box;
  @Field('ln', { type: () => [Line] }) lines?: Line[];
  @Field('sl', { type: () => [Types.nullable(Part)] }) slots?: (Part | null)[];
  @Field('tg', { type: () => [String] }) tags?: string[];
  @Field('rd', { type: () => [Types.nullable(Number)] }) readings?: (number | null)[];
  @Field('rl', { type: () => Types.set(String) }) roles?: Set<string>;
  @Field('gr', { type: () => [[Number]] }) grid?: number[][];
  @Field('fr', { type: () => Types.any }) free?: unknown;
}

@Document({ discriminator: 'wish' })
export class WishList extends Cart {}

type Patcher = (repository: any, id: unknown, patch: object, options?: object) => Promise<unknown>;

/** The first way tries the update operators where it can. The others send a pipeline where a null could refuse those. */
export function waysToPatch(t: TestDatabase): [string, Patcher][] {
  return [
    ['patch', (repository, id, patch, options) => repository.patch(id, patch, options)],
    ['updateMany', (repository, id, patch, options) => repository.updateMany({ id }, patch, options)],
    ['a bulk', (repository, id, patch, options) => repository.bulk().patch(id, patch, options).execute()],
    ['a transaction', (repository, id, patch, options) => t.db.transaction(() => repository.patch(id, patch, options))],
  ];
}

/** Compares bytes, so key order and number types count. */
export async function expectStored(t: TestDatabase, ...documents: object[]): Promise<void> {
  expect(await storedIn(t.raw('carts'))).toEqual(documents.map(shown));
}

/** As `npm run fuzz` sets them. Its count is of documents, which cost less than a run here. */
export function fuzzing(seed: number, runs: number): { seed: number; numRuns: number } {
  const { REPOPLAN_FUZZ_SEED, REPOPLAN_FUZZ_RUNS } = process.env;
  return {
    seed: Number(REPOPLAN_FUZZ_SEED ?? seed),
    numRuns: REPOPLAN_FUZZ_RUNS ? Math.ceil(Number(REPOPLAN_FUZZ_RUNS) / 100) : runs,
  };
}
