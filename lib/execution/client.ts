import * as os from 'node:os';
import { MongoClient, type MongoClientOptions } from 'mongodb';

/** A client that also connects inside Jest, where the driver's own `import('os')` fails. */
export function newClient(uri: string, options: MongoClientOptions | undefined): MongoClient {
  try {
    return new MongoClient(uri, { runtimeAdapters: { os }, ...options });
  } catch {
    // Early 7.x drivers refuse that option, and do not need it. Any other fault is thrown again here.
    return new MongoClient(uri, options);
  }
}
