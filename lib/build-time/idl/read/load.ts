import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { quote } from '../../../runtime/errors';
import { DEEPEST, Fault, type Place, type Problems } from '../problems';
import { IdlFile } from '../schema';
import { readProto } from './proto';
import { readText } from './text';
import { readThrift } from './thrift';
import { wellKnownText } from './well-known';

export interface LoadedFiles {
  /** Every file, each after those that it includes. */
  readonly all: readonly IdlFile[];
  /** The files that the command line names. */
  readonly named: ReadonlySet<IdlFile>;
}

/** Reads IDL files and all that they include. */
export function loadFiles(
  paths: readonly string[],
  includeFolders: readonly string[],
  problems: Problems,
): LoadedFiles {
  const loaded = new Map<string, IdlFile>();
  const identityOf = (file: string): string => (existsSync(file) ? realpathSync(file) : file);

  const load = (name: string, chain: readonly string[], builtInText?: string): IdlFile => {
    const identity = builtInText === undefined ? identityOf(name) : name;
    const known = loaded.get(identity);
    if (known) return known;
    const file = new IdlFile(name, formatOf(name));
    file.builtIn = builtInText !== undefined;
    const text = builtInText ?? readText(name);
    (file.format === 'thrift' ? readThrift : readProto)(text, file, problems);
    for (const { name: included, place } of file.includeNames) {
      const next = problems.attempt(() => include(file, included, place, [...chain, name]));
      if (next) file.includes.add(next);
    }
    loaded.set(identity, file);
    return file;
  };

  const include = (from: IdlFile, name: string, place: Place, chain: readonly string[]): IdlFile => {
    if (path.extname(name).toLowerCase() !== `.${from.format}`)
      throw new Fault(place, `${quote(name)} is not a .${from.format} file.`);
    // Thrift looks beside the including file first. protoc looks only in its include folders.
    const [beside, besideRoot] = [path.dirname(from.path), path.dirname(chain[0] as string)];
    const folders =
      from.format === 'thrift' ? [beside, ...includeFolders] : [...includeFolders, besideRoot, beside, '.'];
    const found = folders.map((folder) => (path.isAbsolute(name) ? name : path.join(folder, name))).find(existsSync);
    const builtInText = wellKnownText(name, found);
    const target = builtInText === undefined ? found : name;
    if (target === undefined) {
      throw new Fault(place, `${quote(name)} is not in ${[...new Set(folders)].join(', ')}. Name its folder with -I.`);
    }
    const start = chain.map(identityOf).indexOf(identityOf(target));
    if (start !== -1) {
      const cycle = [...chain.slice(start), target].join(' -> ');
      throw new Fault(place, `the files include each other: ${cycle}. Move what they share to a file of its own.`);
    }
    if (chain.length > DEEPEST) throw new Fault(place, `includes are more than ${DEEPEST} levels deep. Nest less.`);
    return load(target, chain, builtInText);
  };

  const named = paths.flatMap((name) => problems.attempt(() => load(name, [])) ?? []);
  problems.throwIfAny();
  return { all: [...loaded.values()], named: new Set(named) };
}

function formatOf(file: string): IdlFile['format'] {
  const format = path.extname(file).slice(1).toLowerCase();
  if (format === 'thrift' || format === 'proto') return format;
  throw new Fault({ file }, 'the name ends in neither .thrift nor .proto.');
}
