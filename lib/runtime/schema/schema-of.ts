import { checkOptions, DefinitionError, oneOf, type OptionRule, type OptionRules } from '../errors';
import { modelOf, perModel, type Class, type Model } from '../model';
import type { Property } from '../plan';
import { RequestSchema } from './json-schema/request-schema';
import { ResponseSchema } from './json-schema/response-schema';
import { Writer } from './json-schema/writer';
import { Forms } from './request/forms';
import { validateRequest } from './request/validate-request';
import { Responses } from './response';
import { checkSelection } from './selection';
import type { Created, JsonSchema, ModelSchema, ResponseOptions, SchemaOptions, SchemaPatch } from './types';

type ModelClass<T> = abstract new (...args: never[]) => T;

const NAMES: OptionRule = [
  (names): boolean => Array.isArray(names) && names.every((name) => typeof name === 'string'),
  'an array of names',
];
const REQUEST_RULES: OptionRules = { pick: NAMES, omit: NAMES, groups: NAMES };
const RESPONSE_RULES: OptionRules = { ...REQUEST_RULES, as: oneOf('page', 'scroll') };

/**
 * The schema of a body that makes a document. It converts the JSON, runs the rules, and gives an instance for `insert`.
 * Generated, tenant, audit and soft-delete fields, relations and unknown keys are refused.
 *
 * @example
 * `const newUser = schemaOf(User, 'create', { omit: ['role'] });`
 */
export function schemaOf<T, Picked extends Property<T> = Property<T>, Omitted extends Property<T> = never>(
  model: ModelClass<T>,
  kind: 'create',
  options?: SchemaOptions<Picked, Omitted>,
): ModelSchema<NoInfer<Created<T, Exclude<Picked, Omitted>>>>;
/** The schema of a body that changes a document. It gives what the body names and no more, for `patch`. */
export function schemaOf<
  T,
  Picked extends keyof T & string = keyof T & string,
  Omitted extends keyof T & string = never,
>(
  model: ModelClass<T>,
  kind: 'patch',
  options?: SchemaOptions<Picked, Omitted>,
): ModelSchema<NoInfer<SchemaPatch<T, Exclude<Picked, Omitted>>>>;
/** The schema of a response. It gives what `toJson` does, without hidden fields. */
export function schemaOf<T>(
  model: ModelClass<T>,
  kind: 'response',
  options?: ResponseOptions<NoInfer<keyof T & string>>,
): ModelSchema<Record<string, unknown>>;
export function schemaOf(
  target: Class,
  kind: 'create' | 'patch' | 'response',
  given: ResponseOptions = {},
): ModelSchema<object> {
  const model = modelOf(target);
  const subject = `schemaOf(${model.name})`;
  if (kind !== 'create' && kind !== 'patch' && kind !== 'response')
    throw new DefinitionError(`${subject}: the kind must be 'create', 'patch' or 'response'.`);
  checkOptions(subject, given, kind === 'response' ? RESPONSE_RULES : REQUEST_RULES, DefinitionError);
  const options = structuredClone(given);
  // Prepared again when a subclass is declared later.
  const prepared = perModel(() => (kind === 'response' ? response(model, options) : request(model, kind, options)));
  checkSelection(subject, model, options, prepared(model).obstacleTo);

  const describe = ({ target: dialect }: { readonly target: string }): JsonSchema => {
    const writer = new Writer(dialect, options.groups);
    return writer.finish(prepared(model).describe(writer));
  };
  return Object.freeze({
    '~standard': Object.freeze({
      version: 1,
      vendor: 'repoplan',
      validate: (value: unknown) => prepared(model).validate(value),
      jsonSchema: Object.freeze({ input: describe, output: describe }),
    }),
  });
}

interface Prepared {
  readonly validate: ModelSchema<object>['~standard']['validate'];
  readonly describe: (writer: Writer) => JsonSchema;
  readonly obstacleTo: (property: string) => string | undefined;
}

function request(model: Model, kind: Forms['kind'], options: SchemaOptions): Prepared {
  const forms = new Forms(model, kind, options);
  return {
    validate: (body) => validateRequest(forms, body),
    describe: (writer) => new RequestSchema(writer, forms).body(),
    obstacleTo: (property) => forms.obstacleTo(property),
  };
}

function response(model: Model, options: ResponseOptions): Prepared {
  const responses = new Responses(model, options);
  return {
    validate: (value) => responses.validate(value),
    describe: (writer) => new ResponseSchema(writer, responses).body(),
    obstacleTo: (property) => responses.obstacleTo(property),
  };
}
