import type TS from 'typescript';
import { nestedModelOf, reachableModels, type Model } from '../../../runtime/model';
import { ancestryOf, classNameOf } from '../read/classes';
import { fieldsOf } from '../read/fields';
import { Reporter, type Finding } from '../findings';
import type { SourceModels } from '../read/source-models';

/** Warns of each class embedded in a collection's documents whose `id` is stored as `_id` without saying so. */
export function embeddedIdFindings(checker: TS.TypeChecker, sourceModels: SourceModels, root: Model): Finding[] {
  const findings: Finding[] = [];
  const models = root.collection === undefined ? [] : [...reachableModels(root)];
  // The id of an inline class counts as its owner's.
  const inlined = models.flatMap(({ fields }) =>
    fields.filter(({ inline }) => inline).map(({ type }) => nestedModelOf(type)),
  );
  for (const model of models) {
    if (model.collection !== undefined || model.id?.field.property !== 'id' || inlined.includes(model)) continue;
    const inline = model.id.steps.at(-2);
    const owner = (inline && nestedModelOf(inline.type)) ?? model;
    const field = ancestryOf(checker, sourceModels.nodeOf(owner))
      .flatMap((ancestor) => fieldsOf(checker, ancestor))
      .findLast(({ property }) => property === 'id');
    if (!field?.isUnnamed) continue;
    new Reporter(findings, `${classNameOf(field.node.parent as TS.ClassLikeDeclaration)}.id`, field.node).warn(
      'it is stored as "_id" in an embedded document too, where other programs store "id". ' +
        `Write @Field('id') to read a stored "id", or @Field('_id') to keep "_id".`,
    );
  }
  return findings;
}
