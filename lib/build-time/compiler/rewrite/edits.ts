import type TS from 'typescript';
import type { Returns } from '../../../runtime/grammar';
import { analyse } from '../check/analysis';
import { leadsTo, routeTo, type Route, type Routes } from '../read/class-routes';
import { classesIn, classNameOf } from '../read/classes';
import { specOf, specsIn, type FieldSpec } from '../read/field-spec';
import { fieldsOf, type FieldSource } from '../read/fields';
import { inOrder, Reporter, type Finding } from '../findings';
import { relationsOf, type RelationSource } from '../read/relations';
import type { Scope } from '../read/scope';

export interface FieldEdit {
  /** The position of the `@Field` or `@Relation` decorator. */
  readonly decorator: number;
  readonly optionsAt: number;
  readonly spec: FieldSpec | undefined;
  /** To the classes in `spec`. */
  readonly routes: Routes;
  readonly nullable: boolean;
  /** Emitted `design:type` would read a class before it is defined. */
  readonly hidesType: boolean;
}

/** What to add to one file. Declarations are named by position, because the analysis may have parsed its own copy. */
export interface Edits {
  readonly methods: ReadonlyMap<number, readonly { key: string; returns: Returns | undefined }[]>;
  readonly fields: ReadonlyMap<number, FieldEdit>;
  readonly findings: readonly Finding[];
}

export function editsOf(scope: Scope, source: TS.SourceFile, isModule: boolean): Edits {
  const analysis = analyse(scope, [source]);
  const findings = [...analysis.findings];
  const methods = analysis.repositories.map(({ node, methods: all }) => {
    const plain = all.filter(({ member }) => !member.derived);
    return [
      node.pos,
      plain.map(({ member, declaration }) => ({ key: member.key, returns: declaration?.returns })),
    ] as const;
  });
  const fields = classesIn(source).flatMap((owner) =>
    fieldsOf(scope.checker, owner)
      .filter((field) => !field.ignored && field.optionsAt >= 0)
      .map((field) => {
        const report = new Reporter(findings, `${classNameOf(owner)}.${field.property}`, field.node);
        return [field.node.pos, fieldEdit(scope, field, isModule, report)] as const;
      }),
  );
  const relations = classesIn(source)
    .flatMap((owner) => relationsOf(scope.checker, owner))
    .map((relation) => [relation.node.pos, relationEdit(scope, relation, isModule)] as const)
    .filter(([, { hidesType }]) => hidesType);
  return { methods: new Map(methods), fields: new Map([...relations, ...fields]), findings: inOrder(findings) };
}

function fieldEdit(scope: Scope, field: FieldSource, isModule: boolean, report: Reporter): FieldEdit {
  const { node, use, optionsAt, addsNullable } = field;
  const spec = field.options?.has('type') ? undefined : field.spec;
  const targets = specsIn(spec).flatMap((each) => (each.kind === 'class' ? [each.node] : []));
  const routes = new Map<TS.ClassLikeDeclaration, Route>();
  for (const target of targets) {
    const route = routeTo(scope, target, node, isModule);
    if (route) routes.set(target, route);
  }
  const lost = targets.find((target) => !routes.has(target));
  if (lost && field.options) {
    report.error(
      `${classNameOf(lost)} cannot be reached from this file at run time. Export the class, and import it here.`,
    );
  }
  return {
    decorator: use.node.pos,
    optionsAt,
    spec: lost ? undefined : spec,
    routes,
    nullable: addsNullable,
    hidesType: readsTooEarly(scope, node, field.spec, isModule),
  };
}

/** A relation names its target itself, so only its metadata may need an edit. */
function relationEdit(scope: Scope, { node, use }: RelationSource, isModule: boolean): FieldEdit {
  const hidesType = readsTooEarly(scope, node, specOf(scope.checker, scope.checker.getTypeAtLocation(node)), isModule);
  return { decorator: use.node.pos, optionsAt: 1, spec: undefined, routes: new Map(), nullable: false, hidesType };
}

function readsTooEarly({ checker }: Scope, node: TS.Node, spec: FieldSpec | undefined, isModule: boolean): boolean {
  if (spec?.kind !== 'class') return false;
  const [here, there] = [node.getSourceFile(), spec.node.getSourceFile()];
  return here === there ? spec.node.pos > node.pos : isModule && leadsTo(checker, there, here);
}
