import { DefinitionError } from '../../../runtime/errors';
import {
  Document,
  Field,
  modelOf,
  Types,
  type Class,
  type FieldPath,
  type Model,
  type TypeExpression,
} from '../../../runtime/model';
import { memoize } from '../lookups';
import { Fault } from '../problems';
import type { IdlStruct, IdlType } from '../schema';
import type { FieldPlan } from './fields';
import type { Models } from './models';
import { classNameOf, collectionOf } from './output-names';

const byProperty = memoize((fields: readonly FieldPlan[]) => new Map(fields.map((field) => [field.property, field])));

/** Real models of the classes that will be generated, so that the real rules and the real grammar judge them. */
export class SourceModels {
  private readonly classes = new Map<IdlStruct, Class>();
  private readonly structs = new Map<Class, IdlStruct>();

  constructor(private readonly models: Models) {}

  modelOf(struct: IdlStruct): Model {
    try {
      return modelOf(this.classOf(struct));
    } catch (error) {
      if (!(error instanceof DefinitionError)) throw error;
      throw new Fault(struct.place, error.message.replace(/\n+/g, ' '));
    }
  }

  structOf(model: Model): IdlStruct {
    return this.structs.get(model.class) as IdlStruct;
  }

  /** The planned fields along a path that starts at `model`. */
  fieldsAlong(model: Model, path: FieldPath): FieldPlan[] {
    let owner: IdlType = this.structOf(model);
    return path.steps.map(({ property }) => {
      while ('element' in owner) owner = owner.element;
      const field = byProperty(this.models.get(owner as IdlStruct) ?? []).get(property) as FieldPlan;
      owner = field.type;
      return field;
    });
  }

  private classOf(struct: IdlStruct): Class {
    const known = this.classes.get(struct);
    if (known) return known;
    const target = Object.defineProperty(class {}, 'name', { value: classNameOf(struct) });
    for (const { property, name, type, omitempty, inline, presence } of this.models.get(struct) ?? []) {
      const options = { name, omitempty, inline, nullable: presence === 'nullable' };
      Field({ ...options, type: () => this.expressionOf(type) })(target.prototype, property);
    }
    Document(collectionOf(struct))(target);
    this.classes.set(struct, target);
    this.structs.set(target, struct);
    return target;
  }

  /** The grammar asks only what kind a type is, so one type stands for all numbers. */
  private expressionOf(type: IdlType): TypeExpression {
    switch (type.kind) {
      case 'struct':
        return this.classOf(type);
      case 'list':
        return [this.expressionOf(type.element)];
      case 'set':
      case 'map':
        return Types[type.kind](this.expressionOf(type.element));
      default:
        if (type.kind === 'enum' || /int|float/.test(type.name)) return Number;
        return type.name === 'bool' ? Boolean : type.name === 'string' ? String : Buffer;
    }
  }
}
