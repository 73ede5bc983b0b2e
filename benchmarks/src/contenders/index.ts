import type { Open } from './contender.js';

interface Contender {
  load(): Promise<Open>;
  /** Runs in every round. The others stop early, since they are slow and far from a tie. */
  everyRound?: boolean;
  /** It has no rules, and stores any order. */
  checksNothing?: boolean;
  env?: Record<string, string>;
}

export const DRIVER = 'driver';
export const REPOPLAN = 'repoplan';
/** The driver in a second process. Its distance from 1 is the run's noise. */
export const CONTROL = 'control';
export const PLAIN_PATH = 'plain path';
export const NO_DECODING = 'no decoding';

/** Each is loaded in a process of its own, so that none pays for another's garbage, hooks or compiled code. */
export const CONTENDERS: Readonly<Record<string, Contender>> = {
  [DRIVER]: { load: async () => (await import('./driver.js')).open, everyRound: true, checksNothing: true },
  [REPOPLAN]: { load: async () => (await import('./repoplan.js')).open, everyRound: true },
  [CONTROL]: { load: async () => (await import('./driver.js')).open, everyRound: true, checksNothing: true },
  [NO_DECODING]: { load: async () => (await import('./no-decoding.js')).open },
  [PLAIN_PATH]: { load: async () => (await import('./repoplan.js')).open, env: { REPOPLAN_CODEGEN: 'off' } },
  Mongoose: { load: async () => (await import('./mongoose.js')).open },
  'Mongoose lean': { load: async () => (await import('./mongoose.js')).openLean },
  MikroORM: { load: async () => (await import('./mikro-orm.js')).open },
  Papr: { load: async () => (await import('./papr.js')).open },
};
