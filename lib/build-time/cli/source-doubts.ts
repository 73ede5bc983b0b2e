import { untoldOf } from '../compiler/read/untold';
import { UNKNOWN_COLLECTION } from '../compiler/read/source-models';
import { familyLineOf, innerTypesOf, lineageOf, reachableModels, variantsOf } from '../../runtime/model';
import type { FieldModel, FieldType, Model } from '../../runtime/model';
import { withRelated, type Doubts } from '../../runtime/verify';

/** The options without which the keys of a stored document cannot be told. */
const NAMING = ['name', 'inline', 'ignore'];
const OF_CLASS = ['fields', 'naming', 'discriminator', 'discriminatorKey'];

/** What `verify` must not judge of source models, and sentences that say so. */
export function doubtsAbout(roots: readonly Model[]): { doubts: Doubts; unchecked: string[] } {
  const [values, indexes] = [new Set<FieldModel>(), new Set<FieldModel>()];
  const [classes, collections] = [new Set<Model>(), new Set<Model>()];
  const unchecked = new Set<string>();
  const say = (subject: string, untold: Iterable<string>, outcome: string): void =>
    void unchecked.add(`${subject}: the source does not tell its ${[...untold].join(' and ')}, so ${outcome}.`);

  const stored = withRelated(roots);
  for (const model of stored.filter(({ collection }) => collection === UNKNOWN_COLLECTION)) {
    collections.add(model);
    say(model.name, ['collection'], 'neither its documents nor the references to them are checked');
  }
  const models = new Set(stored.flatMap((model) => [...reachableModels(model)]));
  for (const model of models) {
    const base = familyLineOf(model)[0] as Model;
    const own = [base, ...variantsOf(base).values()].flatMap(untoldOfClass);
    const ofClass = OF_CLASS.filter((word) => own.includes(word));
    if (ofClass.length > 0) {
      classes.add(model);
      say(base.name, ofClass, 'fields and discriminators that it does not know are not reported');
    }
    const isRenamed = ofClass.some((word) => word !== 'fields');
    if (isRenamed || untoldOfClass(model).includes('indexes')) say(base.name, ['indexes'], 'some are not compared');

    for (const field of model.fields) {
      const subject = `${model.name}.${field.property}`;
      const untold = untoldOfProperty(model, field.property);
      if (isRenamed || untold.length > 0) indexes.add(field);
      if (NAMING.some((word) => untold.includes(word))) {
        values.add(field);
        classes.add(model);
        say(subject, untold, `its values, its indexes and the unknown fields of ${model.name} are not checked`);
      } else if (untold.includes('type')) {
        values.add(field);
        say(subject, untold, 'its values and its indexes are not checked');
      } else if (untold.length > 0) say(subject, untold, 'its indexes are not compared');
      if (!values.has(field) && hasCodec(field.type))
        unchecked.add(`${subject}: its custom codec is not run, so only the stored type is checked.`);
    }
    for (const property of lineageOf(model.class).flatMap((each) => [...untoldOf(each).properties.keys()])) {
      if (untoldOfProperty(model, property).includes('relation'))
        say(`${model.name}.${property}`, ['relation'], 'its references are not checked');
    }
  }
  // The fields of an inline class are stored among those of its owner.
  for (const model of models) {
    const inlined = model.storedFields.flatMap(({ steps }) => steps.filter(({ inline }) => inline));
    const hasOpenPart = ({ inline, type }: FieldModel): boolean =>
      inline && type.kind === 'document' && classes.has(type.model);
    if ([...model.fields, ...inlined].some(hasOpenPart)) classes.add(model);
  }
  return { doubts: { values, indexes, classes, collections }, unchecked: [...unchecked] };
}

function untoldOfClass(model: Model): string[] {
  return lineageOf(model.class).flatMap((each) => [...untoldOf(each).own]);
}

/** The nearest declaration counts. */
function untoldOfProperty(model: Model, property: string): readonly string[] {
  return (
    lineageOf(model.class)
      .map((each) => untoldOf(each).properties.get(property))
      .find(Boolean) ?? []
  );
}

function hasCodec(type: FieldType): boolean {
  return type.kind === 'custom' || innerTypesOf(type).some(hasCodec);
}
