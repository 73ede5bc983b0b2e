import 'reflect-metadata';
import { checkOptions, DefinitionError, rule, type OptionRules } from '../errors';
import { decoratedClassOf, relationDeclarations, type RelationDeclaration, type RelationOptions } from './declarations';
import { isThunk, type FieldDecorator } from './field';
import { registerRelationJson } from './relation-json';
import { standIns } from './stand-ins';
import type { Class } from './types';

const RELATION_RULES: OptionRules = { by: rule.text, from: rule.text, one: rule.boolean, required: rule.boolean };

/**
 * Declares a property that `include` fills with documents of `target`. It is never stored: the id has a field of its own.
 *
 * @example
 * `@Relation(() => User, { by: 'authorId' }) author?: Related<User>;`
 */
export function Relation(target: () => Class, options: RelationOptions): FieldDecorator {
  return (prototype, property) => {
    const owner = decoratedClassOf('@Relation', prototype, property);
    const subject = `${owner.name}.${property}`;
    if (!isThunk(target))
      throw new DefinitionError(`${subject}: give the target as a function, as in @Relation(() => User, …).`);
    checkOptions(subject, options ?? {}, RELATION_RULES, DefinitionError);
    if ((options?.by === undefined) === (options?.from === undefined)) {
      throw new DefinitionError(
        `${subject}: give one of by, for a field of this class that holds the id, and from, for a field of the target.`,
      );
    }
    if (/^(__proto__|constructor)$|^\$|\./.test(property))
      throw new DefinitionError(`${subject}: a relation cannot have this name. Rename it.`);
    const declared = relationDeclarations.get(owner) ?? new Map<string, RelationDeclaration>();
    if (declared.has(property)) throw new DefinitionError(`${subject} has @Relation twice. Keep one.`);
    const reflected: unknown = Reflect.getOwnMetadata('design:type', prototype, property);
    relationDeclarations.set(owner, declared.set(property, { ...options, property, target, reflected }));
    if (!standIns.has(owner)) registerRelationJson(prototype, property, target);
  };
}
