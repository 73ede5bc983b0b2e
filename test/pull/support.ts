import fs from 'node:fs';
import * as mongodb from 'mongodb';
import * as repoplan from 'repoplan';
import { container } from 'tsyringe';
import ts from 'typescript';
import { pull, type PullOptions, type PullResult } from '../../lib/build-time/pull/pull';

import { Workspace } from '../idl/support';
import { freshDatabaseName, sharedUri } from '../support/server';

let client: mongodb.MongoClient;
/** The names of the commands that the client has sent. */
export const commands: string[] = [];
beforeAll(() => {
  client = new mongodb.MongoClient(sharedUri(), { monitorCommands: true });
  client.on('commandStarted', ({ commandName }) => commands.push(commandName));
});
afterAll(() => client.close());

/** A database of its own, and a folder to pull it into. */
export class Adoption extends Workspace {
  readonly db = client.db(freshDatabaseName());

  static async of(collections: Record<string, object[]>): Promise<Adoption> {
    const adoption = new Adoption();
    for (const [name, documents] of Object.entries(collections)) await adoption.insert(name, ...documents);
    return adoption;
  }

  async insert(collection: string, ...documents: object[]): Promise<void> {
    if (documents.length === 0) await this.db.createCollection(collection);
    else await this.db.collection(collection).insertMany(documents);
  }

  /** Paths in the result are relative to the folder. */
  async pull(options: Partial<PullOptions> = {}): Promise<PullResult> {
    const result = await pull(this.db, { out: this.path('out'), ...options });
    return JSON.parse(JSON.stringify(result).replaceAll(`${this.folder}/`, ''));
  }

  model(stem: string): string {
    return this.read(`out/${stem}.model.ts`);
  }

  /** Runs the written code of a repository and its model, and connects it. */
  async open(stem: string): Promise<{ db: repoplan.Database; repository: any; classes: any }> {
    const classes = this.run(`${stem}.model.ts`, {});
    const [Class] = Object.values<any>(
      this.run(`${stem}.repository.ts`, { [`./${stem}.model.js`]: classes }) as object,
    );
    const options = { client, database: this.db.databaseName, container: container.createChildContainer() };
    const db = await repoplan.connect({ ...options, repositories: [Class] });
    return { db, repository: db.get(Class), classes };
  }

  /** Reads each document with the written code and saves it, and expects the same bytes. */
  async expectRoundTrip({ name, file }: { name: string; file: string }, options?: object): Promise<void> {
    const { repository } = await this.open(file.replace(/^out\/|\.model\.ts$/g, ''));
    const stored = async () => {
      const all = await this.db
        .collection(name)
        .find({}, { raw: true, sort: { _id: 1 } })
        .toArray();
      return all.map((bytes) => Buffer.from(bytes as never).toString('latin1'));
    };
    const before = await stored();
    const documents = await repository.find({});
    expect(documents).toHaveLength(before.length);
    await Promise.all(documents.map((document: object) => repository.save(document, options)));
    expect(await stored()).toEqual(before);
  }

  private run(name: string, modules: Record<string, unknown>): unknown {
    const compilerOptions = {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      experimentalDecorators: true,
    };
    const { outputText } = ts.transpileModule(fs.readFileSync(this.path(`out/${name}`), 'utf8'), { compilerOptions });
    const exports = {};
    new Function('exports', 'require', outputText)(
      exports,
      (from: string) => ({ mongodb, repoplan, ...modules })[from],
    );
    return exports;
  }
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** The properties of a model file, as they are declared. */
export function declared(code: string): string[] {
  return [...code.matchAll(/(?:\) |\n {2})([^\s@]+[?!]: .*);$/gm)].map(([, declaration]) => declaration!);
}
