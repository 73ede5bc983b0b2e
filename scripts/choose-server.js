const { say } = require('./process');
const { cachedCondaLocator, condaLocator } = require('./conda-forge');

/**
 * Finds a server, says which, and leaves the choice in the environment for child processes.
 * The argument is the module lib/integrations/testing/binary-locators: built for the npm scripts, from source for a bare Jest.
 */
async function chooseServer({ downloadLocator, firstWorking, localLocators }) {
  if (process.env.REPOPLAN_SERVER_CHOSEN) return;
  const atHand = [...localLocators, cachedCondaLocator];
  let mongod;
  if (process.env.MONGODB_URI) {
    // The string may hold a password, so it is not printed.
    say('using the server in MONGODB_URI');
    // Tests that need a server of their own can still run when a binary is at hand.
    mongod = await firstWorking(atHand).catch((error) => {
      if (process.env.MONGOMS_SYSTEM_BINARY) throw error;
    });
  } else {
    mongod = await firstWorking([...atHand, announced(downloadLocator()), condaLocator]);
    say(`using mongod ${mongod.version} from ${mongod.locator.name} (${mongod.path})`);
  }
  if (mongod) process.env.MONGOMS_SYSTEM_BINARY = mongod.path;
  process.env.REPOPLAN_SERVER_CHOSEN = '1';
}

/** A slow way says that it has begun, and why it failed. */
function announced(locator) {
  return {
    ...locator,
    locate() {
      say(`no mongod on this machine; trying ${locator.name}`);
      return locator.locate().catch((error) => {
        say(`${locator.name}: ${error.message}`);
        throw error;
      });
    },
  };
}

module.exports = { chooseServer };
