import type TS from 'typescript';
import { ancestryOf, classOfSymbol } from './classes';
import { findDecorator } from './decorators';
import { alternativesOf, builtInOf, containerOf, isGeometry, itemsOf, literalOf, primitiveOf } from './shapes';
import type { Container } from './shapes';
import { isCompiled } from './symbols';
import { ts } from '../typescript';

/** A field's type as read from its TypeScript type. The plugin writes it as code, and the check makes it a value. */
export type FieldSpec =
  | { readonly kind: 'global' | 'bson'; readonly name: string }
  | { readonly kind: 'geoJson' | 'any' }
  | { readonly kind: 'class'; readonly node: TS.ClassLikeDeclaration }
  | { readonly kind: 'enum'; readonly values: readonly (string | number)[] }
  | { readonly kind: Container['kind'] | 'nullable'; readonly element: FieldSpec }
  | { readonly kind: 'union' | 'tuple'; readonly parts: readonly FieldSpec[] };

const PRIMITIVES = { string: 'String', number: 'Number', bigint: 'BigInt', boolean: 'Boolean' };
const GLOBALS = ['Date', 'Buffer', 'Uint8Array', 'RegExp'];
// The last three are no field types. Passed on, they get the model's own advice.
const BSON_CLASSES = ['ObjectId', 'UUID', 'Decimal128', 'Binary', 'Timestamp', 'BSONRegExp', 'Int32', 'Double', 'Long'];
const DEEPEST = 20;

/**
 * The field type that stands for a TypeScript type, less a field's own null and undefined. Undefined when none does.
 * `within` holds the types around it.
 */
export function specOf(checker: TS.TypeChecker, type: TS.Type, within: readonly TS.Type[] = []): FieldSpec | undefined {
  // A type that did not resolve has the flag of `any` too, but is another object.
  if (type.flags & ts.TypeFlags.Unknown || type === checker.getAnyType()) return { kind: 'any' };
  if (within.length > DEEPEST || within.includes(type)) return undefined;
  const { members, hasNull } = alternativesOf(checker, type);
  const parts = everyOf(groupsOf(checker, members), (group) => groupSpecOf(checker, group, [...within, type]));
  const spec: FieldSpec | undefined = parts && parts.length > 1 ? { kind: 'union', parts } : parts?.[0];
  return spec && hasNull && within.length > 0 ? { kind: 'nullable', element: spec } : spec;
}

/** A spec, and those inside it at any depth. */
export function specsIn(spec: FieldSpec | undefined): FieldSpec[] {
  if (!spec) return [];
  return [spec, ...('element' in spec ? [spec.element] : 'parts' in spec ? spec.parts : []).flatMap(specsIn)];
}

/** The members of a union, with those that make one field type together: literals of a kind, geometries, models. */
function groupsOf(checker: TS.TypeChecker, members: readonly TS.Type[]): TS.Type[][] {
  const groups = new Map<unknown, TS.Type[]>();
  for (const member of members) {
    const key = primitiveOf(member) ?? familyOf(checker, member) ?? member;
    groups.set(key, [...(groups.get(key) ?? []), member]);
  }
  return [...groups.values()];
}

function familyOf(checker: TS.TypeChecker, type: TS.Type): 'geometries' | 'models' | undefined {
  if (!classOfSymbol(type.symbol)) return isGeometry(checker, type) ? 'geometries' : undefined;
  return BSON_CLASSES.includes(builtInOf(checker, type) ?? '') ? undefined : 'models';
}

function groupSpecOf(
  checker: TS.TypeChecker,
  members: readonly TS.Type[],
  within: readonly TS.Type[],
): FieldSpec | undefined {
  const first = members[0] as TS.Type;
  const primitive = primitiveOf(first);
  if (primitive) {
    const values = members.flatMap((member) => literalOf(member) ?? []);
    return values.length === members.length
      ? { kind: 'enum', values }
      : { kind: 'global', name: PRIMITIVES[primitive] };
  }
  if (familyOf(checker, first) === 'geometries') return { kind: 'geoJson' };
  if (members.length > 1) return sharedBaseOf(checker, members);

  const name = builtInOf(checker, first) ?? '';
  if (BSON_CLASSES.includes(name)) return { kind: 'bson', name };
  if (GLOBALS.includes(name)) return { kind: 'global', name };
  const container = containerOf(checker, first);
  const node = classOfSymbol(first.symbol);
  if (!container) return node && { kind: 'class', node };
  const element = specOf(checker, container.element, within);
  // A tuple whose items are of one type is an array, which may be pushed to and stored with any length.
  const items = element && !['union', 'nullable', 'any'].includes(element.kind) ? undefined : itemsOf(checker, first);
  if (!items) return element && { kind: container.kind, element };
  const parts = everyOf(items, (item) => specOf(checker, item, within));
  return parts && { kind: 'tuple', parts };
}

function everyOf<T>(items: readonly T[], read: (item: T) => FieldSpec | undefined): FieldSpec[] | undefined {
  const specs: FieldSpec[] = [];
  for (const item of items) {
    const spec = read(item);
    if (!spec) return undefined;
    specs.push(spec);
  }
  return specs.length > 0 ? specs : undefined;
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
