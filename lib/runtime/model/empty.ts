import type { FieldType } from './model';
import { memberForValue } from './union';
import { isMap, isPlainObject, isSet } from './values';

/** Whether `omitempty` leaves a value out. A value of the wrong type is never empty, so that it is still refused. */
export function isEmptyValue(type: FieldType, value: unknown): boolean {
  if (value === undefined || value === null) return true;
  switch (type.kind) {
    case 'string':
    case 'objectIdString':
      return value === '';
    case 'double':
    case 'int32':
    case 'int64Number':
      return value === 0;
    case 'int64':
      return value === 0n;
    case 'boolean':
      return value === false;
    case 'enum':
      return value === (type.storedAs === 'string' ? '' : 0);
    case 'array':
      return Array.isArray(value) && value.length === 0;
    case 'set':
      return isSet(value) && value.size === 0;
    case 'map':
      return isMap(value) && value.size === 0;
    case 'record':
      return isPlainObject(value) && Object.keys(value).length === 0;
    case 'buffer':
      return ArrayBuffer.isView(value) && value.byteLength === 0;
    case 'custom':
      return looksEmpty(value) && type.codec.is(value);
    case 'union': {
      const member = memberForValue(type, value);
      return member !== undefined && isEmptyValue(member, value);
    }
    default:
      return false;
  }
}

/** Whether a value is empty, going by the value alone. */
export function looksEmpty(value: unknown): boolean {
  if (isSet(value) || isMap(value)) return value.size === 0;
  if (Array.isArray(value)) return value.length === 0;
  if (ArrayBuffer.isView(value)) return value.byteLength === 0;
  return isPlainObject(value) ? Object.keys(value).length === 0 : !value;
}
