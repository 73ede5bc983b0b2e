import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { freePort } from '../support/free-port';

/** Why the tests that need Redis cannot run, if they cannot. */
export const noRedis = spawnSync('redis-server', ['--version']).status !== 0 && 'redis-server is not on the PATH';

/** Runs a redis-server on loopback for the tests of a `describe`. It is emptied before each. */
export function useRedis() {
  let child: ChildProcess | undefined;
  const closers: (() => unknown)[] = [];
  const host = '127.0.0.1';
  const redis = {
    port: 0,
    admin: undefined as unknown as Redis,
    async ioredis(port?: number, options = {}): Promise<Redis> {
      const client = new Redis({
        host,
        port: port ?? redis.port,
        lazyConnect: true,
        disconnectTimeout: 0,
        retryStrategy: () => 20,
        ...options,
      });
      closers.push(() => client.disconnect());
      await client.on('error', () => undefined).connect();
      return client;
    },
    async redis(port?: number, options = {}) {
      const client = createClient({ socket: { host, port: port ?? redis.port, reconnectStrategy: 20 }, ...options });
      closers.push(() => client.destroy());
      return client.on('error', () => undefined).connect();
    },
  };

  beforeAll(async () => {
    redis.port = await freePort();
    const started = spawn('redis-server', [
      '--bind',
      host,
      '--port',
      String(redis.port),
      '--save',
      '',
      '--dir',
      tmpdir(),
    ]);
    child = started;
    let log = '';
    await new Promise<void>((resolve, reject) => {
      started.on('exit', () => reject(new Error(`redis-server ended: ${log}`)));
      started.stdout.on('data', (text) => (log += text).includes('Ready to accept') && resolve());
    });
    redis.admin = await redis.ioredis();
  });
  beforeEach(() => redis.admin.flushall());
  afterAll(async () => {
    for (const close of closers) close();
    if (child?.exitCode === null && child.kill('SIGKILL')) await once(child, 'exit');
  });
  return redis;
}
