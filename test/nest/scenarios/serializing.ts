import assert from 'node:assert/strict';
import { ClassSerializerInterceptor, Controller, Get, SerializeOptions, StreamableFile } from '@nestjs/common';
import { APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import { Exclude, Expose } from 'class-transformer';
import { ObjectId } from 'mongodb';
import { Document, Field } from 'repoplan';
import { RepoplanSerializerInterceptor } from 'repoplan/nest';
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

  async 'the serializer takes default options, and gives a bare id as text'(stage) {
    const useValue = new RepoplanSerializerInterceptor(new Reflector(), { groups: ['admin'] });
    assert.equal(
      JSON.stringify(await answers(stage, { useValue }, '/typed', '/id')),
      JSON.stringify([{ id, email: 'e' }, { id }]),
    );
  },
};
