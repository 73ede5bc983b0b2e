// Behind "npm run shop": runs the shop on a throw-away database, from a fresh clone.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const { ensureBuilt } = require('../../../scripts/build');
const { chooseServer } = require('../../../scripts/choose-server');
const { ensureInstalled } = require('../../../scripts/install');
const { Failure, main, run } = require('../../../scripts/process');
const { prepareShop, shop } = require('./prepare.cjs');

main(async () => {
  await ensureInstalled();
  await ensureBuilt();
  await prepareShop();
  await chooseServer(require('../../../dist/integrations/testing/binary-locators'));

  // In a process group of its own, so that Ctrl-C reaches the shop alone, and the database outlasts its shutdown.
  const holder = fork(require.resolve('./database.cjs'), { detached: true });
  const ended = once(holder, 'exit').then(() => []);
  const [server] = await Promise.race([once(holder, 'message'), ended]);
  if (!server) throw new Failure('The database did not start. Its reason is above.');
  try {
    await run(process.execPath, ['--enable-source-maps', 'dist/main.js'], {
      cwd: shop,
      env: { ...process.env, MONGODB_URI: server.uri, MONGODB_DATABASE: server.database },
    });
  } finally {
    if (holder.connected) holder.disconnect();
    await ended;
  }
});
