import type { Attributes } from '@opentelemetry/api';
import { infoOf, type CallEvent, type Request } from '../../runtime/call';
import { RepoplanError } from '../../runtime/errors';
import { isDriverError } from '../../runtime/execution';

// Names that do not start with `repoplan.` are those of OpenTelemetry's conventions for database client spans.

export function startAttributes(request: Request): Attributes {
  const { repository, method, connection, database, collection, operation, inTransaction } = infoOf(request);
  const { command, methodInfo } = request;
  const { srvHost, hosts } = methodInfo.target.connection.client.options;
  // Of several hosts, only the driver knows which one answers.
  const host = !srvHost && hosts.length === 1 ? hosts[0] : undefined;
  const batchSize = command && 'writes' in command ? command.writes.length : 0;
  return {
    'db.system.name': 'mongodb',
    'db.namespace': database,
    'db.collection.name': collection,
    'db.operation.name': operation,
    'db.operation.batch.size': batchSize > 1 ? batchSize : undefined,
    'server.address': srvHost ?? host?.host ?? host?.socketPath,
    'server.port': host?.port,
    'code.function.name': `${repository}.${method}`,
    'repoplan.connection': connection,
    'repoplan.in_transaction': inTransaction,
  };
}

export function endAttributes({ attempts, cache, fellBack, error }: CallEvent): Attributes {
  return {
    'repoplan.attempts': attempts,
    'repoplan.cache': cache,
    'repoplan.fell_back': fellBack || undefined,
    'error.type': error === undefined ? undefined : typeOf(error),
    'db.response.status_code': serverCodeOf(error),
  };
}

function typeOf(error: unknown): string {
  if (error instanceof RepoplanError) return error.code;
  const name = (error as Error | null)?.name;
  return typeof name === 'string' ? name : '_OTHER';
}

function serverCodeOf(error: unknown): string | undefined {
  // The cause of an open circuit is another call's error.
  if (error instanceof RepoplanError) return error.code === 'CIRCUIT_OPEN' ? undefined : serverCodeOf(error.cause);
  return isDriverError(error) && typeof error.code === 'number' ? String(error.code) : undefined;
}
