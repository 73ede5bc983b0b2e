import type TS from 'typescript';
import type { Fields } from '../../../runtime/model';
import type { DecoratorUse } from './decorators';
import { entriesOf, evaluate, UNKNOWN, type Resolver } from './evaluate';
import { alternativesOf, primitiveOf } from './shapes';
import { ts } from '../typescript';

/** The arguments of `@Field` or `@Document`: an optional text, then optional options. */
export interface DecoratorArguments {
  readonly text: TS.Expression | undefined;
  /** The position of the options, whether or not they are given. */
  readonly optionsAt: number;
  /** Undefined when the keys cannot be known. */
  readonly options: ReadonlyMap<string, TS.Expression> | undefined;
}

export function argumentsOfDecorator(checker: TS.TypeChecker, { call }: DecoratorUse): DecoratorArguments {
  if (!call || call.arguments.some(ts.isSpreadElement)) return { text: undefined, optionsAt: -1, options: undefined };
  const [first] = call.arguments;
  const isText = first && alternativesOf(checker, checker.getTypeAtLocation(first)).members.some(primitiveOf);
  const optionsAt = isText || call.arguments.length > 1 ? 1 : 0;
  const given = call.arguments[optionsAt];
  return { text: isText ? first : undefined, optionsAt, options: given ? entriesOf(checker, given) : new Map() };
}

/** The options that are constants, and the names of the others. */
export function readOptions(
  checker: TS.TypeChecker,
  options: ReadonlyMap<string, TS.Expression> | undefined,
  resolve?: Resolver,
): { known: Fields; unknown: string[] } {
  const entries = [...(options ?? [])].map(([key, node]) => [key, evaluate(checker, node, resolve)] as const);
  return {
    known: Object.fromEntries(entries.filter(([, value]) => value !== UNKNOWN)),
    unknown: entries.filter(([, value]) => value === UNKNOWN).map(([key]) => key),
  };
}
