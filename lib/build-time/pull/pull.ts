import { MongoServerError, type Db } from 'mongodb';
import { DefinitionError, idText, quote } from '../../runtime/errors';
import { Document } from '../../runtime/model';
import { OutputFolder } from '../idl/output/folder';
import type { Report } from '../idl/output/merge';
import { readRecord, writeRecord } from '../idl/output/record';
import type { Run } from '../idl/output/update';
import { Problems } from '../idl/problems';
import { collectionsOf, type StoredCollection, type Watch } from './collections';
import { earlierDiscriminator, stemsOf, updateFiles } from './files';
import { fitModel, type Fit, type FitOptions } from './fit';

export interface PullOptions extends FitOptions, Watch {
  readonly out: string;
  /** Default: all. */
  readonly collections?: readonly string[] | undefined;
}

export interface PulledCollection {
  readonly name: string;
  readonly file: string;
  /** How many documents the decoder was given with the model. */
  readonly documents: number;
  /** How many of those it could not read. */
  readonly unreadable: number;
  /** Whether `sample` ended the reading. */
  readonly sampled: boolean;
}

export interface PullResult extends Report {
  readonly collections: PulledCollection[];
  /** The files that were written. */
  readonly files: string[];
  readonly warnings: string[];
}

/** Writes a model and a repository for each collection. It writes at the very end, and nothing when it throws. */
export async function pull(db: Db, options: PullOptions): Promise<PullResult> {
  // A folder that cannot take the files is refused before the long reading.
  const earlierFolder = new OutputFolder(options.out);
  const earlier = readRecord(earlierFolder);
  const report: Report = { changes: [], conflicts: [] };
  const fits = new Map<string, Fit>();
  for (const collection of await collectionsOf(db, options.collections ?? [], options)) {
    const discriminator = options.discriminator ?? earlierDiscriminator(collection.name, earlierFolder, earlier);
    const fit = await fitOrReport(collection, { ...options, discriminator }, report);
    if (fit) fits.set(collection.name, fit);
  }
  options.signal?.throwIfAborted();

  const [folder, problems] = [new OutputFolder(options.out), new Problems()];
  const run: Run = { folder, record: readRecord(folder), report, problems, acceptRenames: false };
  const stems = stemsOf([...fits.keys()], run);
  for (const name of run.record.keys()) if (!folder.existed(name)) run.record.delete(name);
  const collections = [...fits].map(([name, fit]): PulledCollection => {
    const stem = stems.get(name) as string;
    const file = folder.pathOf(`${stem}.model.ts`);
    problems.attempt(() => updateFiles(name, stem, fit, run));
    for (const note of fit.undeclared) problems.warn({ file }, note);
    if (fit.misfits > 0) report.conflicts.push(describeMisfits(name, fit));
    return { name, file, documents: fit.read, unreadable: fit.misfits, sampled: fit.isPartial };
  });
  if (fits.size > 0) writeRecord(folder, run.record);
  problems.throwIfAny();
  folder.commit();
  const files = folder.changed.map((name) => folder.pathOf(name));
  return { collections, files, ...report, warnings: [...problems.warnings] };
}

/** One collection that cannot be pulled does not stop the others. */
async function fitOrReport(
  collection: StoredCollection,
  options: PullOptions,
  report: Report,
): Promise<Fit | undefined> {
  const leaveOut = (reason: string): undefined => {
    report.conflicts.push(`${quote(collection.name)} is left out. ${reason}`);
  };
  try {
    Document(collection.name)(class Model {});
  } catch (error) {
    if (!(error instanceof DefinitionError)) throw error;
    return leaveOut(
      'A model cannot name a collection with "$" or stray dots. Rename it, or pull the others with --collection.',
    );
  }
  try {
    return await fitModel(collection, options);
  } catch (error) {
    if (!(error instanceof MongoServerError) || options.signal?.aborted) throw error;
    return leaveOut(`The server could not read it: ${error.message}`);
  }
}

function describeMisfits(name: string, { misfits, errors }: Fit): string {
  const examples = errors.map(({ id, path }) => {
    const fault = path === '' ? 'is not valid BSON, as with text that is not UTF-8' : `has changed at ${quote(path)}`;
    return `  ${quote(idText(id))} ${fault}.`;
  });
  const count = misfits === 1 ? '1 document' : `${misfits.toLocaleString('en')} documents`;
  return [
    `The model cannot read ${count} of ${quote(name)}. Mend or delete what is not valid, and pull again.`,
    ...examples,
  ].join('\n');
}
