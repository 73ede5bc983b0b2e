import type TS from 'typescript';
import { globalName, hasModifier, nameIn } from './symbols';
import { ts } from '../typescript';

/** A type with null and undefined set apart. */
export interface Alternatives {
  readonly members: readonly TS.Type[];
  readonly hasNull: boolean;
  readonly hasUndefined: boolean;
}

export interface Container {
  readonly kind: 'array' | 'set' | 'map' | 'record';
  readonly element: TS.Type;
}

export type Primitive = 'string' | 'number' | 'bigint' | 'boolean';

export function alternativesOf(checker: TS.TypeChecker, type: TS.Type): Alternatives {
  const { Null, Undefined, Void, Instantiable } = ts.TypeFlags;
  const all = (type.isUnion() ? type.types : [type])
    .map((each) => (each.flags & Instantiable ? (checker.getBaseConstraintOfType(each) ?? each) : each))
    .flatMap((each) => (each.isUnion() ? each.types : [each]));
  return {
    members: all.filter((each) => !(each.flags & (Null | Undefined | Void))),
    hasNull: all.some((each) => each.flags & Null),
    hasUndefined: all.some((each) => each.flags & (Undefined | Void)),
  };
}

/** `any`, `unknown`, a type that did not resolve, or a type parameter without a bound. */
export function isVague(type: TS.Type): boolean {
  return (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.TypeVariable)) !== 0;
}

/** A branded type, such as `string & { brand: 'Email' }`, counts as each of its parts. */
function partsOf(type: TS.Type): readonly TS.Type[] {
  return type.isIntersection() ? type.types : [type];
}

export function primitiveOf(type: TS.Type): Primitive | undefined {
  const flags = partsOf(type).reduce((all, part) => all | part.flags, 0);
  if (flags & ts.TypeFlags.StringLike) return 'string';
  if (flags & ts.TypeFlags.NumberLike) return 'number';
  if (flags & ts.TypeFlags.BigIntLike) return 'bigint';
  return flags & ts.TypeFlags.BooleanLike ? 'boolean' : undefined;
}

export function literalOf(type: TS.Type): string | number | undefined {
  return type.isStringLiteral() || type.isNumberLiteral() ? type.value : undefined;
}

/** The name of a built-in class or of one of the driver's, such as `Date` or `ObjectId`. */
export function builtInOf(checker: TS.TypeChecker, type: TS.Type): string | undefined {
  return partsOf(type)
    .map(({ symbol }) => nameIn(symbol, 'bson', 'mongodb') ?? globalName(checker, symbol))
    .find((name) => name !== undefined);
}

/** The type arguments of a global generic type with one of these names. */
export function argumentsOf(
  checker: TS.TypeChecker,
  type: TS.Type,
  ...names: string[]
): readonly TS.Type[] | undefined {
  const part = partsOf(type).find(({ symbol }) => names.includes(globalName(checker, symbol) ?? ''));
  return part && checker.getTypeArguments(part as TS.TypeReference);
}

export function containerOf(checker: TS.TypeChecker, type: TS.Type): Container | undefined {
  if (primitiveOf(type)) return undefined;
  const isArray = partsOf(type).some((part) => checker.isArrayLikeType(part) && !isVague(part));
  const item = isArray ? type.getNumberIndexType() : undefined;
  if (item) return { kind: 'array', element: item };
  const [member] = argumentsOf(checker, type, 'Set', 'ReadonlySet') ?? [];
  if (member) return { kind: 'set', element: member };
  const [key, value] = argumentsOf(checker, type, 'Map', 'ReadonlyMap') ?? [];
  if (key && value) {
    const byText = alternativesOf(checker, key).members.every((each) => primitiveOf(each) === 'string');
    return byText ? { kind: 'map', element: value } : undefined;
  }
  const entry = type.getProperties().length === 0 ? type.getStringIndexType() : undefined;
  return entry ? { kind: 'record', element: entry } : enumRecordOf(checker, type);
}

/** The items of a tuple whose length is fixed. */
export function itemsOf(checker: TS.TypeChecker, type: TS.Type): readonly TS.Type[] | undefined {
  const tuple = partsOf(type).find((part) => checker.isTupleType(part)) as TS.TupleTypeReference | undefined;
  const isFixed = tuple?.target.elementFlags.every((flags) => flags & ts.ElementFlags.Required);
  return tuple && isFixed ? checker.getTypeArguments(tuple) : undefined;
}

/** `Record<Colour, T>` and its `Partial`: a mapped type that names its keys, but not those of another object. */
function enumRecordOf(checker: TS.TypeChecker, type: TS.Type): Container | undefined {
  const [first, second] = type.aliasTypeArguments ?? [];
  const alias = globalName(checker, type.aliasSymbol);
  if (first && (alias === 'Partial' || alias === 'Readonly')) return enumRecordOf(checker, first);
  if (second && alias === 'Record') return { kind: 'record', element: second };
  // Behind an alias of the user's, only the mapped type's declaration tells.
  const mapped = type.symbol?.declarations?.[0]?.parent;
  const isRecord = mapped && ts.isTypeAliasDeclaration(mapped) && mapped.name.text === 'Record';
  const property = isRecord ? type.getProperties()[0] : undefined;
  return property && { kind: 'record', element: checker.getTypeOfSymbol(property) };
}

export function isGeometry(checker: TS.TypeChecker, type: TS.Type): boolean {
  const tag = type.getProperty('type');
  if (!tag || !type.getProperty('coordinates')) return false;
  return alternativesOf(checker, checker.getTypeOfSymbol(tag)).members.every((each) =>
    /^(?:Multi)?(?:Point|LineString|Polygon)$/.test(String(literalOf(each))),
  );
}

/** Whether a type is an object of the user's own making, and no primitive, collection, function or built-in. */
export function isStructure(checker: TS.TypeChecker, type: TS.Type): boolean {
  const { Object, Intersection, NonPrimitive } = ts.TypeFlags;
  if (!(type.flags & (Object | Intersection | NonPrimitive)) || primitiveOf(type)) return false;
  if (type.getCallSignatures().length > 0 || (containerOf(checker, type)?.kind ?? 'record') !== 'record') return false;
  // A script's top-level classes are globals too.
  const declaredByUser = type.symbol?.declarations?.some((each) => !each.getSourceFile().isDeclarationFile);
  return declaredByUser === true || builtInOf(checker, type) === undefined;
}

/** The properties that hold values: no methods, accessors or private members. */
export function dataPropertiesOf(checker: TS.TypeChecker, type: TS.Type): TS.Symbol[] {
  return checker.getPropertiesOfType(type).filter((property) => {
    const declaration = property.declarations?.[0];
    if (declaration && (ts.isAccessor(declaration) || ts.isMethodDeclaration(declaration))) return false;
    if (declaration && hasModifier(declaration, ts.ModifierFlags.NonPublicAccessibilityModifier)) return false;
    const callable = checker.getNonNullableType(checker.getTypeOfSymbol(property)).getCallSignatures().length > 0;
    return !callable && !/^(?:#|__@)/.test(property.name);
  });
}

export function isOptional(property: TS.Symbol): boolean {
  return (property.flags & ts.SymbolFlags.Optional) !== 0;
}
