import type * as MemoryServer from 'mongodb-memory-server';
import { ConnectionError, seeGuide } from '../../runtime/errors';

/** The file that the optional peer mongodb-memory-server loads from. */
export function memoryServerPath(): string {
  try {
    return require.resolve('mongodb-memory-server');
  } catch (cause) {
    throw new ConnectionError(
      'An embedded MongoDB needs the package mongodb-memory-server, which is not installed. ' +
        'Run "npm install --save-dev mongodb-memory-server", or set MONGODB_URI to a server of your own. ' +
        seeGuide('test-the-api'),
      { cause },
    );
  }
}

/** Loads mongodb-memory-server on first use, so that people with their own server can do without it. */
export function loadMemoryServer(): typeof MemoryServer {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() fails inside Jest
  return require(memoryServerPath()) as typeof MemoryServer;
}
