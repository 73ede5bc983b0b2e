// The process of one NestJS application.
import Module from 'node:module';
import type { AddressInfo } from 'node:net';
import type { Server } from '../contenders/contender.js';
import { answerRequests } from '../remote.js';
import { APPLICATIONS } from './applications.js';

// repoplan's dist lies outside this package, where it would find the older NestJS of the tests.
const loader = Module as unknown as { _resolveFilename(name: string, from: unknown, ...rest: unknown[]): string };
const resolve = loader._resolveFilename.bind(loader);
loader._resolveFilename = (name, from, ...rest) =>
  resolve(name, /^(@nestjs\/|rxjs$)/.test(name) ? module : from, ...rest);

export const handlers = {
  /** Gives the application's address. */
  async start(server: Server): Promise<string> {
    const { NestFactory } = await import('@nestjs/core');
    const app = await NestFactory.create(await APPLICATIONS[process.argv[2]].load(server), { logger: ['error'] });
    await app.listen(0, '127.0.0.1');
    return `http://127.0.0.1:${(app.getHttpServer().address() as AddressInfo).port}`;
  },
  /** Microseconds so far. */
  async cpu(): Promise<number> {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
};

answerRequests(handlers);
