import { DefinitionError, describeValue, messageOf, seeGuide } from '../errors';
import { initializerProblems } from './check-declarations';
import {
  declaredFieldsOf,
  declaredRelationsOf,
  definitionError,
  documentDeclarations,
  lineageOf,
  ROLES,
} from './declarations';
import type { DocumentDeclaration, FieldDeclaration } from './declarations';
import { layoutOf, pathsByRole } from './layout';
import type { FieldModel, Model } from './model';
import { resolveRelation, targetOf } from './resolve-relation';
import { resolveType } from './resolve-type';
import { storedNameOf } from './stored-name';
import type { Class } from './types';
import type { Fields } from './values';

const models = new WeakMap<Class, Model>();

/** The resolved model of a `@Document` class. The first call runs the type thunks of every model it reaches. */
export function modelOf(target: Class): Model {
  return models.get(target) ?? resolveGraph(target);
}

function resolveGraph(root: Class): Model {
  if (!documentDeclarations.has(root)) {
    const what = typeof root === 'function' ? root.name : describeValue(root);
    throw new DefinitionError(
      `${what} is not a model. Decorate the class with @Document(), before it is used. ${seeGuide('describe-a-document')}`,
    );
  }
  const started = new Map<Class, Model>();
  const problems: string[] = [];
  const links: (() => void)[] = [];
  const attempt = (subject: string, resolve: () => void): void => {
    try {
      resolve();
    } catch (error) {
      problems.push(`${subject}: ${messageOf(error)}`);
    }
  };
  const visit = (target: Class): Model => models.get(target) ?? started.get(target) ?? start(target);
  const start = (target: Class): Model => {
    const ancestry = lineageOf(target).flatMap((ancestor) => documentDeclarations.get(ancestor) ?? []);
    const naming = ancestry.find((declaration) => declaration.naming)?.naming;
    const model = outline(target, ancestry);
    started.set(target, model);
    for (const declaration of declaredFieldsOf(target)) {
      attempt(`${target.name}.${declaration.property}`, () => {
        if (declaration.ignore) model.ignored.add(declaration.property);
        else model.fields.push(resolveField(declaration, storedNameOf(declaration, naming), visit));
      });
    }
    for (const relation of declaredRelationsOf(target)) {
      const subject = `${target.name}.${relation.property}`;
      model.ignored.add(relation.property);
      attempt(subject, () => {
        const related = visit(targetOf(relation));
        links.push(() =>
          attempt(subject, () => model.relations.set(relation.property, resolveRelation(model, related, relation))),
        );
      });
    }
    for (const field of model.fields) model.fieldsByProperty.set(field.property, field);
    const faults = initializerProblems(target, { mayDefer: false });
    if (faults.length === 0) model.blank = new (target as new () => Fields)();
    problems.push(...faults);
    for (const variant of model.family?.classes.values() ?? []) visit(variant);
    return model;
  };

  const model = start(root);
  // Layouts look into inline fields' models, so they wait until every model in a cycle has its fields.
  for (const each of started.values()) Object.assign(each, layoutOf(each, problems));
  // A field that has failed would be reported again as a relation's missing key.
  if (problems.length === 0) for (const link of links) link();
  if (problems.length > 0) throw definitionError(root.name, [...new Set(problems)]);
  for (const [target, each] of started) models.set(target, Object.freeze(each));
  return model;
}

type Outline = Model & {
  fields: FieldModel[];
  fieldsByProperty: Map<string, FieldModel>;
  relations: Map<string, FieldModel>;
  ignored: Set<string>;
  blank: Fields;
};

function outline(target: Class, ancestry: readonly DocumentDeclaration[]): Outline {
  const { collection, family, discriminator, discriminatorKey } = ancestry[0] as DocumentDeclaration;
  const base = ancestry.findIndex((declaration) => declaration.discriminatorKey !== undefined);
  const isVariant = family !== undefined && discriminatorKey === undefined;
  return {
    class: target,
    name: target.name,
    collection: isVariant ? ancestry[base]?.collection : collection,
    fields: [],
    fieldsByProperty: new Map(),
    relations: new Map(),
    ignored: new Set(),
    storedFields: [],
    id: undefined,
    ...pathsByRole(new Map()),
    indexes: ancestry.flatMap((declaration) => declaration.indexes ?? []),
    blank: {},
    family,
    tag: discriminator,
    isVariant,
  };
}

function resolveField(declared: FieldDeclaration, name: string, visit: (target: Class) => Model): FieldModel {
  const { property, omitempty = false, inline = false, unique = false, index, ttlSeconds, collation } = declared;
  const resolved = resolveType(declared.type ? declared.type() : declared.reflected, visit);
  const type = resolved.nullable ? { ...resolved, nullable: false } : resolved;
  const nullable = Boolean(declared.nullable || resolved.nullable || (type.kind === 'any' && name !== '_id'));
  const role = ROLES.find((each) => declared[each]);
  const indexed = Boolean(index) || unique || ttlSeconds !== undefined;
  const kind = typeof index === 'boolean' || index === undefined ? 1 : index;
  return Object.freeze({
    property,
    name,
    type,
    omitempty,
    inline,
    nullable,
    hidden: declared.hidden ?? false,
    role,
    isImplicitId: property === 'id' && declared.name === undefined,
    index: indexed ? { kind, unique, ttlSeconds, collation } : undefined,
  });
}
