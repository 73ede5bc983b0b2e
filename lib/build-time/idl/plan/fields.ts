import { quote } from '../../../runtime/errors';
import { storedNameProblem } from '../../../runtime/model';
import { camelName } from '../names';
import { Fault, type Problems } from '../problems';
import type { IdlField, IdlStruct, IdlType } from '../schema';
import type { BsonTag } from './go-tag';

/** A field as the generated class has it. */
export interface FieldPlan extends Omit<BsonTag, 'ignore'> {
  readonly source: IdlField;
  readonly property: string;
  readonly type: IdlType;
  /**
   * How Go holds the value: as it is, behind a pointer whose nil is stored as null, or behind one whose nil is left
   * out.
   */
  readonly presence: 'value' | 'nullable' | 'optional';
}

/** Plans one field, whose property is made from `baseName`. Throws a {@link Fault} for one that Go and the model could not share. */
export function planField(
  source: IdlField,
  baseName: string,
  type: IdlType,
  tag: BsonTag,
  owner: IdlStruct,
  problems: Problems,
): FieldPlan {
  const refuse = (problem: string): never => {
    throw new Fault(source.place, `${owner.name}.${source.name}: ${problem}`);
  };
  const obstacle = source.obstacle ?? keyObstacle(type);
  if (obstacle !== undefined) refuse(`${obstacle}, or leave it out with the tag bson:"-".`);
  if (tag.inline && type.kind !== 'struct') refuse('only a struct can be inline in a model. Remove inline.');
  const nameProblem = storedNameProblem(tag.name);
  if (nameProblem !== undefined) refuse(nameProblem);

  const isId = tag.name === '_id' && !tag.inline;
  if (isId && tag.omitempty) {
    problems.warn(
      source.place,
      `where Go leaves ${source.name} empty, the stored _id is an ObjectId, which the model cannot read as ${quote(goTypeOf(type))}. ` +
        'Always set it, or edit the generated field: a string takes Types.objectIdString.',
    );
  }
  const isNilable = type.kind === 'enum' || (type.kind === 'scalar' && type.name !== '[]byte');
  const isPointer = !tag.inline && (type.kind === 'struct' || (source.optional && isNilable));
  // A uuid always has 16 bytes, so it is never empty.
  const isUuid = type.kind === 'scalar' && type.name === 'Tuuid';
  const name = camelName(baseName);
  return {
    name: tag.name,
    formerName: tag.formerName,
    inline: tag.inline,
    source,
    property: name in Object.prototype ? `${name}_` : name,
    type,
    presence: !isPointer ? 'value' : tag.omitempty || isId ? 'optional' : 'nullable',
    // On a pointer, Go omits only nil and stores a zero. An undefined property does the same without the flag.
    omitempty: tag.omitempty && !tag.inline && (isPointer ? type.kind === 'struct' : !isUuid),
  };
}

function keyObstacle(type: IdlType): string | undefined {
  if (!('element' in type)) return undefined;
  if (
    type.kind !== 'map' ||
    type.key.kind === 'enum' ||
    (type.key.kind === 'scalar' && !/^(bool|float|Tuuid)/.test(type.key.name))
  ) {
    return keyObstacle(type.element);
  }
  return "the Go driver stores a map only when its keys are strings, integers or enums. Change the key's type";
}

/** The type as Go spells it, without packages. */
export function goTypeOf(type: IdlType): string {
  switch (type.kind) {
    case 'scalar':
      return type.name;
    case 'enum':
      return type.name.replaceAll('.', '_');
    case 'struct':
      return `*${type.name.replaceAll('.', '_')}`;
    case 'map':
      return `map[${hasTextKeys(type) ? 'string' : goTypeOf(type.key)}]${goTypeOf(type.element)}`;
    default:
      return `[]${goTypeOf(type.element)}`;
  }
}

/** Go holds a binary key as a string too. */
export function hasTextKeys({ key }: { key: IdlType }): boolean {
  return key.kind === 'scalar' && (key.name === 'string' || key.name === '[]byte');
}

/** The type inside any lists, sets and maps. */
export function innermost(type: IdlType): IdlType {
  return 'element' in type ? innermost(type.element) : type;
}
