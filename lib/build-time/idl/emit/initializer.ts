import { groupBy, memoize } from '../lookups';
import type { FieldPlan } from '../plan/fields';
import { thriftOwners } from '../plan/resolve';
import type { Problems } from '../problems';
import type { Constant, IdlEnum, IdlFile, IdlType } from '../schema';
import type { Scope } from './scope';
import { literal } from './source';

const membersOf = memoize(({ members }: IdlEnum) => ({
  byName: groupBy(members, ([name]) => name),
  byValue: groupBy(members, ([, value]) => String(value)),
}));

/** The initializer of a field that Go holds as a value: its default in the IDL, or else Go's zero value. */
export function initializerOf(field: FieldPlan, file: IdlFile, scope: Scope, problems: Problems): string {
  const zero = zeroOf(field.type, scope);
  const { defaultValue, name, place } = field.source;
  if (!defaultValue || (defaultValue.kind === 'container' && defaultValue.empty)) return zero;
  const value = codeOf(constantValue(defaultValue, file), field.type, scope);
  if (value === zero || (value !== undefined && !field.omitempty)) return value;
  const cause =
    value === undefined
      ? 'only a number, string, boolean or enum member of its type is'
      : 'with omitempty, a zero would read back as the default';
  problems.warn(place, `the default of ${name} is not applied: ${cause}. The field starts as ${zero}.`);
  return zero;
}

function zeroOf(type: IdlType, scope: Scope): string {
  switch (type.kind) {
    case 'scalar':
      if (type.name === '[]byte') return 'Buffer.alloc(0)';
      if (type.name === 'Tuuid') return literal('00000000-0000-0000-0000-000000000000');
      return codeOf(
        type.name === 'string' ? { kind: 'string', text: '' } : { kind: 'number', text: '0' },
        type,
        scope,
      ) as string;
    case 'enum':
      return memberOf(type, { kind: 'number', text: '0' }, scope) ?? `0 as number`;
    case 'struct':
      return `new ${scope.nameOf(type, 'value')}()`;
    default:
      return { list: '[]', set: 'new Set()', map: 'new Map()' }[type.kind];
  }
}

/** Follows the names of constants, as far as they lead. */
function constantValue(start: Constant, home: IdlFile): Constant {
  let [constant, file] = [start, home];
  for (const seen = new Set<Constant>(); constant.kind === 'name' && !seen.has(constant);) {
    seen.add(constant);
    const [owner, name = ''] = thriftOwners(constant.text, file)[0] ?? [];
    const next = owner?.constants.get(name);
    if (owner && next) [constant, file] = [next, owner];
  }
  return constant;
}

function codeOf(constant: Constant, type: IdlType, scope: Scope): string | undefined {
  if (constant.kind === 'container') return undefined;
  const { kind, text } = constant;
  if (type.kind === 'enum') return memberOf(type, constant, scope);
  if (type.kind !== 'scalar') return undefined;
  if (type.name === 'string') return kind === 'string' ? literal(text) : undefined;
  if (type.name === '[]byte') return kind === 'string' ? `Buffer.from(${literal(text)})` : undefined;
  if (type.name === 'Tuuid')
    return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? literal(text.toLowerCase()) : undefined;
  if (kind === 'string') return undefined;
  if (type.name === 'bool') return /^(true|1)$/.test(text) ? 'true' : /^(false|0)$/.test(text) ? 'false' : undefined;
  if (type.name.startsWith('float')) return kind === 'number' ? String(Number(text)).replace('e+', 'e') : undefined;
  return /^-?\d+$/.test(text) ? `${BigInt(text)}${type.name.endsWith('64') ? 'n' : ''}` : undefined;
}

function memberOf(
  type: IdlEnum,
  { kind, text }: Exclude<Constant, { kind: 'container' }>,
  scope: Scope,
): string | undefined {
  const { byName, byValue } = membersOf(type);
  const [member] = (kind === 'name' ? byName.get(text.slice(text.lastIndexOf('.') + 1)) : byValue.get(text)) ?? [];
  return member && `${scope.nameOf(type, 'value')}.${member[0]}`;
}
