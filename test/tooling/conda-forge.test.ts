import { existsSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as locators from '../../lib/integrations/testing/binary-locators';
import { chooseServer } from '../../scripts/choose-server';
import { condaLocator } from '../../scripts/conda-forge';
import { describeUnless } from '../support/server';
import { bareMachine, noShell, serve, write } from './support';

const cache = (...names: string[]) => join(process.env.XDG_CACHE_HOME!, 'repoplan', ...names);

let said: string;
beforeEach(() => {
  said = '';
  jest.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((said += String(text))));
});
afterEach(() => jest.restoreAllMocks());

/** A micromamba that installs a program with the version asked for, so that these tests need no channel. */
function offlineMicromamba(ending = ''): void {
  write(
    join(process.env.PATH!, 'micromamba'),
    `#!/bin/sh
     PATH=/usr/bin:/bin
     mkdir -p "$4/bin"
     echo "$@" > "$4/arguments"
     printf '#!/bin/sh\\necho db version v%s\\n' "\${8#mongodb==}" > "$4/bin/mongod"
     chmod +x "$4/bin/mongod"
     ${ending}`,
  );
}

async function chooseAgain(): Promise<void> {
  delete process.env.REPOPLAN_SERVER_CHOSEN;
  delete process.env.MONGOMS_SYSTEM_BINARY;
  await chooseServer(locators);
}

describeUnless(noShell, "conda-forge's server", () => {
  it('follows a failed download, and once cached comes before any download', async () => {
    let requests = 0;
    const host = await serve((_request, response) => {
      requests++;
      response.writeHead(404).end();
    });
    bareMachine({
      MONGOMS_RUNTIME_DOWNLOAD: 'true',
      MONGOMS_USE_HTTP: 'true',
      MONGOMS_DOWNLOAD_URL: `http://${host}/mongodb-linux-x86_64-ubuntu2204-6.0.999.tgz`,
    });
    offlineMicromamba();

    for (const locator of ['conda-forge', "repoplan's cache"]) {
      await chooseAgain();
      expect(said).toContain(`using mongod 6.0.999 from ${locator}`);
      expect(process.env.MONGOMS_SYSTEM_BINARY).toContain(process.env.XDG_CACHE_HOME);
      expect(requests).toBe(1);
    }
    expect(readFileSync(cache('mongodb-6.0.999', 'arguments'), 'utf8')).toContain(
      '--override-channels --channel conda-forge',
    );
  });

  it('is kept for each version', async () => {
    bareMachine();
    offlineMicromamba();
    for (const version of ['6.0.999', '8.0.999', '6.0.999']) {
      process.env.MONGOMS_VERSION = version;
      await chooseAgain();
    }
    expect(said.match(/(?<=using mongod ).*(?= \()/g)).toEqual([
      '6.0.999 from conda-forge',
      '8.0.999 from conda-forge',
      "6.0.999 from repoplan's cache",
    ]);
  });

  it('is there once after concurrent runs, and comes back after it was deleted', async () => {
    bareMachine();
    offlineMicromamba();
    const paths = await Promise.all([condaLocator.locate(), condaLocator.locate(), condaLocator.locate()]);
    expect(new Set(paths).size).toBe(1);
    expect(readdirSync(cache())).toEqual(['mongodb-6.0.999', expect.stringMatching(/^mongodb-6\.0\.999-/)]);
    rmSync(realpathSync(cache('mongodb-6.0.999')), { recursive: true });
    expect(existsSync(await condaLocator.locate())).toBe(true);
  });

  it('leaves nothing when the install fails, and says why', async () => {
    bareMachine();
    offlineMicromamba('echo the disk is full >&2; exit 1');
    await expect(condaLocator.locate()).rejects.toThrow('micromamba failed (the disk is full)');
    expect(readdirSync(cache())).toEqual([]);
  });

  it('takes a version, and no path or other package', async () => {
    for (const version of ['../6.0.1', '6.0.1 other', 'latest']) {
      bareMachine({ MONGOMS_VERSION: version });
      await expect(condaLocator.locate()).rejects.toThrow('MONGOMS_VERSION is not a version');
    }
  });

  it('is listed with the other ways when none works', async () => {
    bareMachine();
    await expect(chooseServer(locators)).rejects.toThrow(
      /MONGODB_URI[^]*download[^]*conda-forge: micromamba is not on the PATH/,
    );
  });
});
