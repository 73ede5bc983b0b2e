import type TS from 'typescript';
import { leadsTo } from './class-routes';
import { classesIn, classNameOf, classOfSymbol } from './classes';
import { fieldsOf, type FieldSource } from './fields';
import type { Reporter } from '../findings';
import { emitsModule } from './project';
import { relationsOf, type RelationSource } from './relations';
import type { Scope } from './scope';
import { alternativesOf, isVague } from './shapes';
import { isCompiled, nameIn, symbolOf } from './symbols';
import { ts } from '../typescript';

// What `emitDecoratorMetadata` writes for a field as `design:type`, in a build without the plugin.

type Decorated = FieldSource | RelationSource;

/** Whether it names the field's type. */
export function isReflected(scope: Scope, field: FieldSource): boolean {
  const { checker } = scope;
  const annotation = annotationOf(scope, field);
  if (!annotation) return false;
  const isReference = ts.isTypeReferenceNode(annotation);
  if (isReference && nameIn(symbolOf(checker, annotation.typeName), 'repoplan') === 'Related') return false;
  if (isVague(field.type)) return isReference && !field.spec && !field.type.isTypeParameter();
  if (field.spec?.kind === 'class') return reflectedValueOf(scope, field) !== undefined;
  return ['global', 'bson', 'enum'].includes(field.spec?.kind ?? '');
}

/** Reports a property whose metadata reads a class before it is defined. The plugin writes `Object` there. */
export function checkLoadOrder(scope: Scope, field: Decorated, report: Reporter): void {
  const target = classOfSymbol(reflectedValueOf(scope, field));
  const risk = target && riskOf(scope, field, target);
  if (!target || !risk) return;
  if (scope.plugin) {
    if (risk === 'certain') scope.needPlugin.add(field.node);
    return;
  }
  const name = classNameOf(target);
  const fix = `Declare it as Related<${name}>${'target' in field ? '' : `, with @Field({ type: () => ${name} })`}.`;
  if (risk === 'certain') {
    report.error(`its decorator metadata reads ${name} before that is defined, which crashes at load. ${fix}`);
  } else {
    report.warn(`its decorator metadata reads ${name} in a circle of imports, which can crash at load. ${fix}`);
  }
}

/** `possible` where the file that is loaded first decides. */
function riskOf(scope: Scope, field: Decorated, target: TS.ClassLikeDeclaration): 'certain' | 'possible' | undefined {
  const { checker, program } = scope;
  const [here, there] = [field.node.getSourceFile(), target.getSourceFile()];
  // A class inside a function is decorated only when that is called.
  const functionOf = (node: TS.Node): TS.Node | undefined => ts.findAncestor(node, ts.isFunctionLike);
  if (isCompiled(target) || functionOf(field.node.parent) !== functionOf(target)) return undefined;
  if (here === there) return target.pos > field.node.pos ? 'certain' : undefined;
  // In CommonJS the metadata is only undefined, which matters to a field that has no other type.
  const fails = (each: Decorated): boolean =>
    emitsModule(here, program.getCompilerOptions()) || (!('target' in each) && each.options?.has('type') === false);
  if (!fails(field) || !leadsTo(checker, there, here, (statement) => !namesOnlyTypes(statement))) return undefined;
  const isMutual = classesIn(there)
    .flatMap((owner) => [...fieldsOf(checker, owner), ...relationsOf(checker, owner)])
    .some((other) => fails(other) && classOfSymbol(reflectedValueOf(scope, other))?.getSourceFile() === here);
  return isMutual ? 'certain' : 'possible';
}

/** The annotation that metadata is made from. A union with null or undefined counts as its other member only in loose mode. */
function annotationOf({ checker, program, strictNulls }: Scope, { node }: Decorated): TS.TypeNode | undefined {
  if (!program.getCompilerOptions().emitDecoratorMetadata || !node.type) return undefined;
  const alternatives = (each: TS.TypeNode): ReturnType<typeof alternativesOf> =>
    alternativesOf(checker, checker.getTypeFromTypeNode(each));
  if (strictNulls && alternatives(node.type).hasNull) return undefined;
  const parts = ts.isUnionTypeNode(node.type) && !strictNulls ? node.type.types : [];
  const [only, other] = parts.filter((part) => alternatives(part).members.length > 0);
  return only && !other ? only : node.type;
}

/** What the annotation names, if that exists at run time: it is no type alias, and no type-only import. */
function reflectedValueOf(scope: Scope, field: Decorated): TS.Symbol | undefined {
  const { checker } = scope;
  const annotation = annotationOf(scope, field);
  if (!annotation || !ts.isTypeReferenceNode(annotation)) return undefined;
  const { typeName } = annotation;
  if (checker.getSymbolAtLocation(typeName)?.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration))
    return undefined;
  const symbol = symbolOf(checker, typeName);
  return symbol && symbol.flags & ts.SymbolFlags.Value ? symbol : undefined;
}

function namesOnlyTypes(statement: TS.ImportDeclaration | TS.ExportDeclaration): boolean {
  if (ts.isExportDeclaration(statement)) return statement.isTypeOnly;
  const { isTypeOnly = false, name, namedBindings } = statement.importClause ?? {};
  const named = namedBindings && ts.isNamedImports(namedBindings) ? namedBindings.elements : [];
  return isTypeOnly || (!name && named.length > 0 && named.every((each) => each.isTypeOnly));
}
