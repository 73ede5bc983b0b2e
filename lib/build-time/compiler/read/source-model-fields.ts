import type TS from 'typescript';
import type { FieldOptions, TypeExpression } from '../../../runtime/model';
import { readOptions } from './decorator-arguments';
import { evaluate, UNKNOWN } from './evaluate';
import { specOf, specsIn, type FieldSpec } from './field-spec';
import type { FieldSource } from './fields';
import type { Reporter } from '../findings';
import { checkLoadOrder, isReflected } from './reflection';
import type { Scope } from './scope';
import { alternativesOf } from './shapes';
import { customType, modelResolver, thunkBody, valueOfSpec, type ModelClassOf } from './type-values';
import { ts } from '../typescript';

/** What to pass to the real `Field` for a property of a class that is rebuilt from source. */
export interface FieldCall {
  readonly tag: string | undefined;
  readonly options: FieldOptions;
  /** Its type is a guess, so a keyword that does not fit it proves nothing. */
  readonly guessed: boolean;
  /** How it is stored may differ at run time, because the source does not tell all of it. */
  readonly assumed: boolean;
  /** The options that the source does not tell. A tag stands for `name`. */
  readonly untold: readonly string[];
}

export function fieldCallOf(scope: Scope, field: FieldSource, modelClassOf: ModelClassOf, report: Reporter): FieldCall {
  const { checker } = scope;
  const others = new Map([...(field.options ?? [])].filter(([key]) => key !== 'type'));
  const { known, unknown } = readOptions(checker, others);
  const tag = field.text && evaluate(checker, field.text);
  if (field.use.bare) report.error('write @Field() with its brackets.');
  else if (!field.options)
    report.warn('the options of its @Field cannot be read from the source, and are not checked.');
  else if (tag === UNKNOWN || unknown.length > 0) {
    report.warn(
      `its ${tag === UNKNOWN ? 'tag' : unknown.join(' and ')} is known only at run time, and is not checked.`,
    );
  }
  const addsNullable = field.addsNullable && (scope.plugin || !field.options);
  if (field.addsNullable && !addsNullable && !field.ignored) {
    report.warn('its type allows null, but writing null fails without nullable: true.');
  }
  // A collation is refused without an index, which may be among the unknown options.
  if (unknown.includes('index') || unknown.includes('unique')) delete known.collation;
  const thunk = field.options?.get('type');
  const untold = new Set(unknown);
  if (!field.options || tag === UNKNOWN) untold.add('name');
  if (!field.options || (thunk && !isReadable(checker, thunk))) untold.add('type');
  const assumed = untold.has('name') || untold.has('type');
  const call = { tag: typeof tag === 'string' ? tag : undefined, guessed: false, assumed, untold: [...untold] };
  const options = { ...(addsNullable ? { nullable: true } : {}), ...known };
  checkLoadOrder(scope, field, report);
  if (field.ignored) return { ...call, options };
  const type = typeOf(scope, field, modelClassOf, report);
  return {
    ...call,
    options: { ...options, type: type ?? (() => customType(String)) },
    guessed: !type,
    assumed: assumed || !type,
    untold: [...(type ? untold : untold.add('type'))],
  };
}

function readThunk(checker: TS.TypeChecker, thunk: TS.Expression, modelClassOf: ModelClassOf): unknown {
  const body = thunkBody(checker, thunk);
  return body ? evaluate(checker, body, modelResolver(checker, modelClassOf)) : UNKNOWN;
}

/** The trial run builds no source models, because the one that asks is not finished. */
function isReadable(checker: TS.TypeChecker, thunk: TS.Expression): boolean {
  return readThunk(checker, thunk, () => Object) !== UNKNOWN;
}

function typeOf(
  scope: Scope,
  field: FieldSource,
  modelClassOf: ModelClassOf,
  report: Reporter,
): (() => TypeExpression) | undefined {
  const { checker } = scope;
  const { spec } = field;
  const declared = spec && ((): TypeExpression => valueOfSpec(spec, modelClassOf));
  const thunk = field.options?.get('type');
  if (thunk) {
    if (isReadable(checker, thunk)) return () => readThunk(checker, thunk, modelClassOf) as TypeExpression;
    const isStorable = suggestsStoredType(spec) && !specsIn(spec).some(({ kind }) => kind === 'class');
    const fallback = isStorable ? 'the declared type is assumed' : 'the methods that name it are not fully checked';
    report.warn(`its type option cannot be read from the source, so ${fallback}.`);
    return isStorable ? declared : undefined;
  }
  if (!field.options) return suggestsStoredType(spec) ? declared : undefined;

  const example = 'as in @Field({ type: () => [String] }) or Types.custom(…)';
  const shown = checker.typeToString(field.type);
  if (!spec && field.type.flags & ts.TypeFlags.Any && isReflected(scope, field)) {
    report.warn(
      `its type does not resolve, so it is left to reflection. Fix the import, or give the type, ${example}.`,
    );
  } else if (!spec) {
    report.error(
      `no field type stands for ${shown}. Use a @Document class for an object, Types.any for a free-form value, or give the type, ${example}.`,
    );
  } else if (!isReflected(scope, field)) {
    if (scope.plugin) scope.needPlugin.add(field.node);
    else report.error(`without the plugin, its type ${shown} is not known at run time. Give it, ${example}.`);
  }
  return declared;
}

/** Whether it may be assumed where the real type is out of sight. A codec could store a union or a RegExp as anything. */
function suggestsStoredType(spec: FieldSpec | undefined): spec is FieldSpec {
  const isOpen = (part: FieldSpec): boolean =>
    ['any', 'union', 'tuple', 'nullable'].includes(part.kind) || ('name' in part && part.name === 'RegExp');
  return spec !== undefined && !specsIn(spec).some(isOpen);
}

/** The call for a property of a compiled class, of which only the TypeScript type is left. */
export function compiledFieldCall(checker: TS.TypeChecker, property: TS.Symbol, modelClassOf: ModelClassOf): FieldCall {
  const type = checker.getTypeOfSymbol(property);
  const spec = specOf(checker, type);
  const nullable = alternativesOf(checker, type).hasNull && !/^_?id$/.test(property.name);
  const isKnown = suggestsStoredType(spec);
  const thunk = (): TypeExpression => (isKnown ? valueOfSpec(spec, modelClassOf) : customType(String));
  return {
    tag: undefined,
    options: { type: thunk, nullable },
    guessed: !isKnown,
    assumed: true,
    untold: ['name', 'type'],
  };
}
