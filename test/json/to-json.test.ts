import { Exclude, Expose, instanceToPlain } from 'class-transformer';
import * as esbuild from 'esbuild';
import { Decimal128, Long, ObjectId } from 'mongodb';
import { Document, Field, Relation, toJson, Total, withContext, type Related } from 'repoplan';
import { useDatabase } from '../support/database';
import { node, root } from '../toolchains/node';

@Document('writers')
class Writer {
  @Field() id!: ObjectId;
  @Field({ tenant: true }) @Exclude() team!: string;
  @Field('full_name') name!: string;
  @Field() @Expose({ groups: ['admin'] }) email!: string;
  @Field({ hidden: true }) password!: string;
  @Field() words!: bigint;
  @Field() editorId?: ObjectId;
  @Relation(() => Writer, { by: 'editorId' }) editor?: Related<Writer>;
}

const t = useDatabase();
const [ada, bob] = [new ObjectId(), new ObjectId()];
const inTeam = <T>(work: () => T) => withContext({ tenant: 't' }, work);
const sent = (value: unknown, options?: object) => JSON.parse(JSON.stringify(toJson(value, options)));

async function writers() {
  const common = { team: 't', email: 'e', password: 'p', words: Long.MAX_VALUE, unknown: 1 };
  await t.raw('writers').insertMany([
    { ...common, _id: ada, full_name: 'Ada', editorId: bob },
    { ...common, _id: bob, full_name: 'Bob' },
  ]);
  return t.repository(Writer);
}

test('a page shows its documents and their relations, each under its own rules', async () => {
  const repository = await writers();
  const page = await inTeam(() => repository.page({}, { size: 1, sort: { name: 1 }, include: { editor: true } }));
  const words = '9223372036854775807';
  const editor = { id: `${bob}`, name: 'Bob', words };
  const items = [{ id: `${ada}`, name: 'Ada', words, editorId: `${bob}`, editor }];
  expect(sent(page)).toEqual({ items, page: 1, size: 1, total: 2, totalPages: 2, hasNext: true });
  expect(sent(page, { groups: ['admin'] }).items[0].editor).toEqual({ ...editor, email: 'e' });
  expect(toJson(page)).toStrictEqual(instanceToPlain(page));
});

test('a projection keeps to the rules, and the ids and bigints of a row become text', async () => {
  const repository = await writers();
  const projected = await inTeam(() => repository.find({ name: 'Bob' }, { select: ['email', 'team', 'name'] }));
  expect(sent(projected)).toEqual([{ id: `${bob}`, name: 'Bob' }]);
  const grouped = repository
    .aggregation()
    .match({ name: 'Ada' })
    .group({ by: 'editorId' }, { most: Total.max('words') });
  expect(sent(await inTeam(() => grouped.toArray()))).toEqual([{ by: `${bob}`, most: '9223372036854775807' }]);
});

test.each([{}, { enableCircularCheck: true }])('BSON values outside a model become text under %j', (options) => {
  class Answer {
    ids = new Map([['a', [ada]]]);
    @Expose() get price() {
      return Decimal128.fromString('1.10');
    }
  }
  expect(toJson([ada, { count: 1n }, new Answer()], options)).toEqual([
    `${ada}`,
    { count: '1' },
    { ids: { a: [`${ada}`] }, price: '1.10' },
  ]);
});

test('an embedded document of a subclass keeps to its own rules', () => {
  @Document({ discriminatorKey: 'kind' })
  class Payment {
    @Field() amount: number = 1;
  }
  @Document({ discriminator: 'card' })
  class Card extends Payment {
    @Field() @Exclude() number: string = '4111';
  }
  @Document()
  class Sale {
    @Field() first: Payment = new Card();
    @Field({ type: () => [Payment] }) rest = [new Payment(), new Card()];
  }
  expect(sent(new Sale())).toEqual({ first: { amount: 1 }, rest: [{ amount: 1 }, { amount: 1 }] });
});

test('a document that lies inside itself is left out', () => {
  const writer = Object.assign(new Writer(), { name: 'Ada' });
  writer.editor = Object.assign(new Writer(), { name: 'Bob', editor: writer });
  expect(sent(writer)).toEqual({ name: 'Ada', editor: { name: 'Bob' } });
});

test('one array of groups may be changed between calls', () => {
  const groups = ['admin', 'changing'];
  expect(sent(Object.assign(new Writer(), { name: 'Ada' }), { groups })).toEqual({ name: 'Ada' });
  groups.shift();
  const writer = Object.assign(new Writer(), { email: 'e' });
  expect([sent(writer, { groups }), sent(writer, { groups: ['admin', 'changing'] })]).toEqual([{}, { email: 'e' }]);
});

test('an object with more keys than are remembered is shown whole', () => {
  const wide = Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`k${at}`, at]));
  expect(toJson([wide, wide])).toEqual([wide, wide]);
});

// Each build of class-transformer has its own store of decorators.
test.each([
  ['main', 'text'],
  ['module', 'text'],
  ['es2015', 'insides'],
])('@Exclude holds in a bundle of the build that %j names', async (field, ids) => {
  const contents = `
    const { Exclude } = require('class-transformer');
    const { ObjectId } = require('mongodb');
    const { toJson } = require('./lib/runtime/json');
    class Account { name = 'a'; secret = 's'; }
    Exclude()(Account.prototype, 'secret');
    console.log(JSON.stringify([toJson(new Account()), typeof toJson(new ObjectId()) === 'string' ? 'text' : 'insides']));`;
  const outfile = `${root}/build/bundles/${field}.js`;
  await esbuild.build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    platform: 'node',
    mainFields: [field, 'main'],
    external: ['mongodb'],
    outfile,
  });
  expect(await node(outfile)).toEqual([JSON.stringify([{ name: 'a' }, ids])]);
});
