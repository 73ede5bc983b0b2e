import type { IncomingMessage } from 'node:http';
import { Body, Controller, Get, Injectable, Logger, Module, Post, UseGuards } from '@nestjs/common';
import type { CanActivate, ExecutionContext, INestApplication, MiddlewareConsumer } from '@nestjs/common';
import type { ModuleMetadata, NestModule } from '@nestjs/common';
import { APP_FILTER, type AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { ObjectId } from 'mongodb';
import { ClsModule, ClsService } from 'nestjs-cls';
import { Document, Field, IntegrityError, MongoRepository, Relation, Repository } from 'repoplan';
import { ScopeError, withContext } from 'repoplan';
import { RepoplanExceptionFilter, RepoplanModule } from 'repoplan/nest';
import { errorOf } from '../support/database';
import { freshDatabaseName, sharedUri } from '../support/server';

@Document('notes')
class Note {
  @Field() id!: ObjectId;
  @Field({ tenant: true }) tenantId!: string;
  @Field({ createdBy: true }) createdBy?: string;
  @Field() text!: string;
  @Field() parentId?: ObjectId;
  @Relation(() => Note, { by: 'parentId' }) parent?: Note;
}

@Repository(Note)
abstract class Notes extends MongoRepository<Note> {}

type Request = IncomingMessage & { user?: string; raw?: Request };

/** Finds the user after the middleware has run, and after a wait, as authentication does. */
@Injectable()
class UserGuard implements CanActivate {
  constructor(private readonly cls: ClsService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    await new Promise(setImmediate);
    const request = context.switchToHttp().getRequest<Request>();
    const user = request.headers.authorization;
    if (this.cls.isActive()) this.cls.set('user', user);
    // On Fastify a middleware sees Node's own request, and a guard the one around it.
    else (request.raw ?? request).user = user;
    return true;
  }
}

@Controller('notes')
@UseGuards(UserGuard)
class NotesController {
  constructor(private readonly notes: Notes) {}

  @Get() list(): Promise<Note[]> {
    return this.notes.find();
  }
  @Post() async add(@Body() { text }: { text: string }): Promise<Note> {
    return this.notes.getById(await this.notes.insert({ text }));
  }
  @Get('with-parents') withParents(): Promise<Note[]> {
    return this.notes.find({}, { include: { parent: { required: true } } });
  }
}

@Module({})
class ContextModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    const middleware = (request: Request, _response: unknown, next: () => void): void =>
      withContext(() => ({ tenant: request.headers['x-tenant'], user: request.user }), next);
    consumer.apply(middleware).forRoutes('{*path}');
  }
}

const connection = () => ({ uri: sharedUri(), database: freshDatabaseName() });

const SOURCES: Record<string, () => NonNullable<ModuleMetadata['imports']>> = {
  // The guard injects ClsService either way. Here nothing starts its store.
  'a middleware': () => [RepoplanModule.forRoot(connection()), ContextModule, ClsModule.forRoot({ global: true })],
  'nestjs-cls': () => [
    ClsModule.forRoot({
      global: true,
      middleware: { mount: true, setup: (cls, request: Request) => cls.set('tenant', request.headers['x-tenant']) },
    }),
    RepoplanModule.forRootAsync({
      inject: [ClsService],
      useFactory: (cls: ClsService) => ({
        ...connection(),
        context: () => ({ tenant: cls.get('tenant'), user: cls.get('user') }),
      }),
    }),
  ],
};

const PLATFORMS: Record<string, () => AbstractHttpAdapter> = {
  Express: () => new ExpressAdapter(),
  Fastify: () => new FastifyAdapter(),
};

describe.each(Object.entries(SOURCES))('the context from %s', (_source, imports) => {
  describe.each(Object.entries(PLATFORMS))('on %s', (_platform, adapter) => {
    let application: INestApplication;
    let base: string;

    beforeAll(async () => {
      const module = await Test.createTestingModule({
        imports: [...imports(), RepoplanModule.forFeature([Notes])],
        controllers: [NotesController],
        providers: [{ provide: APP_FILTER, useClass: RepoplanExceptionFilter.with({ overload: true }) }],
      }).compile();
      application = module.createNestApplication(adapter(), { logger: false });
      await application.listen(0, '127.0.0.1');
      base = await application.getUrl();
    });
    afterAll(() => application?.close());
    afterEach(() => jest.restoreAllMocks());

    /** A POST when it has a body. */
    async function send(path: string, headers: Record<string, string>, body?: object) {
      const json = { ...headers, 'content-type': 'application/json' };
      const init = body ? { method: 'POST', headers: json, body: JSON.stringify(body) } : { headers };
      const response = await fetch(base + path, init);
      return { status: response.status, body: JSON.parse(await response.text()) };
    }

    test("concurrent POSTs and GETs each have their own tenant, and the guard's user", async () => {
      const notes = Array.from({ length: 20 }, (_, index) => ({
        tenantId: `tenant-${index % 2}`,
        createdBy: `user-${index}`,
        // The long ones come in several chunks, whose events belong to the socket and not to the middleware.
        text: 'x'.repeat(index % 3 ? 1 : 90_000),
      }));
      const added = await Promise.all(
        notes.map(({ tenantId, createdBy, text }) =>
          send('/notes', { 'x-tenant': tenantId, authorization: createdBy }, { text }),
        ),
      );
      expect(added).toMatchObject(notes.map((body) => ({ status: 201, body })));

      const tenants = ['tenant-0', 'tenant-1'];
      const lists = await Promise.all(tenants.map((tenant) => send('/notes', { 'x-tenant': tenant })));
      expect(lists).toMatchObject(tenants.map((tenantId) => ({ body: Array(10).fill({ tenantId }) })));
    });

    test("a request without a user does not get an earlier one's", async () => {
      await send('/notes', { 'x-tenant': 'acme', authorization: 'ada' }, { text: 'signed' });
      const { body } = await send('/notes', { 'x-tenant': 'acme' }, { text: 'unsigned' });
      expect(body).toEqual({ id: expect.any(String), tenantId: 'acme', text: 'unsigned' });
    });

    test('outside a request there is no tenant, until withContext gives one', async () => {
      const notes = application.get(Notes);
      await send('/notes', { 'x-tenant': 'jobs' }, { text: 'one' });
      expect(await errorOf(notes.count())).toBeInstanceOf(ScopeError);
      expect(await withContext({ tenant: 'jobs' }, () => notes.count())).toBe(1);
    });

    test('the filter leaves a ScopeError and an IntegrityError to Nest, which logs them and answers 500', async () => {
      const logged = jest.spyOn(Logger.prototype, 'error');
      const failure = { status: 500, body: { statusCode: 500, message: 'Internal server error' } };
      await send('/notes', { 'x-tenant': 'orphans' }, { text: 'no parent' });
      expect(await send('/notes', {})).toEqual(failure);
      expect(await send('/notes/with-parents', { 'x-tenant': 'orphans' })).toEqual(failure);
      expect(logged.mock.calls.map(([error]) => error)).toEqual([expect.any(ScopeError), expect.any(IntegrityError)]);
    });
  });
});
