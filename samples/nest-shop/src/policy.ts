import { Logger } from '@nestjs/common';
import type { Policy } from 'repoplan';

const logger = new Logger('MongoDB');

/** What protects every call of the shop. A repository or a method may override any part. */
export const policy: Policy = {
  timeoutMS: 10_000,
  // Reads only: a write is never sent twice unless it is declared idempotent.
  retry: { attempts: 3 },
  breaker: { failures: 10 },
  slowCall: { thresholdMS: 1000, log: (line) => logger.warn(line) },
};
