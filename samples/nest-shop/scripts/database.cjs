// Holds a throw-away database until the process that forked it lets go, or dies.
const { once } = require('node:events');
const { startTestDatabase } = require('../../../dist/integrations/testing');
const { main } = require('../../../scripts/process');

main(async () => {
  const released = once(process, 'disconnect');
  const { uri, database, stop } = await startTestDatabase().catch((error) => {
    if (process.connected) process.disconnect();
    throw error;
  });
  if (process.connected) process.send({ uri, database });
  await released;
  await stop();
});
