import { readFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Db } from 'mongodb';

function versionIn(...folder: string[]): string {
  const manifest = readFileSync(path.join(__dirname, '..', ...folder, 'package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

const installed = (name: string): string => versionIn('node_modules', name);
const withDriver = (name: string): string =>
  `${installed(name)} (driver ${versionIn('node_modules', name, 'node_modules/mongodb')})`;

/** The machine and the versions of a run. */
export async function describeSetUp(db: Db): Promise<Record<string, string>> {
  const ours = versionIn('../node_modules/mongodb');
  if (ours !== installed('mongodb')) {
    throw new Error(
      `repoplan has mongodb ${ours} and the baseline ${installed('mongodb')}. Pin ${ours} in benchmarks/package.json.`,
    );
  }
  return {
    machine: `${os.cpus()[0]?.model.trim()}, ${os.availableParallelism()} cores, ${os.type()} ${os.arch()}`,
    Node: process.versions.node,
    MongoDB: (await db.admin().buildInfo()).version as string,
    driver: ours,
    Mongoose: withDriver('mongoose'),
    MikroORM: withDriver('@mikro-orm/mongodb'),
    Papr: installed('papr'),
    NestJS: installed('@nestjs/core'),
  };
}
