import { camelName, upperFirst } from '../names';
import { Fault, type Problems } from '../problems';
import type { Directive, IdlStruct } from '../schema';
import type { DefinitionIndex } from './definition-index';
import type { GoSignature } from './go-signature';
import { looseName, structNameIn } from './go-types';
import { collectionOf } from './output-names';

export const COLLECTION_TYPE = '*mongo.Collection';

/**
 * The struct behind each collection parameter that a transaction's key names. Go is handed the collection at each
 * call; a repository must know it when it is declared. `structs` are by their loose names.
 */
export function collectionsOf(
  owner: IdlStruct,
  { key, place }: Directive,
  { parameters }: GoSignature,
  structs: DefinitionIndex<IdlStruct>,
  problems: Problems,
): Map<string, IdlStruct> {
  const used = parameters.filter(
    ({ name, type }) => type === COLLECTION_TYPE && key.includes(`Collection${upperFirst(name)}`),
  );
  const collections = new Map<string, IdlStruct>();
  const withName = (spellings: readonly string[]): IdlStruct[] =>
    [...new Set(spellings)].flatMap((spelling) => structs.visibleFrom(owner.file, spelling));
  for (const { name } of used) {
    const stem = looseName(name).replace(/(?<=.)(collection|coll|col)$/, '');
    const exact = withName([stem, looseName(name)]);
    const named =
      exact.length > 0 ? exact : withName([stem.replace(/s$/, ''), stem.replace(/es$/, ''), stem.replace(/ies$/, 'y')]);
    const passed = withName(parameters.map(({ type }) => structNameIn(type))).filter(
      (struct) => struct !== owner && struct.methods.length > 0,
    );
    const [struct, rival] = named.length > 0 || used.length > 1 ? named : passed;
    if (!struct || rival) {
      const example = `${camelName((struct ?? passed[0] ?? owner).name.replaceAll('.', '_'))}Collection`;
      throw new Fault(
        place,
        `mongo.${key}: the parameter ${name} names no one struct, so its collection is unknown. Call it after its struct, as in ${example}.`,
      );
    }
    if (named.length === 0) {
      problems.warn(
        place,
        `${name} is taken to be the collection "${collectionOf(struct)}", since the method takes a ${struct.name}. Call it after its struct to say so.`,
      );
    }
    collections.set(name, struct);
  }
  return collections;
}
