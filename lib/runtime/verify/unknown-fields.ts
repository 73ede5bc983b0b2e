import { isKeyed, isList, perModel, type Fields, type FieldType, type Model } from '../model';
import type { Doubts } from './doubts';
import { ANY_KEY, asFields, classOf, pathTo, pathToName, storedTypeFor } from './stored-parts';
import type { Fault } from './tally';

type TypesByName = ReadonlyMap<string, FieldType>;

const ANY: FieldType = { kind: 'any' };
const GEOMETRY: TypesByName = new Map([
  ['type', ANY],
  ['coordinates', ANY],
]);
const CROWD = 'more fields that no model knows, too many to list. If these names are data, declare a map';

const typesByNameOf = perModel(
  (model): TypesByName =>
    new Map([
      ...(model.family ? [[model.family.key, ANY] as const] : []),
      ...model.storedFields.map(({ field }) => [field.name, field.type] as const),
    ]),
);

/** Reports the stored fields that none of `models` knows. They walk together, because each may know another part. */
export function reportUnknownFields(
  models: readonly Model[],
  root: Fields,
  doubts: Doubts,
  report: (fault: Fault, crowd: Fault) => void,
): void {
  const checkValue = (declared: readonly FieldType[], stored: object, path: string): void => {
    const types = declared.flatMap((type) => storedTypeFor(type, stored) ?? []);
    if (types.some(({ kind }) => kind === 'any')) return;
    if (Array.isArray(stored)) return checkList(types, stored, path);
    const document = asFields(stored);
    if (document) checkDocument(types, document, path);
  };

  const checkList = (types: readonly FieldType[], items: readonly unknown[], path: string): void => {
    const elements = types.filter(isList).map(({ element }) => element);
    const tuples = types.filter((type) => type.kind === 'tuple');
    items.forEach((item, index) => {
      if (!mayHoldFields(item)) return;
      if (tuples.length === 0) return checkValue(elements, item, `${path}[]`);
      checkValue([...elements, ...tuples.flatMap((tuple) => tuple.items[index] ?? [])], item, `${path}[${index}]`);
    });
  };

  const checkDocument = (types: readonly FieldType[], document: Fields, path: string): void => {
    const ofEveryKey = types.filter(isKeyed).map(({ element }) => element);
    const tables = types.some(({ kind }) => kind === 'geoJson') ? [GEOMETRY] : [];
    const classes: Model[] = [];
    let isOpen = ofEveryKey.length > 0;
    for (const type of types) {
      if (type.kind !== 'document') continue;
      const model = classOf(type.model, document);
      classes.push(model ?? type.model);
      tables.push(typesByNameOf(model ?? type.model));
      // The class of a discriminator that is not known could have any field.
      isOpen ||= !model || doubts.classes.has(model);
    }
    if (tables.length + ofEveryKey.length === 0) return;

    let crowd: Fault | undefined;
    for (const name of Object.keys(document)) {
      const stored = document[name];
      if (!isOpen && !tables.some((table) => table.has(name)) && !(document === root && name === '_id')) {
        crowd ??= { kind: 'unknownField', path: pathTo(path, ANY_KEY), subject: subjectOf(classes), message: CROWD };
        report({ ...crowd, path: pathToName(path, name), message: 'no model knows this field' }, crowd);
      } else if (mayHoldFields(stored) && !classes.some((model) => isDoubted(model, name))) {
        const inner = [...ofEveryKey, ...tables.flatMap((table) => table.get(name) ?? [])];
        checkValue(inner, stored, ofEveryKey.length > 0 ? pathTo(path, ANY_KEY) : pathToName(path, name));
      }
    }
  };

  const isDoubted = ({ storedFields }: Model, name: string): boolean =>
    doubts.values.size > 0 && storedFields.some(({ field }) => field.name === name && doubts.values.has(field));

  checkDocument(
    models.map((model) => ({ kind: 'document', model })),
    root,
    '',
  );
}

function mayHoldFields(stored: unknown): stored is object {
  return Array.isArray(stored) || asFields(stored) !== undefined;
}

function subjectOf(classes: readonly Model[]): string {
  return [...new Set(classes.map(({ name }) => name))].join(', ') || 'GeoJSON';
}
