import { quote } from '../../runtime/errors';
import { printSource, type Source } from '../idl/emit/source';
import { parseExisting } from '../idl/output/existing';
import type { OutputFolder } from '../idl/output/folder';
import { partsOf } from '../idl/output/merge';
import type { FileRecord, OutputRecord } from '../idl/output/record';
import { updateSources, type Run } from '../idl/output/update';
import { ModelCode } from './code/model';
import { nameModel, type Names } from './code/names';
import { repositoryCode } from './code/repository';
import { freeName, wordsIn } from './words';
import type { Fit } from './fit';
import { givenNamesIn } from './given-names';
import { withUsedClasses } from './used-classes';

const MODEL = '.model.ts';
const WORDS = { input: 'the database', command: 'pull' };
/** In a file's record, beside its parts: its model has been checked against all of its collection. */
const READ_WHOLE = '*whole';
/** Likewise: the key that tells its subclasses apart. */
const DISCRIMINATOR = '*discriminator';

function originOf(collection: string): string {
  return `the collection ${/^[\p{L}\d._-]+$/u.test(collection) ? collection : JSON.stringify(collection)}`;
}

/** The start of the names of each collection's files. A collection keeps the one that an earlier run gave it. */
export function stemsOf(collections: readonly string[], { record }: Run): Map<string, string> {
  const models = [...record].filter(([path]) => path.endsWith(MODEL));
  const earlier = new Map(models.map(([path, { origin }]) => [origin, path.slice(0, -MODEL.length)]));
  const taken = new Set([...record.keys()].map((path) => path.replace(/\.(model|repository)\.ts$/, '')));
  const wishOf = (name: string): string =>
    (wordsIn(name).join('-') || 'collection').replace(/^(con|prn|aux|nul|com\d|lpt\d)$/, '$1-collection');
  const ownNamesFirst = collections.toSorted((a, b) => Number(wishOf(b) === b) - Number(wishOf(a) === a));
  return new Map(
    ownNamesFirst.map((name) => [name, earlier.get(originOf(name)) ?? freeName([wishOf(name)], taken, '-')]),
  );
}

/** The key by which an earlier run found a collection's subclasses. Without it, this run would take the family apart. */
export function earlierDiscriminator(
  collection: string,
  folder: OutputFolder,
  record: OutputRecord,
): string | undefined {
  const earlier = [...record].find(([path, { origin }]) => origin === originOf(collection) && folder.existed(path));
  return earlier?.[1].parts.get(DISCRIMINATOR);
}

/** Writes a collection's files, or brings its model up to date. */
export function updateFiles(collection: string, stem: string, { plan, isPartial, read }: Fit, run: Run): void {
  const { folder, record, report } = run;
  const [path, origin] = [stem + MODEL, originOf(collection)];
  const [text, before] = [folder.read(path), record.get(path)];
  // A collection that has been emptied says nothing against its model.
  if (text !== undefined && read === 0) return;
  if (text !== undefined && isPartial && before?.parts.has(READ_WHOLE)) {
    report.conflicts.push(
      `${folder.pathOf(path)} was pulled from all of ${quote(collection)}, so it is left as it is: a sample could narrow it. Pull without --sample.`,
    );
    return;
  }
  const sourceWith = (names: Names): Source => {
    return { path, origin, words: WORDS, ...new ModelCode(plan, collection, names).source };
  };
  const file = text === undefined ? undefined : { text, ...parseExisting(folder.pathOf(path), text) };
  const names = nameModel(plan, collection, file && givenNamesIn(file, plan, collection));
  const model = names.get(plan) as string;
  // The record is kept in the names that pull would choose, so that a rename is no change in the database.
  const [ours, theirs] = [sourceWith(nameModel(plan, collection)), sourceWith(names)];
  const translated = before && translate(before, ours, theirs);
  // A record of its own, or the update would forget the other files of this run, which are not on disk yet.
  const own: OutputRecord = new Map(translated ? [[path, translated]] : []);
  const source = file ? withUsedClasses(theirs, model, file, translated?.parts) : theirs;
  updateSources([source], new Set(), { ...run, record: own });
  const after = own.get(path);
  if (after) record.set(path, translate(after, theirs, ours));
  if (!isPartial && read > 0) record.get(path)?.parts.set(READ_WHOLE, 'yes');
  if (plan.discriminatorKey !== undefined) record.get(path)?.parts.set(DISCRIMINATOR, plan.discriminatorKey);

  // Nothing in a repository depends on the documents, so one that exists is the user's.
  const repository = `${stem}.repository.ts`;
  if (folder.read(repository) !== undefined) return;
  const code = repositoryCode(model, `./${stem}.model.js`);
  folder.write(repository, printSource({ path: repository, origin, ...code }));
}

/** A record of the source `from`, as one of `to`, which differs from it in names alone. */
function translate({ origin, parts }: FileRecord, from: Source, to: Source): FileRecord {
  const [own, targets] = [partsOf(from), [...partsOf(to)]];
  const translated = new Map([...parts].filter(([key]) => !own.has(key) && key !== READ_WHOLE));
  for (const [at, [key, print]] of [...own].entries()) {
    const [target, targetPrint] = targets[at] as [string, string];
    // Where pull itself would now choose another name, the record still has the one in the file.
    const last = parts.get(key) ?? (own.has(target) ? undefined : parts.get(target));
    if (last === undefined) translated.delete(target);
    else translated.set(target, last === print ? targetPrint : last);
  }
  return { origin, parts: translated };
}
