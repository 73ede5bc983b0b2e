import { Binary, BSONRegExp, Decimal128, ObjectId, Timestamp, UUID } from 'mongodb';
import { Types } from '../../../runtime/model';
import type { Imports } from '../../idl/emit/imports';
import type { ClassPlan, ScalarName, TypePlan } from '../plan/model-plan';
import { arrayOf, callOf, type Expression } from './expression';

/** What a field's `type` returns, and beside it the property's type in TypeScript. */
export interface TypeCode extends Expression {
  readonly annotation: string;
}

type Scalar = (imports: Imports) => TypeCode;

function builtIn(annotation: string, code: string, value: unknown): Scalar {
  return () => ({ annotation, code, value });
}

function ofDriver(name: string, value: unknown): Scalar {
  return (imports) => ({ annotation: imports.use('mongodb', name), code: imports.use('mongodb', name), value });
}

function memberOfTypes(name: keyof typeof Types, imports: Imports): Expression {
  return { code: `${imports.use('repoplan', 'Types')}.${name}`, value: Types[name] };
}

function declared(annotation: string, name: keyof typeof Types): Scalar {
  return (imports) => ({ annotation, ...memberOfTypes(name, imports) });
}

function geoJson(name: string): Scalar {
  return (imports) => ({ annotation: imports.use('repoplan', name, 'type'), ...memberOfTypes('geoJson', imports) });
}

const SCALARS: Readonly<Record<ScalarName, Scalar>> = {
  string: builtIn('string', 'String', String),
  double: builtIn('number', 'Number', Number),
  bigint: builtIn('bigint', 'BigInt', BigInt),
  boolean: builtIn('boolean', 'Boolean', Boolean),
  date: builtIn('Date', 'Date', Date),
  buffer: builtIn('Buffer', 'Buffer', Buffer),
  int32: declared('number', 'int32'),
  int64: declared('number', 'int64'),
  any: declared('unknown', 'any'),
  objectId: ofDriver('ObjectId', ObjectId),
  decimal: ofDriver('Decimal128', Decimal128),
  uuid: ofDriver('UUID', UUID),
  binary: ofDriver('Binary', Binary),
  timestamp: ofDriver('Timestamp', Timestamp),
  regex: ofDriver('BSONRegExp', BSONRegExp),
  point: geoJson('GeoPoint'),
  geometry: geoJson('Geometry'),
};

export function typeCodeOf(type: TypePlan, imports: Imports, classOf: (plan: ClassPlan) => Expression): TypeCode {
  const inner = (each: TypePlan): TypeCode => typeCodeOf(each, imports, classOf);
  switch (type.kind) {
    case 'class':
      return { annotation: classOf(type.plan).code, ...classOf(type.plan) };
    case 'union': {
      const members = type.members.map(inner);
      const annotation = members.map((member) => member.annotation).join(' | ');
      return { annotation, ...callOf(memberOfTypes('union', imports), members) };
    }
    case 'array': {
      const element = inner(type.element);
      const isChoice = type.element.kind === 'union' || type.element.kind === 'nullable';
      return { annotation: isChoice ? `(${element.annotation})[]` : `${element.annotation}[]`, ...arrayOf([element]) };
    }
    case 'map':
    case 'record':
    case 'nullable': {
      const element = inner(type.element);
      const keyed = `${type.kind === 'map' ? 'Map' : 'Record'}<string, ${element.annotation}>`;
      const annotation = type.kind === 'nullable' ? `${element.annotation} | null` : keyed;
      return { annotation, ...callOf(memberOfTypes(type.kind, imports), [element]) };
    }
    default:
      return SCALARS[type.kind](imports);
  }
}
