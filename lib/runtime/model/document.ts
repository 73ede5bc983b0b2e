import { checkOptions, DefinitionError, oneOf, quote, rule, type OptionRules } from '../errors';
import { declarationProblems, initializerProblems } from './check-declarations';
import {
  declaredFieldsOf,
  definitionError,
  documentDeclarations,
  lineageOf,
  type DocumentOptions,
} from './declarations';
import type { Family } from './model';
import { storedNameProblem } from './stored-name';
import type { Class } from './types';
import { standIns } from './stand-ins';
import { noteNewVariant } from './variants';

const DOCUMENT_RULES: OptionRules = {
  collection: [
    (name): boolean => typeof name === 'string' && name !== '' && !/[$\0]|^system\.|^\.|\.\.|\.$/.test(name),
    'a collection name: not empty, without "$", stray dots or the prefix "system."',
  ],
  naming: oneOf('property', 'snake_case'),
  indexes: rule.array,
  discriminatorKey: rule.text,
  discriminator: rule.text,
};

/** By collection, the classes that may have a scope. An inline field may bring one. */
const scopedClasses = new Map<string, Class[]>();

/** The latest class with some scope, for a collection that no repository at hand knows. */
export function scopedClassOf(collection: string, hasScope: (target: Class) => boolean): Class | undefined {
  return scopedClasses.get(collection)?.findLast(hasScope);
}

/** A decorator for a class. */
export type DocumentDecorator = (target: Class) => void;

/** Marks a class as a model stored in `collection`. Without a collection, it can only be embedded. */
export function Document(collection?: string, options?: Omit<DocumentOptions, 'collection'>): DocumentDecorator;
/** Marks a class as a model, with the given options. */
export function Document(options: DocumentOptions): DocumentDecorator;
export function Document(first?: string | DocumentOptions, second?: DocumentOptions): DocumentDecorator {
  if (typeof first === 'function') throw new DefinitionError('Write @Document() with its brackets.');
  return (target) => {
    const options = typeof first === 'string' ? { ...second, collection: first } : (first ?? second ?? {});
    checkOptions(target.name, options, DOCUMENT_RULES, DefinitionError);
    const family = familyOf(target, options);
    // An initializer may use a class that is declared further down; then the check waits for the model's first use.
    const problems = [...declarationProblems(target), ...initializerProblems(target, { mayDefer: true })];
    if (problems.length > 0) throw definitionError(target.name, problems);

    documentDeclarations.set(target, { ...options, family });
    const fields = declaredFieldsOf(target);
    const { collection } = options;
    const mayBeScoped = fields.some(({ tenant, softDelete, inline }) => tenant || softDelete || inline);
    if (collection !== undefined && mayBeScoped && !standIns.has(target))
      scopedClasses.set(collection, [...(scopedClasses.get(collection) ?? []), target]);
    if (family && options.discriminator !== undefined) {
      family.classes.set(options.discriminator, target);
      noteNewVariant();
    }
  };
}

function familyOf(target: Class, { collection, discriminatorKey, discriminator }: DocumentOptions): Family | undefined {
  const refuse = (problem: string): never => {
    throw new DefinitionError(`${target.name}: ${problem}`);
  };
  const inherited = lineageOf(target).flatMap((ancestor) => documentDeclarations.get(ancestor)?.family ?? [])[0];
  if (!inherited) {
    if (discriminatorKey === undefined) {
      return discriminator === undefined ? undefined : refuse('give its base class a discriminatorKey.');
    }
    const problem = storedNameProblem(discriminatorKey);
    const baseProperties = new Set(declaredFieldsOf(target).map((field) => field.property));
    return problem === undefined ? { key: discriminatorKey, baseProperties, classes: new Map() } : refuse(problem);
  }
  if (discriminatorKey !== undefined) refuse('its base class has a discriminatorKey already. Remove this one.');
  if (collection !== undefined) refuse('a discriminated subclass is stored with its base. Remove the collection.');
  if (discriminator === undefined) return refuse("its base is discriminated. Add @Document({ discriminator: '…' }).");
  const taken = inherited.classes.get(discriminator);
  // A hot reload runs a subclass's file again while its base stays loaded. The new class then takes the old one's place.
  const isReload = taken?.name === target.name && !lineageOf(target).includes(taken);
  return taken && !isReload
    ? refuse(`${taken.name} has the discriminator ${quote(discriminator)} already. Choose another.`)
    : inherited;
}
