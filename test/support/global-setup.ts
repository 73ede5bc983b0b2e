import { randomBytes } from 'node:crypto';
import { startTestDatabase, type TestDatabase } from '../../lib/integrations/testing';
import * as locators from '../../lib/integrations/testing/binary-locators';
import { chooseServer } from '../../scripts/choose-server';

declare global {
  /** The run's server, kept for the global teardown. Test files do not see it. */
  var sharedServer: TestDatabase | undefined;
}

/** Starts one server for the whole run. Test files learn of it through the environment. */
export default async function globalSetup(): Promise<void> {
  await chooseServer(locators);
  globalThis.sharedServer = await startTestDatabase();
  process.env.REPOPLAN_TEST_URI = globalThis.sharedServer.uri;
  process.env.REPOPLAN_TEST_PREFIX = `repoplan_${randomBytes(6).toString('hex')}_`;
}
