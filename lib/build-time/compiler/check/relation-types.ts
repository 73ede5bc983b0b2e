import type TS from 'typescript';
import type { FieldModel, Link, Model } from '../../../runtime/model';
import { Reporter, type Finding } from '../findings';
import { ancestryOf, classNameOf, classOfSymbol } from '../read/classes';
import { alternativesOf, containerOf, isVague } from '../read/shapes';
import type { SourceModels } from '../read/source-models';
import { TypeMatcher } from './type-matcher';
import { ts } from '../typescript';

/** Holds the TypeScript type of each of a model's relations against what it loads. */
export function relationTypeFindings(checker: TS.TypeChecker, sourceModels: SourceModels, model: Model): Finding[] {
  const findings: Finding[] = [];
  const matcher = new TypeMatcher(checker, sourceModels);
  for (const relation of model.relations.values()) {
    const property = matcher.propertyOf(model, relation.property);
    const node = property?.valueDeclaration;
    if (!node || !ts.isClassLike(node.parent)) continue;
    const type = checker.getNonNullableType(checker.getTypeOfSymbol(property));
    const { target, isList, side } = relation.link as Link;
    const { members } = alternativesOf(checker, type);
    if (members.every((member) => holds(member, relation))) continue;

    const differsInNumber = members.every((member) => (containerOf(checker, member)?.kind === 'array') !== isList);
    const other = differsInNumber && side === 'from' ? `, or ${isList ? 'add' : 'remove'} one: true` : '';
    new Reporter(findings, `${classNameOf(node.parent)}.${relation.property}`, node).error(
      `it loads ${isList ? 'a list of' : 'one'} ${target.name}, and is declared as ${checker.typeToString(type)}. ` +
        `Declare it as ${isList ? `${target.name}[]` : `Related<${target.name}>`}${other}.`,
    );
  }
  return findings;

  function holds(type: TS.Type, { link }: FieldModel): boolean {
    const { target, isList } = link as Link;
    if (isVague(type)) return true;
    const container = containerOf(checker, type);
    if ((container?.kind === 'array') !== isList) return false;
    return alternativesOf(checker, isList && container ? container.element : type).members.every((each) => {
      const node = classOfSymbol(each.symbol);
      if (!node) return matcher.memberFits(each, { kind: 'document', model: target });
      // Another model's class is a slip, even where the target has all of its properties.
      return matcher.isClassOf(each, target) || ancestryOf(checker, sourceModels.nodeOf(target)).includes(node);
    });
  }
}
