import type TS from 'typescript';
import { isQueryShaped } from '../../../runtime/grammar';
import type { Model } from '../../../runtime/model';
import { ancestryOf, instanceTypeOf } from './classes';
import { decoratorsOf, findDecorator, type DecoratorUse } from './decorators';
import { hasModifier, isCompiled, keyOf } from './symbols';
import { ts } from '../typescript';

/** A method of a repository that gets its body from its name. */
export interface Member {
  readonly key: string;
  readonly node: TS.ClassElement;
  /** Undefined for a plain abstract method, which is the plugin's to declare. */
  readonly derived: DecoratorUse | undefined;
  /** As the repository sees them, with the type arguments of generic bases filled in. */
  readonly signatures: readonly TS.Signature[];
}

/** The derived methods of a repository class, inherited ones included. */
export function membersOf(checker: TS.TypeChecker, repository: TS.ClassLikeDeclaration): Member[] {
  const instance = instanceTypeOf(checker, repository);
  const members = new Map<string, Member>();
  const withBody = new Set<string>();
  for (const node of ancestryOf(checker, repository).flatMap((ancestor) => ancestor.members)) {
    const key = keyOf(checker, node);
    if (key === undefined || hasModifier(node, ts.ModifierFlags.Static)) continue;
    const derived = findDecorator(checker, node, 'Derived');
    const isAbstract = hasModifier(node, ts.ModifierFlags.Abstract);
    if (!derived && !isAbstract) {
      // A property without a value only restates a type.
      if (ts.isPropertyDeclaration(node) && !node.initializer) continue;
      members.delete(key);
      withBody.add(key);
      continue;
    }
    const property = instance.getProperty(key);
    const signatures = property
      ? checker.getNonNullableType(checker.getTypeOfSymbol(property)).getCallSignatures()
      : [];
    const inherited = members.get(key);
    if (derived || inherited?.derived)
      members.set(key, { key, node, derived: derived ?? inherited?.derived, signatures });
    else if (isPlain(node, key, signatures, withBody.has(key))) members.set(key, { key, node, derived, signatures });
  }
  return [...members.values()];
}

/** `isQueryShaped` gets no model here: a member that is injected or has a body stays so, even if it reads as a total. */
function isPlain(node: TS.ClassElement, key: string, signatures: readonly TS.Signature[], hasBody: boolean): boolean {
  if (ts.isAccessor(node) || signatures.length === 0) return false;
  // A compiled property may have lost a @Derived with options, and a decorated one may be injected.
  if (ts.isPropertyDeclaration(node) && (isCompiled(node) || (decoratorsOf(node).length > 0 && !isQueryShaped(key)))) {
    return false;
  }
  // `abstract override save(…)` only narrows the type of a method that has a body.
  return !hasBody || (isQueryShaped(key) && signatures.length === 1 && !signatures[0]?.typeParameters);
}

/** The abstract function properties that a repository inherits from compiled classes, whose `@Derived` is gone. */
export function compiledMembersOf(
  checker: TS.TypeChecker,
  repository: TS.ClassLikeDeclaration,
  model: Model | undefined,
): string[] {
  return instanceTypeOf(checker, repository)
    .getProperties()
    .filter(
      ({ valueDeclaration: node, name }) =>
        node && isCompiled(node) && ts.isPropertyDeclaration(node) && isQueryShaped(name, model),
    )
    .map(({ name }) => name);
}
