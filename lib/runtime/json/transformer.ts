import { instanceToPlain, Transform, TransformationType } from 'class-transformer';
import type { ClassTransformOptions, TransformFnParams, TypeHelpOptions, TypeOptions } from 'class-transformer';
import type { Class } from '../model';

/** class-transformer's walk over a value, which calls its own `transform` for each value inside. */
export interface Walk {
  readonly options: ClassTransformOptions;
  transform(source: unknown, value: unknown, type: unknown, arrayType?: unknown, isMap?: boolean): unknown;
  getKeys(target: Class | undefined, object: object, isMap: boolean): string[];
  checkVersion(since: number | undefined, until: number | undefined): boolean;
  checkGroups(groups: string[] | undefined): boolean;
}

export interface TransformRule {
  readonly transformFn: (params: TransformFnParams) => unknown;
  readonly options?: { readonly groups?: string[]; readonly since?: number; readonly until?: number };
}

export interface TypeRule {
  readonly typeFunction?: (place: TypeHelpOptions) => unknown;
  readonly reflectedType: unknown;
  readonly options?: TypeOptions;
}

export interface Decorators {
  findTransformMetadatas(target: Class, property: string, direction: TransformationType): TransformRule[];
  findExposeMetadata(target: Class, property: string): { options?: { name?: string } } | undefined;
  findTypeMetadata(target: Class, property: string): TypeRule | undefined;
}

/** The parts of class-transformer that its index does not export. */
export interface Transformer {
  readonly TransformOperationExecutor: new (direction: TransformationType, options: ClassTransformOptions) => Walk;
  readonly defaultMetadataStorage: Decorators;
  readonly defaults: ClassTransformOptions;
}

/* eslint-disable @typescript-eslint/no-require-imports */
// Node takes the first build, and a bundler may take the second. Each keeps decorators in a store of its own.
const BUILDS: readonly (() => Omit<Transformer, 'defaults'>)[] = [
  (): Omit<Transformer, 'defaults'> => ({
    ...require('class-transformer/cjs/TransformOperationExecutor'),
    ...require('class-transformer/cjs/storage'),
  }),
  (): Omit<Transformer, 'defaults'> => ({
    ...require('class-transformer/esm5/TransformOperationExecutor'),
    ...require('class-transformer/esm5/storage'),
  }),
];
/* eslint-enable @typescript-eslint/no-require-imports */

/** The build that sees the program's decorators, if any. Another one would miss every `@Exclude`. */
export function findTransformer(): Transformer | undefined {
  class Probe {
    public seen: unknown = null;
  }
  let defaults: ClassTransformOptions = {};
  Transform(({ options }) => void (defaults = options))(Probe.prototype, 'seen');
  instanceToPlain(new Probe());
  for (const load of BUILDS) {
    try {
      const build = load();
      const seen = build.defaultMetadataStorage.findTransformMetadatas(
        Probe,
        'seen',
        TransformationType.CLASS_TO_PLAIN,
      );
      if (seen.length > 0) return { ...build, defaults };
    } catch {
      // This build cannot be loaded here.
    }
  }
  return undefined;
}
