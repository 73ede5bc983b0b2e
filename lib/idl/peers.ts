import { DefinitionError } from '../errors';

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

/** Loads an optional peer dependency, when it is first needed. */
export function loadPeer<Name extends keyof Peers>(name: Name): Peers[Name] {
  try {
    require.resolve(name);
  } catch (cause) {
    const wanted = name === 'typescript' ? 'typescript@6' : name;
    throw new DefinitionError(`${PURPOSES[name]} needs ${name}. Run: npm install --save-dev ${wanted}`, { cause });
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require(name) as Peers[Name];
}
