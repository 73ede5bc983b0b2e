import type TS from 'typescript';
import { innermostElementOf } from '../../../runtime/grammar';
import {
  describeType,
  isList,
  nestedModelOf,
  variantsOf,
  type FieldPath,
  type FieldType,
  type Model,
  type ScalarKind,
} from '../../../runtime/model';
import { ancestryOf, classOfSymbol, instanceTypeOf } from '../read/classes';
import {
  alternativesOf,
  builtInOf,
  containerOf,
  dataPropertiesOf,
  isOptional,
  isStructure,
  isVague,
} from '../read/shapes';
import { itemsOf, literalOf, primitiveOf } from '../read/shapes';
import type { SourceModels } from '../read/source-models';
import { hasModifier } from '../read/symbols';
import { ts } from '../typescript';

/** The TypeScript types that hold each kind of scalar, the usual one first. */
const SCALAR_TYPES: Readonly<Record<ScalarKind, readonly string[]>> = {
  string: ['string'],
  objectIdString: ['string'],
  double: ['number'],
  int32: ['number'],
  int64: ['bigint'],
  int64Number: ['number'],
  boolean: ['boolean'],
  date: ['Date'],
  objectId: ['ObjectId'],
  uuid: ['UUID', 'Binary'],
  decimal: ['Decimal128'],
  buffer: ['Buffer', 'Uint8Array'],
  binary: ['Binary', 'UUID'],
  timestamp: ['Timestamp'],
  regExp: ['RegExp'],
  bsonRegExp: ['BSONRegExp'],
  geoJson: ['Geometry'],
};

/**
 * Compares TypeScript types with field types as a call does with values: by kind, so that a branded or a wider
 * `string` fits a string field. `declared` is the field's own TypeScript type, which alone tells a custom type's values.
 */
export class TypeMatcher {
  constructor(
    private readonly checker: TS.TypeChecker,
    private readonly sourceModels: SourceModels,
  ) {}

  /** Whether every alternative of `type`, null and undefined aside, is a value of the field type. */
  fits(type: TS.Type, field: FieldType, declared?: TS.Type, seen = new Set<TS.Type>()): boolean {
    const { members } = alternativesOf(this.checker, type);
    return members.length > 0 && members.every((member) => this.memberFits(member, field, declared, seen));
  }

  memberFits(type: TS.Type, field: FieldType, declared?: TS.Type, seen = new Set<TS.Type>()): boolean {
    const { checker } = this;
    if (isVague(type)) return true;
    switch (field.kind) {
      case 'any':
        return true;
      case 'union':
        return field.members.some((member) => this.memberFits(type, member, declared, seen));
      case 'tuple':
        return this.tupleFits(type, field.items, declared, seen);
      case 'enum': {
        const value = literalOf(type);
        return value === undefined ? primitiveOf(type) === typeof field.values[0] : field.values.includes(value);
      }
      case 'document':
        return this.modelFits(type, field.model, seen);
      case 'custom':
        return (
          !declared ||
          isVague(declared) ||
          checker.isTypeAssignableTo(type, declared) ||
          checker.isTypeAssignableTo(declared, type)
        );
      case 'geoJson':
        return isStructure(checker, type) && type.getProperty('coordinates') !== undefined;
      case 'array':
      case 'set':
      case 'map':
      case 'record': {
        const container = containerOf(checker, type);
        if (!container) return field.kind === 'record' && isStructure(checker, type);
        return (
          container.kind === field.kind && this.fits(container.element, field.element, this.elementOf(declared), seen)
        );
      }
      default:
        return SCALAR_TYPES[field.kind].includes(primitiveOf(type) ?? builtInOf(checker, type) ?? '');
    }
  }

  /** A tuple of the same items, or an array that could hold them. */
  private tupleFits(
    type: TS.Type,
    items: readonly FieldType[],
    declared: TS.Type | undefined,
    seen: Set<TS.Type>,
  ): boolean {
    const container = containerOf(this.checker, type);
    if (container?.kind !== 'array') return false;
    const given = itemsOf(this.checker, type);
    const { members } = alternativesOf(this.checker, container.element);
    const fitsAt = (item: FieldType, at: number): boolean =>
      given
        ? this.fits(given[at] as TS.Type, item, this.itemOf(declared, at), seen)
        : members.some((member) => this.memberFits(member, item, this.itemOf(declared, at), seen));
    return (!given || given.length === items.length) && items.every(fitsAt);
  }

  /** Whether a type is the model's class, or a subclass. */
  isClassOf(type: TS.Type, model: Model): boolean {
    const node = classOfSymbol(type.symbol);
    return node !== undefined && ancestryOf(this.checker, node).includes(this.sourceModels.nodeOf(model));
  }

  /** The model's class, a subclass, or an object that has some of its properties and requires no others. */
  private modelFits(type: TS.Type, model: Model, seen: Set<TS.Type>): boolean {
    const { checker } = this;
    if (seen.has(type) || this.isClassOf(type, model)) return true;
    if (!isStructure(checker, type)) return false;
    const inside = new Set([...seen, type]);
    return [model, ...variantsOf(model).values()].some((each) =>
      dataPropertiesOf(checker, type).every((property) => {
        const field = each.fieldsByProperty.get(property.name);
        const declared = this.propertyType(each, property.name);
        const given = checker.getTypeOfSymbol(property);
        if (field) return this.fits(given, field.type, declared, inside);
        const relation = each.relations.get(property.name);
        if (relation && checker.getNonNullableType(given) !== declared)
          return this.fits(given, relation.type, declared, inside);
        return declared !== undefined || isOptional(property);
      }),
    );
  }

  /** The TypeScript type that a path's last property is declared with, or that of its elements. */
  declaredType(root: Model, path: FieldPath, wanted: FieldType): TS.Type | undefined {
    const type = this.propertyType(ownerOf(root, path, path.steps.length - 1), path.field.property);
    return wanted === path.field.type || path.field.type.kind === 'union' ? type : this.elementOf(type);
  }

  /** The same, inside however many lists the property has. */
  innermostType(root: Model, path: FieldPath): TS.Type | undefined {
    let type = this.declaredType(root, path, path.field.type);
    for (let field = path.field.type; isList(field); field = field.element) type = this.elementOf(type);
    return type && this.checker.getNonNullableType(type);
  }

  /** Whether the declarations let a path lead to no value. A list on the way counts by its elements alone. */
  mayLack(root: Model, path: FieldPath): boolean {
    const lastList = path.steps.findLastIndex(({ type }) => isList(type));
    return path.steps.some((step, at) => {
      if (at <= lastList) return at === lastList && innermostElementOf(step.type).nullable === true;
      const property = this.propertyOf(ownerOf(root, path, at), step.property);
      const declared = property && alternativesOf(this.checker, this.checker.getTypeOfSymbol(property));
      return step.nullable || declared?.hasNull === true || declared?.hasUndefined === true;
    });
  }

  /** A field type in TypeScript's words. */
  show(field: FieldType, declared?: TS.Type): string {
    if (field.nullable) return `${this.show({ ...field, nullable: false }, declared)} | null`;
    if (field.kind === 'any') return 'unknown';
    if (field.kind === 'union') return field.members.map((member) => this.show(member, declared)).join(' | ');
    if (field.kind === 'tuple') {
      return `[${field.items.map((item, at) => this.show(item, this.itemOf(declared, at))).join(', ')}]`;
    }
    if (field.kind === 'custom') return declared ? this.checker.typeToString(declared) : 'unknown';
    if (field.kind === 'enum') return this.nameOfEnum(field, declared) ?? describeType(field);
    if (field.kind === 'document') return describeType(field);
    if (!('element' in field)) return SCALAR_TYPES[field.kind][0] as string;
    const element = this.show(field.element, this.elementOf(declared));
    if (field.kind === 'array') return arrayOf(element);
    return { set: `Set<${element}>`, map: `Map<string, ${element}>`, record: `Record<string, ${element}>` }[field.kind];
  }

  /** The name of the enum or type alias that a field is declared with, if another file could import it. */
  private nameOfEnum(field: FieldType, declared: TS.Type | undefined): string | undefined {
    const symbol = declared?.aliasSymbol ?? declared?.symbol;
    const node = symbol?.declarations?.[0];
    const isNamed = node && (ts.isEnumDeclaration(node) || (ts.isTypeAliasDeclaration(node) && !node.typeParameters));
    const isExported = isNamed && ts.isSourceFile(node.parent) && hasModifier(node, ts.ModifierFlags.Export);
    return declared && isExported && this.fits(declared, field) ? symbol?.name : undefined;
  }

  propertyOf(model: Model, name: string): TS.Symbol | undefined {
    return instanceTypeOf(this.checker, this.sourceModels.nodeOf(model)).getProperty(name);
  }

  private propertyType(model: Model, name: string): TS.Type | undefined {
    const property = this.propertyOf(model, name);
    return property && this.checker.getNonNullableType(this.checker.getTypeOfSymbol(property));
  }

  private elementOf(declared: TS.Type | undefined): TS.Type | undefined {
    return declared && containerOf(this.checker, declared)?.element;
  }

  private itemOf(declared: TS.Type | undefined, at: number): TS.Type | undefined {
    return declared && itemsOf(this.checker, declared)?.[at];
  }
}

/** The model that has the step of a path at this position. */
function ownerOf(root: Model, { steps }: FieldPath, at: number): Model {
  return steps.slice(0, at).reduce((model, step) => nestedModelOf(step.type) ?? model, root);
}

export function arrayOf(element: string): string {
  return element.includes(' | ') ? `(${element})[]` : `${element}[]`;
}
