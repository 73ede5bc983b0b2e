import path from 'node:path';
import { DefinitionError } from '../../runtime/errors';

interface Peers {
  '@creditkarma/thrift-parser': typeof import('@creditkarma/thrift-parser');
  protobufjs: typeof import('protobufjs');
  handlebars: typeof import('handlebars');
  typescript: typeof import('typescript');
}

const PURPOSES: Readonly<Record<keyof Peers, string>> = {
  '@creditkarma/thrift-parser': 'reading Thrift',
  protobufjs: 'reading Protobuf',
  handlebars: '--template',
  typescript: 'updating a file that exists',
};

const loaded: Partial<Peers> = {};

/** Loads an optional peer dependency, when it is first needed. */
export function loadPeer<Name extends keyof Peers>(name: Name): Peers[Name] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (loaded[name] ??= require(mainFileOf(name)) as Peers[Name]);
}

/** The folder of a peer's main file. */
export function peerFolder(name: keyof Peers): string {
  return path.dirname(mainFileOf(name));
}

function mainFileOf(name: keyof Peers): string {
  try {
    return require.resolve(name);
  } catch (cause) {
    const wanted = name === 'typescript' ? 'typescript@6' : name;
    throw new DefinitionError(`${PURPOSES[name]} needs ${name}. Run: npm install --save-dev ${wanted}`, { cause });
  }
}
