import { hasTextKeys } from '../plan/fields';
import type { IdlType, Scalar } from '../schema';
import { GO_TYPES_MODULE } from './go-types';
import { GO_UUID_MODULE } from './go-uuid';
import type { Scope } from './scope';

/** For each base type: the property's type, and the class to give `@Field` when a class says enough. */
const SCALARS: Readonly<Record<Scalar, readonly [type: string, fieldType?: string]>> = {
  bool: ['boolean', 'Boolean'],
  string: ['string', 'String'],
  '[]byte': ['Buffer', 'Buffer'],
  int8: ['number'],
  int16: ['number'],
  int32: ['number'],
  int64: ['bigint', 'BigInt'],
  uint32: ['number'],
  uint64: ['bigint'],
  float32: ['number'],
  float64: ['number', 'Number'],
  Tuuid: ['string'],
};

/** The type in TypeScript. */
export function typeScriptType(type: IdlType, scope: Scope): string {
  switch (type.kind) {
    case 'scalar':
      return SCALARS[type.name][0];
    case 'list':
      return `${typeScriptType(type.element, scope)}[]`;
    case 'set':
      return `Set<${typeScriptType(type.element, scope)}>`;
    case 'map':
      return `Map<${hasTextKeys(type) ? 'string' : typeScriptType(type.key, scope)}, ${typeScriptType(type.element, scope)}>`;
    default:
      return scope.nameOf(type, 'value');
  }
}

/** What the `type` thunk of a field returns. */
export function fieldType(type: IdlType, scope: Scope): string {
  const types = (): string => scope.use('repoplan', 'Types');
  const goTypes = (): string => scope.use(GO_TYPES_MODULE, 'GoTypes');
  switch (type.kind) {
    case 'scalar':
      if (type.name === 'Tuuid') return scope.use(GO_UUID_MODULE, 'GoUuid');
      return SCALARS[type.name][1] ?? `${type.name === 'int32' ? types() : goTypes()}.${type.name}`;
    // Go stores any number in an enum, and 0 in one that was never set, so the members are not enforced.
    case 'enum':
      return type.file.format === 'thrift' ? `${goTypes()}.thriftEnum` : `${types()}.int32`;
    case 'struct':
      return scope.nameOf(type, 'value');
    case 'list':
      return `[${fieldType(type.element, scope)}]`;
    case 'set':
      return `${types()}.set(${fieldType(type.element, scope)})`;
    case 'map': {
      const element = fieldType(type.element, scope);
      if (hasTextKeys(type)) return `${types()}.map(${element})`;
      const keys = `${goTypes()}.${type.key.kind === 'scalar' ? type.key.name : 'int32'}Keys`;
      return `${types()}.custom({ stored: ${types()}.map(${element}), ...${keys} })`;
    }
  }
}
