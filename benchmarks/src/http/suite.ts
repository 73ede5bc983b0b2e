// Whole requests. This process makes the load, and each application has a process of its own.
import autocannon from 'autocannon';
import type { Db } from 'mongodb';
import type { Server } from '../contenders/contender.js';
import { interleave, type Effort, type Sample, type Sampler } from '../measure.js';
import { ORDERS, seedCustomers, seedOrders } from '../orders/data.js';
import { Remote } from '../remote.js';
import type { Scores } from '../server-suite.js';
import { APPLICATIONS } from './applications.js';
import { CREATE, PAGE, type Endpoint } from './endpoints.js';
import type { handlers } from './server.js';

const CONNECTIONS = 16;

interface Running {
  remote: Remote<typeof handlers>;
  url: string;
}

/** A fixed number of requests, so that none is left to run in the next application's turn. CPU is the application's. */
async function load({ remote, url }: Running, { name, requests }: Endpoint, amount: number): Promise<Sample> {
  const cpuBefore = await remote.ask('cpu');
  let [started, ended] = [0, 0];
  const result = await new Promise<autocannon.Result>((resolve, reject) => {
    const options = {
      url,
      requests: structuredClone(requests),
      amount,
      connections: CONNECTIONS,
      sampleInt: 10,
      bailout: 1,
    };
    autocannon(options, (error, done) => (error ? reject(error) : resolve(done)))
      .on('start', () => (started = performance.now()))
      .on('response', () => (ended = performance.now()));
  });
  if (result['2xx'] !== amount) {
    const statuses = JSON.stringify(result.statusCodeStats);
    throw new Error(
      `${remote.name} failed some of ${amount} requests of "${name}": ${result.errors} errors, ${statuses}.`,
    );
  }
  return { wall: ((ended - started) * 1000) / amount, cpu: ((await remote.ask('cpu')) - cpuBefore) / amount };
}

/** Warms an application up, which also finds how many requests make one of its turns. */
async function samplerOf(app: Running, endpoint: Endpoint, { http }: Effort): Promise<Sampler> {
  let amount = CONNECTIONS * endpoint.requests.length;
  const step = amount;
  const until = performance.now() + http.warmUpMS;
  do {
    const { wall } = await load(app, endpoint, amount);
    amount = step * Math.ceil((http.turnMS * 1000) / wall / step);
  } while (performance.now() < until);
  return () => load(app, endpoint, amount);
}

/** Scores by endpoint, then by application. */
export async function runHttp(db: Db, server: Server, effort: Effort): Promise<Scores> {
  await seedCustomers(db);
  await seedOrders(db, ORDERS);
  await db.collection('orders').createIndex({ state: 1, placedAt: -1, _id: -1 });
  const remotes = Object.keys(APPLICATIONS).map(
    (name) => new Remote<typeof handlers>(name, require.resolve('./server.js'), { NODE_ENV: 'production' }),
  );
  try {
    const apps = await Promise.all(remotes.map(async (remote) => ({ remote, url: await remote.ask('start', server) })));
    const scores: Scores = {};
    // The page is first, while the orders are the seeded ones.
    for (const endpoint of [PAGE, CREATE]) {
      const samplers = new Map<string, Sampler>();
      for (const app of apps) {
        const { name } = app.remote;
        if (endpoint.writes && APPLICATIONS[name].onlyReads) continue;
        await endpoint.verify(app.url, db).catch((cause: unknown) => {
          throw new Error(`${name} did not answer "${endpoint.name}" as expected.`, { cause });
        });
        samplers.set(name, await samplerOf(app, endpoint, effort));
      }
      scores[endpoint.name] = await interleave(samplers, { ...effort, rounds: effort.http.rounds, taskMS: 0 });
    }
    return scores;
  } finally {
    for (const remote of remotes) remote.stop();
  }
}
