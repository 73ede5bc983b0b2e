import 'reflect-metadata';
import { checkOptions, DefinitionError, oneOf, quote, rule, suggest, type OptionRules } from '../errors';
import { COLLATION_RULE } from './collation';
import { decoratedClassOf, fieldDeclarations, ROLES, type FieldDeclaration, type FieldOptions } from './declarations';
import { registerJsonConversion } from './json-edge';
import { standIns } from './stand-ins';

const FIELD_RULES: OptionRules = {
  name: rule.text,
  type: [isThunk, 'a function that returns the type, such as () => String'],
  omitempty: rule.boolean,
  inline: rule.boolean,
  ignore: rule.boolean,
  nullable: rule.boolean,
  hidden: rule.boolean,
  index: oneOf(true, false, 1, -1, '2dsphere', 'hashed', 'text'),
  unique: rule.boolean,
  collation: COLLATION_RULE,
  ttlSeconds: rule.count,
  ...Object.fromEntries(ROLES.map((role) => [role, rule.boolean])),
};

/** A decorator for a property of a class. */
export type FieldDecorator = (target: object, property: string) => void;

/**
 * Stores a property. The tag is a Go-style bson tag: `'name'`, `'name,omitempty'`, `',inline'` or `'-'`.
 *
 * @example
 * `@Field('tags,omitempty', { type: () => [String] }) tags: string[] = [];`
 */
export function Field(tag?: string, options?: FieldOptions): FieldDecorator;
/** Stores a property, with the given options. */
export function Field(options: FieldOptions): FieldDecorator;
export function Field(first?: string | FieldOptions, second?: FieldOptions): FieldDecorator {
  if (typeof second === 'string') throw new DefinitionError(`Write @Field() with its brackets, on ${quote(second)}.`);
  return (target, property) => {
    const owner = decoratedClassOf('@Field', target, property);
    const subject = `${owner.name}.${property}`;
    const options = (typeof first === 'string' ? second : (first ?? second)) ?? {};
    checkOptions(subject, options, FIELD_RULES, DefinitionError);

    const declared = fieldDeclarations.get(owner) ?? new Map<string, FieldDeclaration>();
    if (declared.has(property)) throw new DefinitionError(`${subject} has @Field twice. Keep one.`);
    const tagged = typeof first === 'string' ? parseTag(subject, first, options) : {};
    const reflected: unknown = Reflect.getOwnMetadata('design:type', target, property);
    fieldDeclarations.set(owner, declared.set(property, { property, reflected, ...options, ...tagged }));
    if (!standIns.has(owner)) registerJsonConversion(target, property);
  };
}

function parseTag(subject: string, tag: string, options: FieldOptions): FieldOptions {
  if (tag === '-') return { ignore: true };
  const [name = '', ...flags] = tag.split(',').map((part) => part.trim());
  const parsed: FieldOptions = name === '' ? {} : { name };
  if (name !== '' && options.name !== undefined && options.name !== name) {
    throw new DefinitionError(`${subject}: the tag and the name option give different names. Keep one.`);
  }
  if (name === 'omitempty' && flags.length === 0) {
    throw new DefinitionError(`${subject}: a tag starts with the stored name. Write ",omitempty" for the flag alone.`);
  }
  for (const flag of flags) {
    if (flag === 'omitempty' || flag === 'inline') parsed[flag] = true;
    else if (flag !== '') {
      throw new DefinitionError(`${subject}: no tag flag ${quote(flag)}. ${suggest(flag, ['omitempty', 'inline'])}`);
    }
  }
  return parsed;
}

/** `type: String` in place of `type: () => String` would be called as if it were the thunk. */
export function isThunk(value: unknown): boolean {
  return typeof value === 'function' && Object.getOwnPropertyDescriptor(value, 'prototype')?.writable !== false;
}
