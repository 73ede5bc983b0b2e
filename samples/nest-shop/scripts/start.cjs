// Behind "npm run shop": runs the shop on a throw-away database, from a fresh clone.
const { ensureBuilt } = require('../../../scripts/build');
const { chooseServer } = require('../../../scripts/choose-server');
const { ensureInstalled } = require('../../../scripts/install');
const { main, run } = require('../../../scripts/process');
const { prepareShop, shop } = require('./prepare.cjs');

main(async () => {
  await ensureInstalled();
  await ensureBuilt();
  await prepareShop();
  await chooseServer(require('../../../dist/testing/ways'));
  const server = await require('../../../dist/testing').startTestDatabase();
  try {
    await run(process.execPath, ['--enable-source-maps', 'dist/main.js'], {
      cwd: shop,
      env: { ...process.env, MONGODB_URI: server.uri, MONGODB_DATABASE: server.database },
    });
  } finally {
    await server.stop();
  }
});
