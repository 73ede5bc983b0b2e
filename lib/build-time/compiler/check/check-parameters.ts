import type TS from 'typescript';
import { CALL_RULES } from '../../../runtime/execution';
import { fieldNameOf } from '../../../runtime/grammar';
import type { Plan } from '../../../runtime/plan';
import { declaredTypeOf, showArgument } from './expected';
import type { Reporter } from '../findings';
import type { TypeMatcher } from './type-matcher';
import { alternativesOf, builtInOf, containerOf, isStructure, isVague } from '../read/shapes';
import type { ArgumentSpec } from './argument-specs';
import { nameIn } from '../read/symbols';
import { ts } from '../typescript';

export interface Parameter {
  readonly name: string;
  readonly type: TS.Type;
  readonly node: TS.Node | undefined;
}

/** The parameters, with a rest tuple spread out. Undefined when a rest parameter leaves their number open. */
export function parametersOf(checker: TS.TypeChecker, signature: TS.Signature): Parameter[] | undefined {
  const parameters: Parameter[] = [];
  for (const symbol of signature.parameters) {
    const node = symbol.valueDeclaration as TS.ParameterDeclaration | undefined;
    const type = checker.getTypeOfSymbol(symbol);
    const name = node && !ts.isIdentifier(node.name) ? `argument${parameters.length + 1}` : symbol.name;
    if (!node?.dotDotDotToken) {
      parameters.push({ name, type, node });
      continue;
    }
    const tuple = checker.isTupleType(type) ? (type as TS.TupleTypeReference) : undefined;
    if (!tuple || tuple.target.combinedFlags & ts.ElementFlags.Variable) return undefined;
    checker.getTypeArguments(tuple).forEach((element, index) => {
      const label = tuple.target.labeledElementDeclarations?.[index]?.name.getText();
      parameters.push({ name: label ?? `${name}[${index}]`, type: element, node });
    });
  }
  return parameters;
}

export interface SignatureCheck {
  readonly checker: TS.TypeChecker;
  readonly matcher: TypeMatcher;
  readonly report: Reporter;
}

export function checkParameters(
  check: SignatureCheck,
  given: readonly Parameter[],
  argumentSpecs: readonly ArgumentSpec[],
  plan: Plan,
): void {
  const { checker, report } = check;
  const last = given.length > argumentSpecs.length ? given.at(-1) : undefined;
  const options = last && alternativesOf(checker, last.type).members;
  const hasOptions = options?.every((member) => isVague(member) || isStructure(checker, member)) ?? false;
  const surplus = given.length - Number(hasOptions) - argumentSpecs.length;
  if (surplus !== 0) {
    const count = Math.abs(surplus) === 1 ? 'one parameter' : `${Math.abs(surplus)} parameters`;
    const takes =
      argumentSpecs.length === 0 ? 'none' : argumentSpecs.map((argumentSpec) => argumentSpec.name).join(', ');
    const model =
      surplus < 0
        ? argumentSpecs.find((argumentSpec) => !argumentSpec.path && argumentSpec.type.kind === 'document')
        : undefined;
    const cause = model ? ` Here ${model.why}.` : surplus > 0 ? ' Only call options may follow.' : '';
    return report.error(`${count} too ${surplus > 0 ? 'many' : 'few'}: the name takes ${takes}.${cause}`);
  }
  argumentSpecs.forEach((argumentSpec, index) => checkParameter(check, given[index] as Parameter, argumentSpec));
  warnOfSwaps(report, given, argumentSpecs);
  if (!last) return;
  const known = Object.keys({ ...CALL_RULES, ...plan.optionRules });
  if (options?.some(isVague))
    report.warn(`${last.name} has no type to check, and is taken for the call options.`, last.node);
  const stray = options
    ?.flatMap((member) => member.getProperties())
    .find((property) => !known.includes(property.name) && !isCommonOption(checker, property));
  if (stray) {
    report.error(
      `one parameter too many: ${last.name} can only be the call options, but ${stray.name} is none of this ` +
        `method's (${known.join(', ')}).`,
      last.node,
    );
  }
}

/** Arguments are taken by position, so a swap of two of one type shows only in their names. */
function warnOfSwaps(report: Reporter, given: readonly Parameter[], argumentSpecs: readonly ArgumentSpec[]): void {
  const isNamed = ({ name, path }: ArgumentSpec, word: string): boolean =>
    word === name || (path !== undefined && word === fieldNameOf(path));
  argumentSpecs.forEach((argumentSpec, index) => {
    const { name, node } = given[index] as Parameter;
    if (isNamed(argumentSpec, name) || name === argumentSpec.path?.property.split('.').at(-1)) return;
    const meant = argumentSpecs.findIndex((other) => isNamed(other, name));
    if (meant < 0) return;
    report.warn(
      `${name} is parameter ${index + 1}, which the name takes for ${argumentSpec.name}; ${name} is its parameter ` +
        `${meant + 1}. Arguments go by position: reorder the parameters, or rename this one.`,
      node,
    );
  });
}

/** Whether a type is one of repoplan's own for call options, or has nothing but such options. */
export function isCallOptions(checker: TS.TypeChecker, type: TS.Type): boolean {
  const properties = checker.getNonNullableType(type).getProperties();
  if (properties.some((property) => isCommonOption(checker, property))) return true;
  return properties.length > 0 && properties.every(({ name }) => Object.hasOwn(CALL_RULES, name));
}

/** `CallOptions` fits every method, though only lists take `onUnreadable`, and its source has internal members. */
function isCommonOption(checker: TS.TypeChecker, property: TS.Symbol): boolean {
  const owner = property.declarations?.[0]?.parent;
  const name = owner && nameIn(checker.getTypeAtLocation(owner).symbol, 'repoplan');
  return name === 'CallOptions' || name === 'UnreadableOptions';
}

export function checkParameter(
  check: SignatureCheck,
  { name, type, node }: Parameter,
  argumentSpec: ArgumentSpec,
): void {
  const { checker, matcher, report } = check;
  const { members, hasNull, hasUndefined } = alternativesOf(checker, type);
  if (members.some(isVague)) {
    const takesAnything = argumentSpec.type.kind === 'any' && argumentSpec.form === 'value';
    if (!takesAnything)
      report.warn(`${name} has no type to check. It must be ${showArgument(matcher, argumentSpec)}.`, node);
  } else if (members.length === 0 || !members.every((member) => accepts(check, argumentSpec, member))) {
    report.error(`${name} is ${checker.typeToString(type)}, but ${argumentSpec.why}.`, node);
  } else if (hasUndefined) {
    report.error(`${name} may be undefined, which a call refuses: no condition or change is ever dropped.`, node);
  } else if (hasNull && !argumentSpec.nullable) {
    report.error(
      `${name} may be null, which a call refuses. Match null with the Null keyword; only a nullable field is set to it.`,
      node,
    );
  }
}

function accepts(check: SignatureCheck, argumentSpec: ArgumentSpec, type: TS.Type): boolean {
  const { checker, matcher } = check;
  const container = containerOf(checker, type);
  if (argumentSpec.element && container?.kind !== 'array' && container?.kind !== 'set') {
    return accepts(check, { ...argumentSpec, type: argumentSpec.element, element: undefined }, type);
  }
  const declared = declaredTypeOf(matcher, argumentSpec);
  const isList = container?.kind === 'array' || (container?.kind === 'set' && argumentSpec.form === 'list');
  if (isList && (argumentSpec.form === 'list' || argumentSpec.form === 'either')) {
    return matcher.fits(container.element, argumentSpec.type, declared);
  }
  if (argumentSpec.form === 'pattern' && builtInOf(checker, type) === 'RegExp') return true;
  return argumentSpec.form !== 'list' && matcher.memberFits(type, argumentSpec.type, declared);
}
