import type { INestApplication, ModuleMetadata, Type } from '@nestjs/common';
import { Module } from '@nestjs/common';
import { Test, type TestingModuleBuilder } from '@nestjs/testing';
import { MinLength } from 'class-validator';
import { MongoClient, ObjectId } from 'mongodb';
import { Derived, Document, Field, MongoRepository, Repository } from 'repoplan';

// The scenarios run inside Jest on NestJS 11, and as ES modules in a child process on NestJS 12. So they use
// node:assert, and nothing from outside this folder.

@Document('users')
export class User {
  @Field('_id,omitempty') id!: ObjectId;
  @Field('user_name', { unique: true }) @MinLength(3) name!: string;
  @Field({ version: true }) version?: number;
}

@Repository(User)
export abstract class Users extends MongoRepository<User> {
  @Derived() abstract countByName: (name: string) => Promise<number>;
}

export type Scenarios = Record<string, (stage: Stage) => Promise<void>>;

export function moduleOf(metadata: ModuleMetadata): Type {
  @Module(metadata)
  class SomeModule {}
  return SomeModule;
}

/** The databases and applications of one scenario. */
export class Stage {
  readonly client: MongoClient;
  private readonly running = new Set<INestApplication>();

  constructor(
    readonly uri: string,
    private readonly prefix: string,
  ) {
    this.client = new MongoClient(uri);
  }

  static async play(uri: string, prefix: string, scenario: Scenarios[string]): Promise<void> {
    const stage = new Stage(uri, prefix);
    try {
      await scenario(stage);
    } finally {
      await Promise.all([...stage.running].map((application) => stage.stop(application))).finally(() =>
        stage.client.close(),
      );
    }
  }

  /** Options for `forRoot` that use the stage's client, so that a start that fails leaves nothing open. */
  options(database = 'a'): { client: MongoClient; database: string } {
    return { client: this.client, database: this.prefix + database };
  }

  /** Options for `forRoot` with which it opens a client itself. */
  ownClient(): { uri: string; database: string } {
    return { uri: this.uri, database: this.options().database };
  }

  users(database = 'a') {
    return this.client.db(this.prefix + database).collection('users');
  }

  async names(database = 'a'): Promise<string[]> {
    return this.users(database).distinct('user_name');
  }

  async start(
    metadata: ModuleMetadata,
    adjust: { builder?(builder: TestingModuleBuilder): unknown; application?(app: INestApplication): unknown } = {},
  ): Promise<INestApplication> {
    const builder = Test.createTestingModule(metadata);
    adjust.builder?.(builder);
    const application = (await builder.compile()).createNestApplication({ logger: false });
    adjust.application?.(application);
    await application.init();
    this.running.add(application);
    return application;
  }

  stop(application: INestApplication): Promise<void> {
    this.running.delete(application);
    return application.close();
  }
}

/** Listens on loopback, and returns a function that sends a request: a POST when it has a body. */
export async function listen(application: INestApplication) {
  await application.listen(0, '127.0.0.1');
  const base = await application.getUrl();
  return async (path: string, body?: unknown): Promise<{ status: number; body: any }> => {
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
    const response = await fetch(base + path, body === undefined ? {} : post);
    return { status: response.status, body: JSON.parse(await response.text()) };
  };
}
