const { say } = require('./process');
const { cachedWheelWay, wheelWay } = require('./wheel');

/**
 * Finds a server, says which, and leaves the choice in the environment for child processes.
 * The argument is the module lib/testing/ways: built for the npm scripts, from source for a bare Jest.
 */
async function chooseServer({ downloadWay, firstWorking, localWays }) {
  if (process.env.REPOPLAN_SERVER_CHOSEN) return;
  const atHand = [...localWays, cachedWheelWay];
  let mongod;
  if (process.env.MONGODB_URI) {
    // The string may hold a password, so it is not printed.
    say('using the server in MONGODB_URI');
    // Tests that need a server of their own can still run when a binary is at hand.
    mongod = await firstWorking(atHand).catch((error) => {
      if (process.env.MONGOMS_SYSTEM_BINARY) throw error;
    });
  } else {
    mongod = await firstWorking([...atHand, announced(downloadWay()), wheelWay]);
    say(`using mongod ${mongod.version} from ${mongod.way.name} (${mongod.path})`);
  }
  if (mongod) process.env.MONGOMS_SYSTEM_BINARY = mongod.path;
  process.env.REPOPLAN_SERVER_CHOSEN = '1';
}

/** A slow way says that it has begun, and why it failed. */
function announced(way) {
  return {
    ...way,
    locate() {
      say(`no mongod on this machine; trying ${way.name}`);
      return way.locate().catch((error) => {
        say(`${way.name}: ${error.message}`);
        throw error;
      });
    },
  };
}

module.exports = { chooseServer };
