import { Logger, ServiceUnavailableException } from '@nestjs/common';
import type { ErrorCode, Policy } from 'repoplan';

const OVERLOADED: ErrorCode[] = ['TIMEOUT', 'CIRCUIT_OPEN', 'LIMIT'];
const logger = new Logger('MongoDB');

/** What protects every call of the shop. A repository or a method may override any part. */
export const policy: Policy = {
  timeoutMS: 10_000,
  // Reads only: a write is never sent twice unless it is declared idempotent.
  retry: { attempts: 3 },
  breaker: { failures: 10 },
  slowCall: { thresholdMS: 1000, log: (line) => logger.warn(line) },
  mapError: (error) =>
    OVERLOADED.includes(error.code) ? new ServiceUnavailableException(undefined, { cause: error }) : undefined,
};
