import { Document, Field, modelOf, type Class, type FieldOptions, type Model } from '../../../runtime/model';
import { Imports } from '../../idl/emit/imports';
import { fitsTag, list, literal, WIDTH, type Declaration, type Member, type Source } from '../../idl/emit/source';
import { allClassesOf, type ClassPlan, type FieldPlan } from '../plan/model-plan';
import { constantOf, objectOf, propertiesOf, type Expression } from './expression';
import { fieldIndexOptions, indexEntryOptions } from './indexes';
import type { Names } from './names';
import { typeCodeOf } from './types';

/** A plan as the code of a file, and as the model that this code declares. */
export class ModelCode {
  readonly source: Pick<Source, 'imports' | 'declarations'>;
  private readonly imports: Imports;
  private readonly classes = new Map<ClassPlan, Class>();

  constructor(
    private readonly root: ClassPlan,
    private readonly collection: string,
    private readonly names: Names,
  ) {
    const plans = allClassesOf(root);
    const bases = new Map(plans.flatMap((base) => base.subclasses.map((subclass) => [subclass, base])));
    this.imports = new Imports(plans.map((plan) => this.nameOf(plan)));
    const declarations = plans.map((plan) => this.declare(plan, bases.get(plan)));
    this.source = { imports: this.imports.imports, declarations };
  }

  get model(): Model {
    return modelOf(this.classes.get(this.root) as Class);
  }

  private nameOf(part: ClassPlan | FieldPlan): string {
    return this.names.get(part) as string;
  }

  private declare(plan: ClassPlan, base: ClassPlan | undefined): Declaration {
    const name = this.nameOf(plan);
    const Base = base && (this.classes.get(base) as new () => object);
    const target = Object.defineProperty(Base ? class extends Base {} : class {}, 'name', { value: name });
    this.classes.set(plan, target);
    const members = plan.fields.map((field) => this.declareField(field, target));
    const head = `export class ${name}${base ? ` extends ${this.nameOf(base)}` : ''}`;
    return { name, decorator: this.decorate(plan, target), head, members };
  }

  private decorate(plan: ClassPlan, target: Class): Member {
    const { imports } = this;
    const entries = plan.indexes.map((entry) => indexEntryOptions(entry, this.names, imports));
    const entryLines = entries.map((entry) => list('    {', propertiesOf(entry).items, '}').trimStart());
    const indexes: Expression = {
      code: list('  indexes: [', entryLines, ']').replace('  indexes: ', ''),
      value: entries.map((entry) => objectOf(entry).value),
    };
    const options = propertiesOf([
      ['discriminatorKey', constantOf(plan.discriminatorKey, imports)],
      ['discriminator', constantOf(plan.discriminator, imports)],
      ['indexes', entries.length > 0 ? indexes : undefined],
    ]);
    const collection = plan === this.root ? this.collection : undefined;
    Document(collection, options.value)(target);

    const call = `@${imports.use('repoplan', 'Document')}(${collection === undefined ? '' : literal(collection)}`;
    const open = `${call}${collection === undefined ? '' : ', '}{`;
    const code = options.items.length === 0 ? `${call})` : list(open, options.items, '})');
    return { name: '@Document', code, notes: plan.notes };
  }

  private declareField(field: FieldPlan, target: Class): Member {
    const { imports } = this;
    const { name, optional, nullable, role, notes } = field;
    const property = this.nameOf(field);
    const type = typeCodeOf(field.type, imports, (plan) => ({
      code: this.nameOf(plan),
      value: this.classes.get(plan),
    }));
    // Without a name, `id` would be stored as `_id`.
    const isNamed = name !== property || property === 'id';
    const tag = isNamed && fitsTag(name) ? name : undefined;
    const flag = (isSet: boolean | undefined): Expression | undefined => constantOf(isSet || undefined, imports);
    const options = propertiesOf([
      ['name', constantOf(isNamed && tag === undefined ? name : undefined, imports)],
      ['type', { code: `() => ${type.code}`, value: (): unknown => type.value }],
      ['nullable', flag(nullable)],
      // This is what makes a unique index sparse.
      ['omitempty', flag(field.index?.sparse)],
      ['createdAt', flag(role === 'createdAt')],
      ['updatedAt', flag(role === 'updatedAt')],
      ...fieldIndexOptions(field, imports),
    ]);
    Field(tag ?? '', options.value as FieldOptions)(target.prototype as object, property);

    const open = `  @${imports.use('repoplan', 'Field')}(${tag === undefined ? '' : `${literal(tag)}, `}{`;
    const decorator = list(open, options.items, '})');
    const declaration = `${property}${optional ? '?' : '!'}: ${type.annotation}${nullable ? ' | null' : ''};`;
    const line = `${decorator} ${declaration}`;
    const code = line.length <= WIDTH && !line.includes('\n') ? line : `${decorator}\n  ${declaration}`;
    return { name: property, code, notes };
  }
}
