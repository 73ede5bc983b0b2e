import assert from 'node:assert/strict';
import { ClassSerializerInterceptor, Controller, Get, SerializeOptions, StreamableFile } from '@nestjs/common';
import { APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import { Exclude, Expose, plainToInstance } from 'class-transformer';
import { ObjectId } from 'mongodb';
import { Document, Field, MongoRepository, Relation, Repository } from 'repoplan';
import { RepoplanModule, RepoplanSerializerInterceptor } from 'repoplan/nest';
import { listen, type Scenarios, type Stage } from './support';

@Document('accounts')
class Account {
  @Field() id!: ObjectId;
  @Field() @Exclude({ toPlainOnly: true }) secret!: string;
  @Field() @Expose({ groups: ['admin'] }) email!: string;
}

const id = new ObjectId();
const fields = { id, secret: 's', email: 'e' };
const account = Object.assign(new Account(), fields);

@Controller()
class AccountsController {
  @Get('list') list() {
    return [account, null, 1];
  }
  @Get('page') @SerializeOptions({ groups: ['admin'] }) page() {
    return { items: [account] };
  }
  @Get('typed') @SerializeOptions({ type: Account }) typed() {
    return { ...fields, id: id.toHexString() };
  }
  @Get('file') file() {
    return new StreamableFile(Buffer.from('"bytes"'));
  }
  @Get('id') id() {
    return { id };
  }
}

@Document({ discriminatorKey: 'kind' })
class Door {
  @Field() kind?: string;
  @Field({ hidden: true }) code?: string;
}

@Document({ discriminator: 'safe' })
class Safe extends Door {
  @Field({ hidden: true }) @Expose({ name: 'digits' }) combination?: string;
}

@Document('keepers')
class Keeper {
  @Field() id!: number;
  @Field({ hidden: true }) password?: string;
  @Field({ type: () => Door }) door?: Door;
  @Field() bossId?: number;
  @Relation(() => Keeper, { by: 'bossId' }) boss?: Keeper;
}

@Repository(Keeper)
abstract class Keepers extends MongoRepository<Keeper> {}

class Envelope {
  readonly #keeper: Keeper;
  constructor(keeper: Keeper) {
    this.#keeper = keeper;
  }
  @Expose() get data(): Keeper {
    return this.#keeper;
  }
}

@Controller()
class KeepersController {
  constructor(private readonly keepers: Keepers) {}

  @Get('inserted') inserted() {
    return this.insert(1);
  }
  @Get('slow') @SerializeOptions({ enableCircularCheck: true }) slow() {
    return this.insert(2);
  }
  @Get('literal') literal() {
    return Object.assign(new Keeper(), { id: 1, door: { kind: 'safe', code: 'SECRET', combination: 'SECRET' } });
  }
  @Get('revealed') async revealed() {
    const keeper = await this.keepers.getById(1, { reveal: ['password'] });
    return { items: [new Envelope(keeper)], password: keeper.password!.length };
  }

  private async insert(id: number): Promise<Keeper> {
    const door = Object.assign(new Safe(), { kind: 'safe', code: 'SECRET', combination: 'SECRET' });
    const keeper = Object.assign(new Keeper(), { id, password: 'SECRET', door });
    await this.keepers.insert(keeper);
    return Object.assign(keeper, { boss: Object.assign(new Keeper(), { id: 0, password: 'SECRET' }) });
  }
}

async function answers(stage: Stage, provider: object, ...paths: string[]): Promise<unknown[]> {
  const providers = [{ provide: APP_INTERCEPTOR, ...provider } as never];
  const request = await listen(await stage.start({ providers, controllers: [AccountsController] }));
  return Promise.all(paths.map(async (path) => (await request(path)).body));
}

export const serializing: Scenarios = {
  async 'the serializer answers as ClassSerializerInterceptor does'(stage) {
    const shown = { id: id.toHexString() };
    const expected = [[shown, null, 1], { items: [{ ...shown, email: 'e' }] }, shown, 'bytes'];
    for (const useClass of [ClassSerializerInterceptor, RepoplanSerializerInterceptor])
      assert.equal(
        JSON.stringify(await answers(stage, { useClass }, '/list', '/page', '/typed', '/file')),
        JSON.stringify(expected),
      );
  },

  async 'the serializer shows no hidden field that an instance has'(stage) {
    const imports = [RepoplanModule.forRoot(stage.options()), RepoplanModule.forFeature([Keepers])];
    const providers = [{ provide: APP_INTERCEPTOR, useClass: RepoplanSerializerInterceptor }];
    const request = await listen(await stage.start({ imports, providers, controllers: [KeepersController] }));
    const bodies: unknown[] = [];
    for (const path of ['/inserted', '/slow', '/literal', '/revealed']) bodies.push((await request(path)).body);
    const shown = { id: 1, door: { kind: 'safe' } };
    assert.equal(
      JSON.stringify(bodies),
      JSON.stringify([
        { ...shown, boss: { id: 0 } },
        { ...shown, id: 2, boss: { id: 0 } },
        shown,
        { items: [{ data: shown }], password: 6 },
      ]),
    );
  },

  async 'the serializer refuses another copy of class-transformer'() {
    const given = (transformerPackage: object) => () =>
      new RepoplanSerializerInterceptor(new Reflector(), { transformerPackage: transformerPackage as never });
    assert.throws(given({ plainToInstance() {} }), /Install one copy/);
    assert.doesNotThrow(given({ plainToInstance }));
  },

  async 'the serializer takes default options, and gives a bare id as text'(stage) {
    const useValue = new RepoplanSerializerInterceptor(new Reflector(), { groups: ['admin'] });
    assert.equal(
      JSON.stringify(await answers(stage, { useValue }, '/typed', '/id')),
      JSON.stringify([{ id, email: 'e' }, { id }]),
    );
  },
};
