import type TS from 'typescript';

/** What every part of an analysis needs. */
export interface Scope {
  /** Always has `strictNullChecks`, without which the checker forgets the `| null` that chooses a result's shape. */
  readonly program: TS.Program;
  readonly checker: TS.TypeChecker;
  /** Whether the user's own options have `strictNullChecks`. */
  readonly strictNulls: boolean;
  /** Whether the build runs the plugin. */
  readonly plugin: boolean;
  /** Collects the declarations that work only with the plugin. */
  readonly needPlugin: Set<TS.Node>;
}

export function scopeOf(program: TS.Program, settings: Pick<Scope, 'strictNulls' | 'plugin'>): Scope {
  return { program, checker: program.getTypeChecker(), needPlugin: new Set(), ...settings };
}
