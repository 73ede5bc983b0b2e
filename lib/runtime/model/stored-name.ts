import { quote } from '../errors';
import type { DocumentOptions, FieldDeclaration } from './declarations';

/** `phoneNumber` → `phone_number`, `userID` → `user_id`, `HTTPCode` → `http_code`. */
export function snakeCase(name: string): string {
  return name
    .replace(/(\p{Lu})(\p{Lu}(?!s(?!\p{Ll}))\p{Ll})/gu, '$1_$2')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2')
    .toLowerCase();
}

export function storedNameOf(field: FieldDeclaration, naming: DocumentOptions['naming']): string {
  if (field.name !== undefined) return field.name;
  if (field.property === 'id') return '_id';
  return naming === 'snake_case' ? snakeCase(field.property) : field.property;
}

/** Whether a key can stand in a dotted path, and so be named in a filter or an update. */
export function isAddressable(key: string): boolean {
  return key !== '' && !/^\$|[.\0]/.test(key) && key.isWellFormed();
}

export function storedNameProblem(name: string): string | undefined {
  if (isAddressable(name) && name !== '_bsontype') return undefined;
  return `${quote(name)} cannot be a stored name. Choose one that has no "." or leading "$" and is not "_bsontype".`;
}
