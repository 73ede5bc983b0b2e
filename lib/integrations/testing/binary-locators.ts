import { resolve } from 'node:path';
import { ConnectionError, messageOf } from '../../runtime/errors';
import { downloadMongod } from './download';
import { loadMemoryServer } from './memory-server';
import { type Mongod, mongodOnPath, probeMongod } from './mongod';

/** One way to come by a server binary. */
export interface BinaryLocator {
  readonly source: 'binary' | 'path' | 'cache' | 'download';
  readonly name: string;
  /** What the user can do to make this way work. */
  readonly fix: string;
  /** Gives the binary's path, or throws the reason that there is none. A `ConnectionError` ends the search. */
  locate(): Promise<string>;
}

/** The ways that need no network, in the order they are tried. */
export const localLocators: readonly BinaryLocator[] = [
  {
    source: 'binary',
    name: 'MONGOMS_SYSTEM_BINARY',
    fix: 'Set it to the path of a mongod.',
    async locate(): Promise<string> {
      // Asked of the package, which also reads this setting from package.json.
      const { systemBinary } = await loadMemoryServer().DryMongoBinary.generateOptions();
      if (!systemBinary) throw new Error('not set');
      // Another server in place of the one that the user named would hide the mistake.
      const { path } = await probeMongod(resolve(systemBinary)).catch((cause: unknown) => {
        throw new ConnectionError(`Cannot use MONGOMS_SYSTEM_BINARY: ${messageOf(cause)}. Correct it or unset it.`, {
          cause,
        });
      });
      return path;
    },
  },
  {
    source: 'path',
    name: 'the PATH',
    fix: 'Install MongoDB 6.0 or later.',
    async locate(): Promise<string> {
      return mongodOnPath() ?? Promise.reject(new Error('it has no mongod'));
    },
  },
  {
    source: 'cache',
    name: "mongodb-memory-server's cache",
    fix: 'A download fills it.',
    async locate(): Promise<string> {
      const { DryMongoBinary } = loadMemoryServer();
      const path = await DryMongoBinary.locateBinary(await DryMongoBinary.generateOptions());
      return path ?? Promise.reject(new Error('empty'));
    },
  },
];

/** The way that downloads a binary. */
export function downloadLocator(timeoutMS?: number): BinaryLocator {
  return {
    source: 'download',
    name: "mongodb-memory-server's download",
    fix: "It needs MongoDB's download site, or a mirror in MONGOMS_DOWNLOAD_MIRROR.",
    locate: () => downloadMongod({ timeoutMS }),
  };
}

/** The binary from the first way that works. When none does, the error says why each failed and how to mend it. */
export async function firstWorking(
  locators: readonly BinaryLocator[],
  lastLine?: string,
): Promise<Mongod & { readonly locator: BinaryLocator }> {
  const lines = ['MONGODB_URI: not set. Set it to a server of your own; a replica set, if you use transactions.'];
  for (const locator of locators) {
    try {
      return { ...(await probeMongod(await locator.locate())), locator };
    } catch (error) {
      if (error instanceof ConnectionError) throw error;
      lines.push(`${locator.name}: ${messageOf(error)}. ${locator.fix}`);
    }
  }
  const ways = ['Found no MongoDB server. Any one of these ways will do:', ...lines].join('\n  - ');
  throw new ConnectionError(lastLine === undefined ? ways : `${ways}\n${lastLine}`);
}
