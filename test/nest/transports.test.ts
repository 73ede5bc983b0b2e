import type { AddressInfo, Server } from 'node:net';
import { Body, Controller, Get, Logger, Param, Post, Res, type MiddlewareConsumer } from '@nestjs/common';
import { Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { ClientProxyFactory, EventPattern, MessagePattern, Transport, type ClientProxy } from '@nestjs/microservices';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { ObjectId } from 'mongodb';
import { Database } from 'repoplan';
import { ParseIdPipe, RepoplanExceptionFilter, RepoplanModule } from 'repoplan/nest';
import { defer, firstValueFrom } from 'rxjs';
import { errorOf } from '../support/database';
import { freshDatabaseName, sharedUri } from '../support/server';
import { listen, Users } from './scenarios/support';

const Filter = RepoplanExceptionFilter.with({ overload: true });
const NOT_FOUND = { statusCode: 404, error: 'Not Found', code: 'NOT_FOUND', message: 'No such document' };

@Controller()
class UsersController {
  constructor(private readonly users: Users) {}

  @MessagePattern('missing') missing() {
    return this.users.getById(new ObjectId());
  }
  @MessagePattern('stream') stream() {
    return defer(() => this.missing());
  }
  @EventPattern('event') event() {
    return this.missing();
  }
  @MessagePattern('insert') async insert(user: any) {
    return String(await this.users.insert(user));
  }
  @Get('users/:id') get(@Param('id', ParseIdPipe) id: ObjectId) {
    return this.users.getById(id);
  }
  @Post('users') async post(@Body() user: any) {
    return { id: await this.insert(user) };
  }
  @Get('begun') begun(@Res() reply: any) {
    reply.raw.writeHead(200).write('"begun"');
    return this.missing();
  }
}

@Module({ imports: [RepoplanModule.forFeature([Users])], controllers: [UsersController] })
class UsersModule {
  constructor(private readonly users: Users) {}

  configure(consumer: MiddlewareConsumer) {
    consumer.apply(() => this.users.getById(new ObjectId())).forRoutes('guarded');
  }
}

function compile(providers: any[]) {
  const root = RepoplanModule.forRoot({ uri: sharedUri(), database: freshDatabaseName(), syncIndexes: true });
  return Test.createTestingModule({ imports: [root, UsersModule], providers }).compile();
}

const refuseAll = (db: Database) => db.setPolicy({ limit: { acquire: () => Promise.reject(new Error('full')) } });

describe('in a microservice', () => {
  let service: Awaited<ReturnType<typeof start>>;
  let client: ClientProxy;
  const send = (pattern: string, data = {}) => firstValueFrom(client.send(pattern, data));

  async function start() {
    const module = await compile([{ provide: APP_FILTER, useClass: Filter }]);
    const options = { host: '127.0.0.1', port: 0 };
    const started = module.createNestMicroservice({ transport: Transport.TCP, options, logger: false });
    await started.listen();
    return started;
  }
  beforeAll(async () => {
    service = await start();
    const { port } = service.unwrap<Server>().address() as AddressInfo;
    client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
  });
  afterAll(async () => {
    await client.close();
    await service.close();
  });

  test.each(['missing', 'stream'])('the caller of %s gets the error', async (pattern) => {
    expect(await errorOf(send(pattern))).toEqual({ status: 'error', ...NOT_FOUND });
  });

  test("an event's error is logged, and the service goes on", async () => {
    const warn = jest.spyOn(Logger.prototype, 'warn');
    const logged = new Promise((resolve) => warn.mockImplementation(resolve));
    client.emit('event', {});
    expect(await logged).toMatch(/Users.getById/);
    warn.mockRestore();
    await send('insert', { name: 'ada' });
    expect(await errorOf(send('insert', { name: 'ada' }))).toMatchObject({ statusCode: 409, properties: ['name'] });
    refuseAll(service.get(Database));
    expect(await errorOf(send('missing'))).toMatchObject({ statusCode: 429, code: 'LIMIT' });
  });
});

test.each(['provided', 'made with new'])('on Fastify, a filter that is %s answers', async (how) => {
  const module = await compile(how === 'provided' ? [{ provide: APP_FILTER, useClass: Filter }] : []);
  const application = module.createNestApplication(new FastifyAdapter(), { logger: false });
  if (how !== 'provided') application.useGlobalFilters(new Filter());
  try {
    const request = await listen(application);
    const { id } = (await request('/users', { name: 'ada' })).body;
    expect((await request(`/users/${id}`)).body.name).toBe('ada');
    for (const path of [`/users/${new ObjectId()}`, '/guarded'])
      expect(await request(path)).toEqual({ status: 404, body: NOT_FOUND });
    expect(await request('/users', { name: 'ada' })).toMatchObject({ status: 409, body: { properties: ['name'] } });
    expect(await request('/users', { name: 'x' })).toMatchObject({ status: 400, body: { code: 'VALIDATION' } });
    expect(await request('/begun')).toEqual({ status: 200, body: 'begun' });
    refuseAll(application.get(Database));
    expect(await request(`/users/${id}`)).toMatchObject({ status: 429, body: { code: 'LIMIT' } });
  } finally {
    await application.close();
  }
});
