import assert from 'node:assert/strict';
import { Controller, Get, Injectable, Optional, type ModuleMetadata, type Type } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { RepoplanExceptionFilter, RepoplanModule } from 'repoplan/nest';
import { listen, Users, type Scenarios, type Stage } from './support';

const { forRoot, forFeature } = RepoplanModule;

@Injectable()
class Service {
  constructor(readonly users: Users) {}
}

@Injectable()
class Modest {
  constructor(@Optional() readonly users?: Users) {}
}

@Controller()
class Endpoints {
  constructor(readonly users: Users) {}

  @Get('count') count() {
    return this.users.count();
  }
  @Get('erased') erased() {
    return (this.users as any).findByName('ada');
  }
}

function startLogging(stage: Stage, metadata: ModuleMetadata, warnings: string[]) {
  const logger = { log() {}, error() {}, warn: (message: string) => warnings.push(message) };
  return stage.start(metadata, { builder: (builder) => builder.setLogger(logger) });
}

export const setUp: Scenarios = {
  async "a forgotten forFeature is named in the log before Nest's own error"(stage) {
    for (const consumers of [{ providers: [Service] }, { controllers: [Endpoints] }]) {
      const warnings: string[] = [];
      const imports = [forRoot(stage.options()), forRoot({ ...stage.options('b'), name: 'b' })];
      await assert.rejects(startLogging(stage, { imports, ...consumers }, warnings), /Nest can't resolve dependencies/);
      assert.equal(warnings.length, 1);
      assert.match(
        warnings[0]!,
        /^(Service|Endpoints) needs the repository Users.*forFeature\(\[Users\]\) to the imports of RootTestModule\. See \S+#serve-and-validate-requests$/,
      );
    }
  },

  async 'a repository that is listed, provided by hand or optional is not warned of'(stage) {
    const warnings: string[] = [];
    const root = () => forRoot(stage.options());
    await startLogging(stage, { imports: [root(), forFeature([Users])], providers: [Service] }, warnings);
    await startLogging(stage, { imports: [root()], providers: [Service, { provide: Users, useValue: {} }] }, warnings);
    await startLogging(stage, { imports: [root()], providers: [Modest] }, warnings);
    assert.deepEqual(warnings, []);
  },

  async 'a forgotten forRoot points to the guide'(stage) {
    await assert.rejects(stage.start({ imports: [forFeature([Users])] }), {
      code: 'CONNECTION',
      message: /Import RepoplanModule.forRoot.* See \S+#connect-to-mongodb$/,
    });
  },

  async 'a set-up error that a request meets tells the client nothing'(stage) {
    const providers = [{ provide: APP_FILTER, useClass: RepoplanExceptionFilter }, Users as unknown as Type];
    const application = await stage.start({ controllers: [Endpoints], providers });
    await assert.rejects(async () => application.get(Users).count(), /forFeature and not in providers\. See /);
    const connected = await stage.start({
      imports: [forRoot(stage.options()), forFeature([Users])],
      controllers: [Endpoints],
      providers: providers.slice(0, 1),
    });
    const silence = { status: 500, body: { statusCode: 500, message: 'Internal server error' } };
    assert.deepEqual(await (await listen(application))('/count'), silence);
    assert.deepEqual(await (await listen(connected))('/erased'), silence);
  },
};
