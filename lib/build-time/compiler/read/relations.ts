import type TS from 'typescript';
import { classOfSymbol } from './classes';
import { findDecorator, type DecoratorUse } from './decorators';
import { entriesOf, sourceOf } from './evaluate';
import { keyOf, symbolOf, unwrap } from './symbols';
import { thunkBody } from './type-values';
import { ts } from '../typescript';

/** A property with `@Relation`. */
export interface RelationSource {
  readonly node: TS.PropertyDeclaration | TS.AccessorDeclaration;
  readonly property: string;
  readonly use: DecoratorUse;
  /** Undefined when the source does not tell. */
  readonly target: TS.ClassLikeDeclaration | undefined;
  /** Undefined when the keys cannot be known. */
  readonly options: ReadonlyMap<string, TS.Expression> | undefined;
}

/** The relations that a class declares itself. */
export function relationsOf(checker: TS.TypeChecker, owner: TS.ClassLikeDeclaration): RelationSource[] {
  return owner.members.flatMap((node) => {
    if (!ts.isPropertyDeclaration(node) && !ts.isAccessor(node)) return [];
    const use = findDecorator(checker, node, 'Relation');
    const property = use && keyOf(checker, node);
    if (!use || property === undefined) return [];
    const [thunk, options] = use.call?.arguments ?? [];
    const body = thunk && thunkBody(checker, thunk);
    const named = body && unwrap(sourceOf(checker, unwrap(body)) ?? body);
    const target = named && classOfSymbol(symbolOf(checker, named));
    return { node, property, use, target, options: options ? entriesOf(checker, options) : thunk && new Map() };
  });
}
