import {
  CHANGES,
  conditionsOf,
  fieldNameOf,
  isText,
  OPERATORS,
  type Condition,
  type FieldChange,
  type Query,
} from '../../../runtime/grammar';
import { describeType, elementOf, isList, listTypeOf, membersOf, takesNull } from '../../../runtime/model';
import type { FieldPath, FieldType, Model } from '../../../runtime/model';

/** What one argument of a method must be. */
export interface ArgumentSpec {
  /** A name for the parameter. */
  readonly name: string;
  /** `list` is an array or a set of `type`; `either` is one or an array. */
  readonly form: 'value' | 'list' | 'either' | 'pattern' | 'point' | 'area';
  readonly type: FieldType;
  readonly nullable?: boolean;
  /** What it must be when it is no array or set, where one element may stand for a list. */
  readonly element?: FieldType | undefined;
  /** The field that it is compared with or written to. */
  readonly path?: FieldPath;
  /** The model that `path` starts from. */
  readonly root?: Model;
  /** The cause, when a parameter does not fit. */
  readonly why: string;
}

const TEXT: FieldType = { kind: 'string' };
const NUMBER: FieldType = { kind: 'union', members: [{ kind: 'double' }, { kind: 'int64' }, { kind: 'decimal' }] };
const GEOMETRY: FieldType = { kind: 'geoJson' };

/** The arguments of a query, in order. */
export function argumentSpecsOf(query: Query): ArgumentSpec[] {
  const argumentSpecs: ArgumentSpec[] = [];
  fill(query, argumentSpecs);
  const seen = new Map<string, number>();
  return argumentSpecs.map((argumentSpec) => {
    const count = (seen.get(argumentSpec.name) ?? 0) + 1;
    seen.set(argumentSpec.name, count);
    return count === 1 ? argumentSpec : { ...argumentSpec, name: `${argumentSpec.name}${count}` };
  });
}

function fill(query: Query, argumentSpecs: ArgumentSpec[]): void {
  if (query.kind === 'bulk') return query.steps.forEach((step) => fill(step, argumentSpecs));
  if (query.kind === 'transaction') return query.parts.forEach((part) => fill(part, argumentSpecs));
  if (query.kind === 'insert') {
    const one = modelArgumentSpec(query.model, 'an insert takes the model');
    const many: ArgumentSpec = { ...one, name: `${one.name}s`, type: { kind: 'array', element: one.type } };
    const argumentSpec = {
      one,
      many: { ...many, why: 'InsertMany takes an array' },
      either: { ...one, form: 'either' },
    } as const;
    argumentSpecs[query.argument] = argumentSpec[query.accepts];
    return;
  }
  const root = query.model;
  if (query.kind === 'update') {
    for (const change of query.changes)
      if (change.operator !== 'unset') argumentSpecs[change.argument] = { ...changeArgument(change), root };
    if (query.modelArgument !== undefined) {
      argumentSpecs[query.modelArgument] = modelArgumentSpec(
        query.model,
        'the name lists no field to set, so the model comes first',
      );
    }
  }
  if (query.kind === 'find') {
    for (const [name, at] of Object.entries({ skip: query.skipArgument, limit: query.limitArgument })) {
      if (at !== undefined)
        argumentSpecs[at] = { name, form: 'value', type: { kind: 'double' }, why: `${name} is a number` };
    }
  }
  for (const condition of conditionsOf(query.where)) {
    conditionArguments(condition, query.kind === 'update' && query.upsert).forEach(
      (argumentSpec, offset) => (argumentSpecs[condition.argument + offset] = { ...argumentSpec, root }),
    );
  }
}

function modelArgumentSpec(model: Model, why: string): ArgumentSpec {
  const name = model.name.charAt(0).toLowerCase() + model.name.slice(1);
  return { name, form: 'value', type: { kind: 'document', model }, why };
}

function valueArgument(path: FieldPath, type: FieldType, why?: string): ArgumentSpec {
  const name = fieldNameOf(path);
  const shown = path.field.type.kind === 'custom' ? 'a custom type' : describeType(path.field.type);
  // Whether an argument may be null is for its spec to say: a condition refuses it even for a nullable element.
  const value = type.nullable ? { ...type, nullable: false } : type;
  return { name, form: 'value', type: value, path, why: why ?? `the field ${path.property} is ${shown}` };
}

function changeArgument({ path, operator }: FieldChange): ArgumentSpec {
  const { type, nullable } = path.field;
  const word = { push: 'Push', pull: 'Pull', addToSet: 'AddToSet' }[operator as string];
  if (word) {
    const element = listTypeOf(type)?.element as FieldType;
    return {
      ...valueArgument(path, element, `${word} takes one element of ${path.property}`),
      nullable: takesNull(element),
    };
  }
  if (operator !== 'inc' && operator !== 'mul')
    return { ...valueArgument(path, type), nullable: operator === 'set' && nullable };
  if (type.kind !== 'any' && type.kind !== 'union') return valueArgument(path, type);
  const [isNumeric] = CHANGES[operator].appliesTo;
  const numbers = type.kind === 'any' ? NUMBER : { ...type, members: type.members.filter(isNumeric) };
  return valueArgument(path, numbers, 'the keyword takes a number');
}

function conditionArguments({ path, operator, ignoreCase }: Condition, isUpsert: boolean): ArgumentSpec[] {
  const { type } = path.field;
  const element = elementOf(type);
  // Without regard to case, the value of an enum or a union is any text.
  const compared = ignoreCase && element.kind !== 'custom' ? TEXT : element;
  const text = valueArgument(path, TEXT, 'the keyword searches for a string');
  if (OPERATORS[operator].arity === 0) return [];
  switch (operator) {
    case 'equal':
    case 'not': {
      if (ignoreCase) return [valueArgument(path, compared)];
      // An upsert stores the value of an equality, so there it is the whole list.
      const takesElement = isList(type) && !(isUpsert && operator === 'equal');
      return [{ ...valueArgument(path, type), element: takesElement ? element : undefined }];
    }
    case 'between':
    case 'notBetween': {
      const bound = valueArgument(path, element);
      return ['From', 'To'].map((end) => ({ ...bound, name: bound.name + end }));
    }
    case 'in':
    case 'notIn':
      return [
        { ...valueArgument(path, compared, `In needs an array or a set of ${describeType(element)}`), form: 'list' },
      ];
    case 'containing':
    case 'notContaining': {
      const why = `Containing takes one element of ${path.property}`;
      if (isList(type)) return [valueArgument(path, compared, why)];
      const listed = ignoreCase ? undefined : listTypeOf(type)?.element;
      if (!listed) return [text];
      const isEnough = !isText(type) || membersOf(listed).some(({ kind }) => kind === 'string' || kind === 'any');
      return [valueArgument(path, isEnough ? listed : { kind: 'union', members: [listed, TEXT] }, why)];
    }
    case 'startingWith':
    case 'endingWith':
    case 'like':
    case 'notLike':
      return [text];
    case 'regex':
      return [{ ...text, form: 'pattern', why: 'a pattern is a RegExp or a string' }];
    case 'near':
      return [{ ...valueArgument(path, GEOMETRY, 'Near takes a GeoJSON point'), form: 'point' }];
    case 'within':
      return [{ ...valueArgument(path, GEOMETRY, 'Within takes a GeoJSON polygon'), form: 'area' }];
    default:
      return [valueArgument(path, element)];
  }
}
