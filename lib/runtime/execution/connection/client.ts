import * as os from 'node:os';
import { MinKey, MongoClient, type MongoClientOptions, type WriteConcernSettings } from 'mongodb';
import { ArgumentError } from '../../errors';

/** Every BSON value has the major version of its package here, and a serializer refuses those of another. */
const BSON_VERSION = Symbol.for('@@mdb.bson.version');

/** A client that also connects inside Jest, where the driver's own `import('os')` fails. */
export function newClient(uri: string, options: MongoClientOptions | undefined): MongoClient {
  try {
    return new MongoClient(uri, { runtimeAdapters: { os }, ...options });
  } catch {
    // Drivers up to early 7.x refuse that option, and do not need it. Any other fault is thrown again here.
    return new MongoClient(uri, options);
  }
}

/** Refuses a client that could not send our values, or would not tell what became of a write. Nothing is sent. */
export function checkClient(client: MongoClient, writeConcern: WriteConcernSettings | undefined): void {
  const [ours, theirs] = [bsonVersionOf(new MinKey()), bsonVersionOfClient(client)];
  if (theirs !== ours) {
    throw new ArgumentError(
      `The client comes from a copy of the driver with bson ${theirs ?? '4 or older'}, which cannot send the values ` +
        `of bson ${ours} that repoplan's copy makes. Install the same major version of mongodb for both ` +
        '("npm ls mongodb" lists the copies), or give uri in place of client.',
    );
  }
  if (isUnacknowledged(writeConcern?.w ?? client.options.writeConcern?.w)) {
    throw new ArgumentError(
      'The URI or the client has the write concern w=0, with which a failed write looks like a success. Remove it, or ' +
        'give the connection a writeConcern of its own, such as { w: 1 }.',
    );
  }
}

/** With w: 0 the server does not answer, so there is no count and no error to report. The driver reads '0' as 0. */
export function isUnacknowledged(w: unknown): boolean {
  return Number(w) === 0;
}

function bsonVersionOf(value: unknown): number | undefined {
  return (value as Record<symbol, number> | undefined)?.[BSON_VERSION];
}

/** A session's id is a value that the client makes with its own bson. */
function bsonVersionOfClient(client: MongoClient): number | undefined {
  const session = client.startSession();
  const version = bsonVersionOf(session.id?.id);
  // Not awaited: were the client closed meanwhile, connecting would open it again.
  session.endSession().catch(() => undefined);
  return version;
}
