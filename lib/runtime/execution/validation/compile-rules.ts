import { literal, Source } from '../../codec/codegen';
import type { Fields, Model } from '../../model';
import type { Findings } from './findings';
import { compiledRulesOf, type PropertyRules, type Test } from './rules';
import { RuleRun, runRules, type RuleScope } from './run-rules';

export type RulesCheck = (values: Fields, prefix: string, findings: Findings) => void;

/**
 * Does what `runRules` does for a whole document, with each property read by name and each plain rule called in place.
 * A verdict other than true, and a property with more to it, go to a `RuleRun`. Only the `mayBeSkipped` properties are
 * asked of the scope.
 */
export function compileRules(model: Model, scope: RuleScope, mayBeSkipped: readonly string[]): RulesCheck {
  const source = new Source();
  const { name, properties } = compiledRulesOf(model.class);
  const [self, prototype, ownScope] = [model, model.class.prototype, scope].map((each) => source.refer(each));
  const run = `(run ??= new ${source.refer(RuleRun)}(${self}, object, prefix, ${ownScope}, findings))`;

  const testCode = (test: Test): string => {
    const { propertyName, constraints } = test.rule;
    const args = `{ targetName: ${literal(name)}, property: ${literal(propertyName)}, object, value, constraints: ${source.refer(constraints)} }`;
    return `verdict = ${source.refer(test.holder)}.instance.validate(value, ${args});
      if (verdict !== true) ${run}.judge(verdict, ${source.refer(test)}, value);`;
  };
  const propertyCode = (rules: PropertyRules): string => {
    if (!isPlain(rules) || mayBeSkipped.includes(rules.property)) return `${run}.property(${source.refer(rules)});`;
    const tests = [...rules.definedTests, ...rules.tests].map(testCode).join('\n');
    return `value = object[${literal(rules.property)}];
      ${rules.isOptional ? `if (value !== undefined && value !== null) { ${tests} }` : tests}`;
  };
  const copies = model.fields
    .map(({ property }) => literal(property))
    .map((key) => `case ${key}: object[${key}] = values[${key}]; break;`);

  return source.compile(
    'values, prefix, findings',
    `let object = values, run, value, verdict;
    if (Object.getPrototypeOf(values) !== ${prototype}) {
      // A subclass may have rules of its own.
      if (values instanceof ${source.refer(model.class)})
        return ${source.refer(runRules)}(${self}, values, prefix, ${ownScope}, findings);
      object = ${source.newObject(model.class.prototype)};
      for (const key in values) if (Object.prototype.hasOwnProperty.call(values, key)) switch (key) { ${copies.join('\n')} default: object[key] = values[key]; }
    }
    ${properties.map(propertyCode).join('\n')}`,
  );
}

function isPlain({ conditions, definedTests, tests, nested, isAwaited }: PropertyRules): boolean {
  const isDirect = ({ rule }: Test): boolean => !rule.each && !rule.validateIf;
  return conditions.length === 0 && !nested && !isAwaited && [...definedTests, ...tests].every(isDirect);
}
