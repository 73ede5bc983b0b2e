import type TS from 'typescript';
import type { Route, Routes } from '../read/class-routes';
import type { FieldSpec } from '../read/field-spec';
import { ts } from '../typescript';

/** Writes the expressions that the plugin adds to one file, and collects the imports that they need. */
export class Emitter {
  private readonly namespaces = new Map<string, TS.Identifier>();

  constructor(
    private readonly factory: TS.NodeFactory,
    private readonly source: TS.SourceFile,
    private readonly isModule: boolean,
  ) {}

  get imports(): TS.Statement[] {
    const { factory } = this;
    return [...this.namespaces].map(([specifier, name]) =>
      factory.createImportDeclaration(
        undefined,
        factory.createImportClause(false, undefined, factory.createNamespaceImport(name)),
        factory.createStringLiteral(specifier),
      ),
    );
  }

  /** `@Derived(…) abstract key;` */
  derivedProperty(key: string, returns: string | undefined): TS.PropertyDeclaration {
    const { factory } = this;
    const shape =
      returns === undefined ? [] : [factory.createPropertyAssignment('returns', factory.createStringLiteral(returns))];
    const call = this.call(['Derived'], factory.createObjectLiteralExpression(shape));
    const modifiers = [factory.createDecorator(call), factory.createModifier(ts.SyntaxKind.AbstractKeyword)];
    return factory.createPropertyDeclaration(
      modifiers,
      factory.createStringLiteral(key),
      undefined,
      undefined,
      undefined,
    );
  }

  /** `() => type` */
  thunk(spec: FieldSpec, routes: Routes): TS.Expression {
    return this.factory.createArrowFunction(undefined, undefined, [], undefined, undefined, this.type(spec, routes));
  }

  private type(spec: FieldSpec, routes: Routes): TS.Expression {
    const { factory } = this;
    switch (spec.kind) {
      case 'global':
        return this.member(factory.createIdentifier('globalThis'), [spec.name]);
      case 'bson':
        return this.member(this.module('mongodb'), [spec.name]);
      case 'geoJson':
      case 'any':
        return this.member(this.module('repoplan'), ['Types', spec.kind]);
      case 'class':
        return this.classAt(routes.get(spec.node) as Route);
      case 'enum':
        return this.call(
          ['Types', 'enum'],
          factory.createArrayLiteralExpression(spec.values.map((value) => this.literal(value))),
        );
      case 'array':
        return factory.createArrayLiteralExpression([this.type(spec.element, routes)]);
      case 'union':
      case 'tuple':
        return this.call(['Types', spec.kind], ...spec.parts.map((part) => this.type(part, routes)));
      default:
        return this.call(['Types', spec.kind], this.type(spec.element, routes));
    }
  }

  private classAt({ from, names }: Route): TS.Expression {
    if (from === undefined) return this.member(this.factory.createIdentifier(names[0] as string), names.slice(1));
    if (typeof from === 'string') return this.member(this.module(from), names);
    // An earlier transformer may have replaced a path alias, as the Nest CLI's does.
    const current = this.source.statements
      .filter(ts.isImportDeclaration)
      .find((each) => ts.getOriginalNode(each).pos === from.pos);
    return this.member(this.module(((current ?? from).moduleSpecifier as TS.StringLiteral).text), names);
  }

  private literal(value: string | number): TS.Expression {
    const { factory } = this;
    if (typeof value === 'string') return factory.createStringLiteral(value);
    const digits = factory.createNumericLiteral(Math.abs(value));
    return value < 0 ? factory.createPrefixMinus(digits) : digits;
  }

  private call(names: readonly string[], ...args: TS.Expression[]): TS.Expression {
    return this.factory.createCallExpression(this.member(this.module('repoplan'), names), undefined, args);
  }

  private member(start: TS.Expression, names: readonly string[]): TS.Expression {
    const { factory } = this;
    return names.reduce<TS.Expression>(
      (object, name) =>
        /^[A-Za-z_$][\w$]*$/.test(name)
          ? factory.createPropertyAccessExpression(object, name)
          : factory.createElementAccessExpression(object, factory.createStringLiteral(name)),
      start,
    );
  }

  /** In CommonJS a thunk loads its module only when it runs, so that the order in which files load stays the user's. */
  private module(specifier: string): TS.Expression {
    const { factory } = this;
    if (!this.isModule) {
      return factory.createCallExpression(factory.createIdentifier('require'), undefined, [
        factory.createStringLiteral(specifier),
      ]);
    }
    let name = this.namespaces.get(specifier);
    if (!name) this.namespaces.set(specifier, (name = factory.createIdentifier(`__repoplan_${this.namespaces.size}`)));
    return name;
  }
}
