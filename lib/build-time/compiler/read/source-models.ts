import type TS from 'typescript';
import { DefinitionError } from '../../../runtime/errors';
import {
  checkScopes,
  Document,
  Field,
  hiddenPathsOf,
  lineageOf,
  modelOf,
  nestedModelOf,
  put,
  Relation,
  standIns,
  variantsOf,
  type Class,
  type Fields,
  type Model,
} from '../../../runtime/model';
import { indexesOf } from '../../../runtime/plan';
import { ancestryOf, classNameOf, instanceTypeOf, unknownBaseOf } from './classes';
import { argumentsOfDecorator, readOptions } from './decorator-arguments';
import { findDecorator, type DecoratorUse } from './decorators';
import { evaluate, UNKNOWN } from './evaluate';
import { fieldsOf } from './fields';
import { Reporter, type Finding } from '../findings';
import { Places } from './places';
import { relationsOf, type RelationSource } from './relations';
import type { Scope } from './scope';
import { dataPropertiesOf } from './shapes';
import { compiledFieldCall, fieldCallOf, type FieldCall } from './source-model-fields';
import { checkKeysAreKnown, relationCallOf, type KnownFields } from './source-model-relations';
import { isCompiled } from './symbols';
import { modelResolver } from './type-values';
import { untoldOf } from './untold';
import { ts } from '../typescript';

/** Stands in for the name of a collection that the source does not tell. */
export const UNKNOWN_COLLECTION = '<collection>';

type ClassNode = TS.ClassLikeDeclaration;

/**
 * Empty classes that take the place of the user's models. The real decorators are applied to them with the
 * arguments that the source shows, so the rules for models exist once.
 */
export class SourceModels {
  readonly findings: Finding[] = [];
  /** For each class, the properties whose type or relation is a guess. The empty name says that some are missing altogether. */
  private readonly guessed = new Map<Class, string[]>();
  private readonly classes = new Map<ClassNode, Class>();
  private readonly nodes = new Map<Class, ClassNode>();
  private readonly fields = new Map<Class, KnownFields>();
  /** A relation builds its target, which may be a subclass. So it waits until no class is half built. */
  private readonly waiting: (() => void)[] = [];
  /** Those that a decorator refused. */
  private readonly refused = new Set<ClassNode>();
  private readonly places = new Places();

  constructor(private readonly scope: Scope) {}

  nodeOf(model: Model): ClassNode {
    return this.nodes.get(model.class) as ClassNode;
  }

  /** Whether a method name may mention a field of `model` that the source does not fully tell. */
  isGuessed(model: Model, name: string): boolean {
    return lineageOf(model.class).some((each) =>
      this.guessed.get(each)?.some((key) => name.toLowerCase().includes(key)),
    );
  }

  /** The model of a class. Undefined when it has faults, which are then among the findings. */
  modelOf(node: ClassNode): Model | undefined {
    const modelClass = this.modelClassOf(node);
    if (this.refused.has(node)) return undefined;
    const model = this.attempt(node, () => modelOf(modelClass));
    if (model?.collection === undefined) return model;
    this.attempt(node, () => indexesOf(model));
    this.attempt(node, () => checkScopes(model));
    // No plan can be compiled with a hidden field that is refused.
    return this.attempt(node, () => hiddenPathsOf(model), model) && model;
  }

  readonly modelClassOf = (node: ClassNode): Class => {
    const modelClass = this.build(node);
    while (this.waiting.length > 0) this.waiting.shift()?.();
    return modelClass;
  };

  private build(node: ClassNode): Class {
    const built = this.classes.get(node);
    if (built) return built;
    const { checker } = this.scope;
    const ancestry = ancestryOf(checker, node);
    const parent = ancestry.slice(0, -1).findLast((each) => findDecorator(checker, each, 'Document'));
    const inherited = parent ? ancestryOf(checker, parent) : [];
    const initial = new Map<string, unknown>();
    const modelClass = class extends ((parent ? this.build(parent) : class {}) as new () => object) {
      constructor() {
        super();
        for (const [property, value] of initial) put(this as Fields, property, value);
      }
    };
    const name = classNameOf(node);
    Object.defineProperty(modelClass, 'name', { value: name });
    standIns.add(modelClass);
    this.classes.set(node, modelClass);
    this.nodes.set(modelClass, node);
    this.places.set(name, node);
    const use = findDecorator(checker, node, 'Document');
    if (!use && !isCompiled(node)) return modelClass;

    const calls = new Map<string, FieldCall>();
    const own = ancestry.filter((ancestor) => !inherited.includes(ancestor));
    for (const each of own) {
      if (isCompiled(each)) this.readCompiled(each, node, calls);
      else this.readFields(each, name, calls, initial);
    }
    const base = unknownBaseOf(checker, node);
    if (base)
      new Reporter(this.findings, name, base).warn('this base class does not resolve, so its fields are unknown.');
    const guessed = [...calls].filter(([, call]) => call.guessed).map(([property]) => property.toLowerCase());
    // Any property of a compiled class may be a relation.
    if (own.some(isCompiled) && [...calls.values()].some(({ assumed }) => assumed)) guessed.push('with');
    this.guessed.set(modelClass, base ? [''] : guessed);
    const above = this.fields.get(Object.getPrototypeOf(modelClass) as Class)?.calls ?? [];
    this.fields.set(modelClass, { calls: new Map([...above, ...calls]), isComplete: !base });
    const untold = untoldOf(modelClass);
    for (const [property, call] of calls) untold.properties.set(property, call.untold);
    if (base || own.some(isCompiled)) untold.own.add('fields');
    const relations = new Map(own.flatMap((each) => relationsOf(checker, each)).map((each) => [each.property, each]));
    for (const relation of relations.values()) this.waiting.push(() => this.relate(node, relation));
    for (const [property, { tag, options }] of calls) {
      this.decorate(node, () => Field(tag, options)(modelClass.prototype, property));
    }
    const options = use ? this.documentOptions(node, use, untold.own) : { collection: UNKNOWN_COLLECTION };
    this.decorate(node, () => Document(options)(modelClass));
    return modelClass;
  }

  private relate(owner: ClassNode, relation: RelationSource): void {
    const { property, node } = relation;
    const modelClass = this.build(owner);
    const report = new Reporter(this.findings, `${classNameOf(node.parent as ClassNode)}.${property}`, node);
    this.places.set(`${modelClass.name}.${property}`, node);
    const call = relationCallOf(this.scope, relation, report);
    const target = call && this.build(call.target);
    // A class that is no model has no fields, and is for the real rule to refuse.
    const known = (each: ClassNode): KnownFields =>
      this.fields.get(this.build(each)) ?? { calls: new Map(), isComplete: true };
    if (target && !this.refused.has(call.target) && checkKeysAreKnown(owner, call, known, report)) {
      this.decorate(owner, () => Relation(() => target, call.options)(modelClass.prototype, property));
    } else {
      this.guessed.get(modelClass)?.push(property.toLowerCase());
      untoldOf(modelClass).properties.set(property, ['relation']);
    }
  }

  private readFields(
    owner: ClassNode,
    name: string,
    calls: Map<string, FieldCall>,
    initial: Map<string, unknown>,
  ): void {
    const { checker } = this.scope;
    for (const field of fieldsOf(checker, owner)) {
      const { property, node } = field;
      const report = new Reporter(this.findings, `${classNameOf(owner)}.${property}`, node);
      calls.set(property, fieldCallOf(this.scope, field, this.modelClassOf, report));
      this.places.set(`${name}.${property}`, node);
      const value = ts.isPropertyDeclaration(node) ? node.initializer && evaluate(checker, node.initializer) : UNKNOWN;
      initial.set(property, value === UNKNOWN ? undefined : value);
    }
  }

  private readCompiled(owner: ClassNode, model: ClassNode, calls: Map<string, FieldCall>): void {
    const { checker } = this.scope;
    const properties = dataPropertiesOf(checker, instanceTypeOf(checker, model)).filter(
      ({ valueDeclaration }) => valueDeclaration?.parent === owner,
    );
    for (const property of properties)
      calls.set(property.name, compiledFieldCall(checker, property, this.modelClassOf));
    if (properties.length === 0) return;
    new Reporter(this.findings, classNameOf(owner), owner).warn(
      'it is compiled, so its decorators cannot be read. Each property is taken for a field of its declared type.',
    );
  }

  private documentOptions(node: ClassNode, use: DecoratorUse, untold: Set<string>): Fields {
    const { checker } = this.scope;
    const report = new Reporter(this.findings, classNameOf(node), node);
    const { text, options } = argumentsOfDecorator(checker, use);
    const given = new Map([...(options ?? []), ...(text ? [['collection', text] as const] : [])]);
    const { known, unknown } = readOptions(
      checker,
      given,
      modelResolver(checker, () => Object),
    );
    if (use.bare) report.error('write @Document() with its brackets.');
    else if (!options) report.warn('the options of its @Document cannot be read from the source, and are not checked.');
    else if (unknown.length > 0)
      report.warn(`its ${unknown.join(' and ')} is known only at run time, and is not checked.`);
    for (const option of options ? unknown : ['naming', 'indexes']) untold.add(option);
    const lacksName = unknown.includes('collection') || (!options && !('collection' in known));
    const lacksTag = unknown.includes('discriminator');
    return {
      ...known,
      ...(lacksName ? { collection: UNKNOWN_COLLECTION } : {}),
      ...(lacksTag ? { discriminator: `<${classNameOf(node)}>` } : {}),
      ...(unknown.includes('discriminatorKey') ? { discriminatorKey: '<discriminator>' } : {}),
    };
  }

  /** Where the last of these properties is declared, which may be in a relative of the model or in an embedded class. */
  private placeOfPath(model: Model, [property = '', ...rest]: readonly string[]): TS.Node | undefined {
    const owner = [model, ...variantsOf(model).values()].find((each) => each.fieldsByProperty.has(property));
    const field = owner?.fieldsByProperty.get(property);
    if (!owner || !field) return undefined;
    const nested = nestedModelOf(field.type);
    if (nested && rest.length > 0) return this.placeOfPath(nested, rest);
    return instanceTypeOf(this.scope.checker, this.nodeOf(owner)).getProperty(property)?.valueDeclaration;
  }

  private decorate(node: ClassNode, apply: () => void): void {
    const before = this.findings.length;
    this.attempt(node, apply);
    if (this.findings.length > before) this.refused.add(node);
  }

  /** Runs a real rule, and turns each problem that it throws into a finding at the declaration that it names. */
  private attempt<T>(node: ClassNode, rule: () => T, model?: Model): T | undefined {
    try {
      return rule();
    } catch (error) {
      if (!(error instanceof DefinitionError)) throw error;
      for (const problem of error.message.replace(/^.* has (?:a problem|\d+ problems):\n\n/, '').split('\n\n')) {
        const [, named = '', rest = problem] = /^(\S+): ([^]*)$/.exec(problem) ?? [];
        const place = this.places.get(named, node) ?? (model && this.placeOfPath(model, named.split('.').slice(1)));
        if (place) new Reporter(this.findings, named, place).error(rest);
        else new Reporter(this.findings, classNameOf(node), node).error(problem);
      }
      return undefined;
    }
  }
}
