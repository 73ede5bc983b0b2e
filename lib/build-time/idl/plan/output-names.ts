import { memoize } from '../lookups';
import { pascalName, renameUnderscoreTwins, snakeName, typeName } from '../names';
import type { IdlEnum, IdlFile, IdlStruct } from '../schema';

const twinsIn = memoize(({ definitions }: IdlFile) => {
  const names = [...definitions.values()].filter(({ kind }) => kind !== 'typedef').map(({ name }) => name);
  return renameUnderscoreTwins(names, pascalName);
});

/** The name from which a definition's class, collection and repository take theirs. */
export function baseNameOf({ name, file }: IdlStruct | IdlEnum): string {
  return twinsIn(file).get(name) ?? name;
}

export function classNameOf(definition: IdlStruct | IdlEnum): string {
  return typeName(baseNameOf(definition), definition.kind === 'enum' ? 'Enum' : 'Model');
}

export function collectionOf(struct: IdlStruct): string {
  return snakeName(pascalName(baseNameOf(struct))) || '_';
}
