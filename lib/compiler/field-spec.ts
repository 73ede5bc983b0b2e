import type TS from 'typescript';
import { ancestryOf, classOfSymbol } from './classes';
import { findDecorator } from './decorators';
import { alternativesOf, builtInOf, containerOf, isGeometry, literalOf, primitiveOf, type Container } from './shapes';
import { isCompiled } from './symbols';

/** A field's type as read from its TypeScript type. The plugin writes it as code, and the check makes it a value. */
export type FieldSpec =
  | { readonly kind: 'global' | 'bson'; readonly name: string }
  | { readonly kind: 'geoJson' }
  | { readonly kind: 'class'; readonly node: TS.ClassLikeDeclaration }
  | { readonly kind: 'enum'; readonly values: readonly (string | number)[] }
  | { readonly kind: Container['kind']; readonly element: FieldSpec };

const PRIMITIVES = { string: 'String', number: 'Number', bigint: 'BigInt', boolean: 'Boolean' };
const GLOBALS = ['Date', 'Buffer', 'Uint8Array'];
// The last three are no field types. Passed on, they get the model's own advice.
const BSON_CLASSES = ['ObjectId', 'UUID', 'Decimal128', 'Binary', 'Int32', 'Double', 'Long'];
const DEEPEST = 20;

/** The field type that stands for a TypeScript type, less its null and undefined. Undefined when none does. */
export function specOf(checker: TS.TypeChecker, type: TS.Type, depth = 0): FieldSpec | undefined {
  const { members, hasNull } = alternativesOf(checker, type);
  const [first] = members;
  // Only a field can be null; an element cannot.
  if (!first || depth > DEEPEST || (hasNull && depth > 0)) return undefined;
  const primitive = primitiveOf(first);
  if (primitive) {
    if (members.some((member) => primitiveOf(member) !== primitive)) return undefined;
    const values = members.flatMap((member) => literalOf(member) ?? []);
    return values.length === members.length
      ? { kind: 'enum', values }
      : { kind: 'global', name: PRIMITIVES[primitive] };
  }
  const classes = members.map((member) => classOfSymbol(member.symbol));
  if (!classes.some(Boolean) && members.every((member) => isGeometry(checker, member))) return { kind: 'geoJson' };
  if (members.length > 1) return sharedBaseOf(checker, members);

  const name = builtInOf(checker, first) ?? '';
  if (BSON_CLASSES.includes(name)) return { kind: 'bson', name };
  if (GLOBALS.includes(name)) return { kind: 'global', name };
  const container = containerOf(checker, first);
  if (!container) return classes[0] && { kind: 'class', node: classes[0] };
  const element = specOf(checker, container.element, depth + 1);
  return element && { kind: container.kind, element };
}

/** `Cat | Dog` is stored as their discriminated base. */
function sharedBaseOf(checker: TS.TypeChecker, members: readonly TS.Type[]): FieldSpec | undefined {
  const [first = [], ...others] = members.map((member) => {
    const node = classOfSymbol(member.symbol);
    return node ? ancestryOf(checker, node) : [];
  });
  const node = first.findLast(
    (base) =>
      others.every((ancestry) => ancestry.includes(base)) &&
      (isCompiled(base) || findDecorator(checker, base, 'Document')),
  );
  return node && { kind: 'class', node };
}
