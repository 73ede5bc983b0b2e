import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import type { RequestListener } from 'node:http';
import { join } from 'node:path';
import { startTestDatabase } from 'repoplan/testing';
import { downloadMongod } from '../../lib/integrations/testing/download';
import { describeUnless } from '../support/server';
import { bareMachine, noShell, realMongod, scratch, serve, write } from './support';

async function downloadFrom(listener: RequestListener): Promise<void> {
  bareMachine({
    MONGOMS_RUNTIME_DOWNLOAD: 'true',
    MONGOMS_USE_HTTP: 'true',
    MONGOMS_DOWNLOAD_URL: `http://${await serve(listener)}/mongodb-linux-x86_64-ubuntu2204-6.0.999.tgz`,
  });
}

it('reports a failed download among the ways', async () => {
  await downloadFrom((_request, response) => response.writeHead(503).end());
  await expect(startTestDatabase()).rejects.toThrow(/Found no MongoDB server[^]*download: .*it is 503/);
});

it('asks for nothing when downloads are off', async () => {
  const listener = jest.fn<void, Parameters<RequestListener>>((_request, response) => response.writeHead(404).end());
  await downloadFrom(listener);
  process.env.MONGOMS_RUNTIME_DOWNLOAD = 'false';
  await expect(startTestDatabase()).rejects.toThrow('turned off');
  expect(listener).not.toHaveBeenCalled();
});

it('gives up a stalled download, and hangs up', async () => {
  const hangUps: Promise<unknown>[] = [];
  await downloadFrom((_request, response) => {
    hangUps.push(once(response, 'close'));
    response.writeHead(200, { 'content-length': 1e6 }).write('x');
  });
  await expect(downloadMongod({ stallMS: 4000 })).rejects.toThrow('no progress for 4000 ms');
  expect(await Promise.all(hangUps)).toHaveLength(1);
});

it('does not take a slow download for a stalled one, but ends it at the time limit', async () => {
  await downloadFrom((_request, response) => {
    response.writeHead(200, { 'content-length': 1e6 });
    const trickle = setInterval(() => response.write('x'), 50);
    response.on('close', () => clearInterval(trickle));
  });
  await expect(downloadMongod({ stallMS: 4000, timeoutMS: 6000 })).rejects.toThrow('not finished within 6000 ms');
});

it('takes the time limit from the options', async () => {
  await downloadFrom(() => undefined);
  await expect(startTestDatabase({ downloadTimeoutMS: 300 })).rejects.toThrow('download: not finished within 300 ms');
});

describeUnless(noShell || (!realMongod && 'it needs a mongod to serve'), 'a download that works', () => {
  it('is used, and cached for the next start', async () => {
    // A launcher for the real binary keeps the archive small. The package takes a file under 1 MiB for a broken one.
    const folder = scratch();
    write(join(folder, 'mongodb/bin/mongod'), `#!/bin/sh\nexec "${realMongod}" "$@"\n#${'-'.repeat(2 ** 20)}\n`);
    const archive = execFileSync('tar', ['-czf', '-', '-C', folder, 'mongodb']);
    const md5 = createHash('md5').update(archive).digest('hex');
    let requests = 0;
    await downloadFrom((request, response) => {
      requests++;
      response.end(request.url?.endsWith('.md5') ? md5 : archive);
    });

    // The archive's name carries a version that the binary does not have.
    process.env.MONGOMS_SYSTEM_BINARY_VERSION_CHECK = 'false';
    for (const expected of ['download', 'cache']) {
      const { source, stop } = await startTestDatabase();
      await stop();
      expect({ source, requests }).toEqual({ source: expected, requests: 2 });
    }
  });
});
