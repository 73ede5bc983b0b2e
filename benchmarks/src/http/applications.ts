import type { Type } from '@nestjs/common';
import type { Server } from '../contenders/contender.js';
import { REPOPLAN } from '../contenders/index.js';

export const PAGE_SIZE = 20;

interface Application {
  load(server: Server): Promise<Type>;
  /** Its writes are those of another application. */
  onlyReads?: boolean;
}

/** The first is the baseline. Each has `GET /orders?state=&page=` and `POST /orders`. */
export const APPLICATIONS: Readonly<Record<string, Application>> = {
  Mongoose: { load: async (server) => (await import('./mongoose-app.js')).appModule(server, { lean: false }) },
  'Mongoose lean': {
    load: async (server) => (await import('./mongoose-app.js')).appModule(server, { lean: true }),
    onlyReads: true,
  },
  [REPOPLAN]: { load: async (server) => (await import('./repoplan-app.js')).appModule(server) },
};
