// Runs in a new process: imports or streams some number of documents, and prints its peak resident memory in MiB.
import { strictEqual } from 'node:assert';
import { connect } from '../../dist/index.js';
import { CLIENT_OPTIONS, type Server } from './contenders/contender.js';
import { makeDocument, type Data } from './data.js';
import { modelClass, repositoryClass } from './models.js';

export interface MemoryJob {
  server: Server;
  work: 'import' | 'stream';
  count: number;
}

function* documents(count: number): Generator<Data> {
  const template = makeDocument('small', 0);
  for (let index = 0; index < count; index++) yield { ...template, field1: `row ${index}`, field8: index };
}

async function main({ server, work, count }: MemoryJob): Promise<void> {
  const Smalls = repositoryClass(modelClass('small'), {});
  const db = await connect({ ...server, clientOptions: CLIENT_OPTIONS, repositories: [Smalls] });
  let done = 0;
  if (work === 'import') done = (await db.get(Smalls).importAll(documents(count))).written;
  else for await (const document of db.get(Smalls).stream()) done += Number(document.field8 !== undefined);
  await db.close();
  strictEqual(done, count);
  console.log(process.resourceUsage().maxRSS / 1024);
}

void main(JSON.parse(process.argv[2]) as MemoryJob);
