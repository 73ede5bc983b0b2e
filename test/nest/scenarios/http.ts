import assert from 'node:assert/strict';
import { Body, Controller, ForbiddenException, Get, HttpCode, Injectable, Param, Post, Query } from '@nestjs/common';
import { SetMetadata, UseGuards, ValidationPipe, type INestApplication } from '@nestjs/common';
import { APP_FILTER, Reflector } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host';
import { ObjectId } from 'mongodb';
import { Document, Field, MongoRepository, NotFoundError, Repository, Transactional, Types } from 'repoplan';
import { CircuitOpenError, LimitError, TimeoutError } from 'repoplan';
import { ParseIdPipe, RepoplanExceptionFilter, RepoplanModule } from 'repoplan/nest';
import { listen, User, Users, type Scenarios, type Stage } from './support';

const { forRoot, forFeature } = RepoplanModule;

@Document('users')
class TextUser {
  @Field({ type: () => Types.objectIdString }) id!: string;
  @Field('user_name') name!: string;
}

@Repository(TextUser)
abstract class TextUsers extends MongoRepository<TextUser> {}

@Controller()
class UsersController {
  constructor(
    private readonly users: Users,
    private readonly textUsers: TextUsers,
  ) {}

  @Get('users/:id') get(@Param('id', ParseIdPipe) id: ObjectId) {
    return this.users.getById(id);
  }
  @Get('text/:id') async getText(@Param('id', ParseIdPipe) id: string) {
    const user = await this.textUsers.getById(id);
    return { same: user.id === id };
  }
  @Get('optional') optional(@Query('id', new ParseIdPipe({ as: 'string', optional: true })) id: unknown) {
    return { type: typeof id };
  }
  @Post('users') async insert(@Body() body: any) {
    return { id: await this.users.insert(body) };
  }
  @Post('search') search(@Body() filter: any) {
    return this.users.find(filter);
  }
  @Post('stale/:id') stale(@Param('id', ParseIdPipe) id: ObjectId) {
    return this.users.save({ id, name: 'stale', version: 40 } satisfies User);
  }
  @Get('broken') broken() {
    return this.users.aggregate([{ $noSuchStage: 1 }]);
  }
}

async function serve(stage: Stage, application?: (app: INestApplication) => unknown) {
  const imports = [forRoot({ ...stage.options(), syncIndexes: true }), forFeature([Users, TextUsers])];
  const providers = application ? [] : [{ provide: APP_FILTER, useClass: RepoplanExceptionFilter }];
  return listen(await stage.start({ imports, providers, controllers: [UsersController] }, { application }));
}

export const http: Scenarios = {
  async '@Transactional commits and rolls back on a provider, and keeps metadata from either side'(stage) {
    @Injectable()
    class Service {
      constructor(private readonly users: Users) {}
      @SetMetadata('above', 1)
      @Transactional()
      @SetMetadata('below', 2)
      async add(...names: string[]) {
        for (const name of names) await this.users.insert({ name });
      }
    }
    const app = await stage.start({ imports: [forRoot(stage.options()), forFeature([Users])], providers: [Service] });
    const service = app.get(Service);
    await service.add('ada', 'bob');
    await assert.rejects(service.add('eve', 'x'), { code: 'VALIDATION' });
    assert.deepEqual(await stage.names(), ['ada', 'bob']);
    assert.deepEqual([new Reflector().get('above', service.add), new Reflector().get('below', service.add)], [1, 2]);
  },

  async '@Transactional on a controller keeps its route, status, guard and parameters in either order'(stage) {
    const guard = { canActivate: (context: any) => !context.switchToHttp().getRequest().body.banned };
    @Controller()
    class Signups {
      constructor(private readonly users: Users) {}
      @Transactional() @Post('outer') @HttpCode(202) @UseGuards(guard) async outer(@Body() body: any) {
        return this.add(body);
      }
      @Post('inner') @HttpCode(202) @UseGuards(guard) @Transactional() async inner(@Body() body: any) {
        return this.add(body);
      }
      private async add({ name, fail }: any) {
        await this.users.insert({ name });
        if (fail) throw new ForbiddenException('changed my mind');
        return { name };
      }
    }
    const imports = [forRoot(stage.options()), forFeature([Users])];
    const request = await listen(await stage.start({ imports, controllers: [Signups] }));
    for (const route of ['inner', 'outer']) {
      assert.deepEqual(await request(`/${route}`, { name: route }), { status: 202, body: { name: route } });
      assert.equal((await request(`/${route}`, { name: 'banned', banned: true })).status, 403);
      assert.equal((await request(`/${route}`, { name: 'undone', fail: true })).body.message, 'changed my mind');
    }
    assert.deepEqual(await stage.names(), ['inner', 'outer']);
  },

  async 'the id pipe gives an ObjectId or a string, also behind a global ValidationPipe'(stage) {
    const pipe = new ValidationPipe({ transform: true, whitelist: true, forbidNonWhitelisted: true });
    const request = await serve(stage, (app) => app.useGlobalPipes(pipe));
    const { id } = (await request('/users', { name: 'ada' })).body;
    assert.equal((await request(`/users/${id}`)).body.name, 'ada');
    assert.equal((await request(`/text/${id.toUpperCase()}`)).body.same, true);
    assert.equal((await request(`/optional?id=${id}`)).body.type, 'string');
    assert.equal((await request('/optional')).body.type, 'undefined');
    const bad = [
      '/users/twelve-chars',
      `/users/${id}0`,
      `/text/${id}%0A`,
      '/optional?id=',
      `/optional?id=${id}&id=${id}`,
    ];
    for (const path of bad) {
      const { status, body } = await request(path);
      assert.deepEqual([status, body.message], [400, 'id must be an id of 24 hexadecimal digits']);
    }
  },

  async 'the filter answers 400, 404 and 409 without messages or stored values'(stage) {
    const request = await serve(stage);
    const { id } = (await request('/users', { name: 'ada' })).body;
    const expectAnswer = async (
      path: string,
      sent: unknown,
      expected: { statusCode: number; [key: string]: unknown },
    ) => {
      assert.deepEqual(await request(path, sent), { status: expected.statusCode, body: expected });
    };
    const tooShort = 'name must be longer than or equal to 3 characters';
    await expectAnswer(
      '/users',
      { name: 'x' },
      {
        statusCode: 400,
        error: 'Bad Request',
        code: 'VALIDATION',
        message: [tooShort],
        issues: [{ path: 'name', rule: 'minLength', message: tooShort }],
      },
    );
    for (const filter of [{ name: { $ne: null } }, { nmae: 'ada' }]) {
      await expectAnswer('/search', filter, {
        statusCode: 400,
        error: 'Bad Request',
        code: 'ARGUMENT',
        message: 'A value is missing, unknown or of the wrong type',
      });
    }
    await expectAnswer(`/users/${new ObjectId()}`, undefined, {
      statusCode: 404,
      error: 'Not Found',
      code: 'NOT_FOUND',
      message: 'No such document',
    });
    await expectAnswer(
      '/users',
      { name: 'ada' },
      {
        statusCode: 409,
        error: 'Conflict',
        code: 'DUPLICATE_KEY',
        message: 'Another document has the same key',
        properties: ['name'],
      },
    );
    await expectAnswer(
      `/stale/${id}`,
      {},
      {
        statusCode: 409,
        error: 'Conflict',
        code: 'VERSION_CONFLICT',
        message: 'The document has changed since it was read',
      },
    );

    const { insertedId } = await stage.users().insertOne({ user_name: 42 });
    for (const path of ['/broken', `/users/${insertedId}`])
      await expectAnswer(path, undefined, { statusCode: 500, message: 'Internal server error' });
  },

  async 'for GraphQL the filter throws the error again'() {
    const error = new NotFoundError('none');
    const host = new ExecutionContextHost([]);
    host.setType('graphql');
    assert.throws(
      () => new RepoplanExceptionFilter().catch(error, host),
      (thrown) => thrown === error,
    );
  },

  async 'in a microservice and a gateway the filter sends its body as the error'() {
    const sent: unknown[] = [];
    const host = new ExecutionContextHost([{ emit: (...args: unknown[]) => sent.push(args) }]);
    const filter = new RepoplanExceptionFilter();
    const body = {
      status: 'error',
      statusCode: 404,
      error: 'Not Found',
      code: 'NOT_FOUND',
      message: 'No such document',
    };
    host.setType('ws');
    filter.catch(new NotFoundError('none'), host);
    host.setType('rpc');
    filter.catch(new NotFoundError('none'), host)!.subscribe({ error: (error) => sent.push(error) });
    assert.deepEqual(sent, [['exception', body], body]);
  },

  async 'the filter answers timeouts and open breakers with 503 and limits with 429, when asked to'(stage) {
    const errors = [
      new TimeoutError('secret', { outcomeUnknown: true }),
      new CircuitOpenError('secret'),
      new LimitError('secret'),
      new NotFoundError('secret'),
    ];
    @Controller()
    class Failing {
      @Get(':at') fail(@Param('at') at: string) {
        throw errors[Number(at)];
      }
    }
    const answers = async (useClass: typeof RepoplanExceptionFilter) => {
      const providers = [{ provide: APP_FILTER, useClass }];
      const request = await listen(await stage.start({ providers, controllers: [Failing] }));
      const all = await Promise.all(errors.map((_, at) => request(`/${at}`)));
      assert.doesNotMatch(JSON.stringify(all), /secret/);
      return all.map(({ status, body }) => [status, body.code, body.outcomeUnknown].join(' ').trim());
    };
    const asked = await answers(RepoplanExceptionFilter.with({ overload: true }));
    assert.deepEqual(asked, ['503 TIMEOUT true', '503 CIRCUIT_OPEN', '429 LIMIT', '404 NOT_FOUND']);
    for (const unasked of [RepoplanExceptionFilter, RepoplanExceptionFilter.with({})])
      assert.deepEqual(await answers(unasked), ['500', '500', '500', '404 NOT_FOUND']);
    assert.throws(() => RepoplanExceptionFilter.with({ overlaod: true } as never), /Did you mean "overload"/);
  },

  async 'the filter works when made with new'(stage) {
    const request = await serve(stage, (app) => app.useGlobalFilters(new RepoplanExceptionFilter()));
    const { status, body } = await request(`/users/${new ObjectId()}`);
    assert.deepEqual([status, body.code], [404, 'NOT_FOUND']);
  },
};
