import { randomBytes } from 'node:crypto';
import type { Document, MongoClient } from 'mongodb';
import type { MongoMemoryReplSet } from 'mongodb-memory-server';
import { ArgumentError, checkOptions, rule } from '../../lib/runtime/errors';
import { startReplicaSet, startStandalone } from '../../lib/integrations/testing/embedded';
import { probeMongod } from '../../lib/integrations/testing/mongod';

// Read once, because some tests change the environment.
const { MONGOMS_SYSTEM_BINARY: binary, REPOPLAN_TEST_PREFIX: prefix, REPOPLAN_TEST_URI: uri } = process.env;
const NO_BINARY = 'it needs a mongod of its own, and only MONGODB_URI is at hand. Set MONGOMS_SYSTEM_BINARY as well';
const ownHosts = new Set<string>();

function fromSetup(value: string | undefined): string {
  if (!value) throw new Error("The global set-up did not run. Run Jest with the project's jest.config.js.");
  return value;
}

/** The server that all test files share. It may be the user's, so leave its settings alone. */
export function sharedUri(): string {
  return fromSetup(uri);
}

/** The name of a database that nothing else uses, and that is gone when the run ends. */
export function freshDatabaseName(): string {
  return fromSetup(prefix) + randomBytes(6).toString('hex');
}

export interface OwnServer {
  readonly uri: string;
  readonly stop: () => Promise<void>;
  /** For stopping or stepping down members. A standalone server has none. */
  readonly replSet?: MongoMemoryReplSet;
}

/** Starts an embedded server with test commands on. By default it is a replica set of one member. */
export async function startOwnServer(options: { members?: number; standalone?: boolean } = {}): Promise<OwnServer> {
  checkOptions('startOwnServer', options, { members: rule.positiveInteger, standalone: rule.boolean }, ArgumentError);
  if (options.standalone && options.members !== undefined) {
    throw new ArgumentError('startOwnServer: a standalone server has no members. Give one of the two options.');
  }
  if (!binary) throw new Error(`startOwnServer: ${NO_BINARY}, or use describeWithOwnServer.`);

  const mongod = await probeMongod(binary);
  const args = ['--setParameter', 'enableTestCommands=1'];
  const replSet = options.standalone ? undefined : await startReplicaSet(mongod, options.members, args);
  const server = replSet ?? (await startStandalone(mongod, args));
  const hosts = server.getUri().match(/127\.0\.0\.1:\d+/g) ?? [];
  for (const host of hosts) ownHosts.add(host);

  let stopped: Promise<unknown> | undefined;
  const stop = async (): Promise<void> => {
    for (const host of hosts) ownHosts.delete(host);
    await (stopped ??= server.stop());
  };
  return { uri: server.getUri(), stop, replSet };
}

/** A `describe` that is skipped, aloud, when there is an `obstacle`. */
export function describeUnless(obstacle: string | false | undefined, name: string, fn: () => void): void {
  if (!obstacle) return describe(name, fn);
  // Not console.warn: Jest's --silent would hide it.
  process.stderr.write(`SKIPPED "${name}": ${obstacle}.\n`);
  // eslint-disable-next-line no-restricted-properties -- the reason was just given
  describe.skip(name, fn);
}

/** A `describe` for tests that call `startOwnServer`. */
export function describeWithOwnServer(name: string, fn: () => void): void {
  describeUnless(!binary && NO_BINARY, name, fn);
}

export type FailPointMode =
  'alwaysOn' | 'off' | { times: number } | { skip: number } | { activationProbability: number };

/** Sets the `failCommand` fail point on the primary, such as `{ failCommands: ['find'], errorCode: 91 }`. */
export async function failCommand(
  client: MongoClient,
  data: Document,
  mode: FailPointMode = 'alwaysOn',
): Promise<void> {
  // A fail point holds for the whole server, so it would hit other test files, or the user's own work.
  const { hosts } = client.options;
  if (hosts.length === 0 || !hosts.every((host) => ownHosts.has(host.toString()))) {
    throw new Error('Fail points are for a server from startOwnServer. Pass a client of such a server.');
  }
  await client.db('admin').command({ configureFailPoint: 'failCommand', mode, data });
}

/** Turns the `failCommand` fail point off on the primary. */
export function clearFailPoints(client: MongoClient): Promise<void> {
  return failCommand(client, {}, 'off');
}
