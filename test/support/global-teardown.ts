import { withServer } from '../../lib/integrations/testing/user-server';

/** Stops the run's server. On a user's server it drops the databases that carry this run's random prefix. */
export default async function globalTeardown(): Promise<void> {
  const server = globalThis.sharedServer;
  const prefix = process.env.REPOPLAN_TEST_PREFIX;
  if (server?.source === 'uri' && prefix) {
    await withServer(server.uri, 'MONGODB_URI', async (client) => {
      const { databases } = await client.db().admin().listDatabases({ nameOnly: true });
      for (const { name } of databases) if (name.startsWith(prefix)) await client.db(name).dropDatabase();
    });
  }
  await server?.stop();
}
