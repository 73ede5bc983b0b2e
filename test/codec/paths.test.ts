import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify, types } from 'node:util';
import { Binary, BSON, Decimal128, MongoClient, ObjectId, UUID } from 'mongodb';
import { connect, DecodeError, Document, Field, Types } from 'repoplan';
import { container } from 'tsyringe';
import { storedFormOf } from '../../lib/runtime/codec';
import * as codec from '../../lib/runtime/codec/decode/decode-bytes';
import * as reply from '../../lib/runtime/execution/commands/reply';
import { modelOf } from '../../lib/runtime/model';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { sharedUri } from '../support/server';
import { Everything } from './every-type';

const context = useDatabase();
afterEach(() => jest.restoreAllMocks());

function stored(index: number) {
  return {
    _id: new ObjectId(),
    text: `text ${index} é`,
    int: index,
    uuid: new UUID(),
    decimal: Decimal128.fromString('1.5'),
    buffer: Buffer.from([index % 256]),
    binary: new Binary(Buffer.from('bytes'), 128),
    unknown: 'x'.repeat(1000),
  };
}

async function seeded(count: number) {
  await context.raw('everything').insertMany(Array.from({ length: count }, (_, index) => stored(index)));
  return context.repository(Everything);
}

/** The sizes of the memory blocks that a value keeps alive. */
function blocksOf(value: unknown): number[] {
  if (ArrayBuffer.isView(value)) return [value.buffer.byteLength];
  if (typeof value !== 'object' || value === null) return [];
  const held = types.isMap(value) || types.isSet(value) ? [...value] : Object.values(value);
  return [...held, storedFormOf(value)?.document].flatMap(blocksOf);
}

test('results keep no batch buffer alive', async () => {
  const repository = await seeded(500);
  const results = [
    await repository.find(),
    await collect(repository.stream()),
    await repository.find({}, { select: ['uuid', 'buffer', 'binary', 'decimal'] }),
    (await repository.scroll({}, { size: 200 })).items,
  ];
  const blocks = blocksOf(results);
  expect(blocks.length).toBeGreaterThan(4 * 1500);
  // A batch here has 100 kB or more.
  expect(Math.max(...blocks)).toBeLessThanOrEqual(Buffer.poolSize);
});

test('whole replies are taken from this driver, and a driver that differs gives the same results', async () => {
  const repository = await seeded(300);
  const take = jest.spyOn(reply, 'takeRawBatch');
  const batches = () => take.mock.results.splice(0).map(({ value }) => value?.starts.length);
  await repository.find();
  expect(batches()).toEqual([300]);

  // More than one reply can hold.
  await repository.collection.updateMany({}, { $set: { padding: 'x'.repeat(70_000) } });
  const direct = await repository.find();
  expect(batches()).toEqual([expect.any(Number), expect.any(Number)]);

  take.mockReturnValue(undefined);
  expect(await repository.find()).toEqual(direct);
  expect(direct.map((each: Everything) => each.int)).toEqual([...Array(300).keys()]);
});

test('a client that decrypts fields has its documents deserialized by the driver', async () => {
  const expected = await (await seeded(3)).find();
  const client = await new MongoClient(sharedUri()).connect();
  // Real encryption needs a native library. The option is all that the choice of path looks at.
  Object.assign(client, { options: { ...client.options, autoEncryption: {} } });
  const Repository = defineRepository(Everything);
  const options = { client, database: context.db.databaseName, container: container.createChildContainer() };
  const db = await connect({ ...options, repositories: [Repository] });
  try {
    const take = jest.spyOn(reply, 'takeRawBatch');
    expect(await db.get(Repository).find()).toEqual(expected);
    expect(take).not.toHaveBeenCalled();
  } finally {
    await client.close();
  }
});

test("the client's own BSON options do not change results", async () => {
  const expected = await (await seeded(3)).find();
  const Repository = defineRepository(Everything);
  const clientOptions = { promoteValues: false, promoteLongs: false, promoteBuffers: true, raw: true };
  const options = { uri: sharedUri(), database: context.db.databaseName, container: container.createChildContainer() };
  const db = await connect({ ...options, clientOptions, repositories: [Repository] });
  try {
    const repository = db.get(Repository);
    expect(await repository.find()).toEqual(expected);
    expect(await repository.findOne({ int: 1 }, { select: ['int', 'buffer'] })).toMatchObject({
      int: 1,
      buffer: Buffer.of(1),
    });
    expect(await repository.count()).toBe(3);
    expect(await repository.updateMany({}, { int: 5 })).toBe(3);
  } finally {
    await db.close();
  }
});

test('a value that does not fit names its document and field, in the middle of a batch too', async () => {
  const repository = await seeded(150);
  const { insertedId } = await context.raw('everything').insertOne({ node: { next: { n: 5 } } });
  const error = await errorOf(repository.find());
  expect(error).toBeInstanceOf(DecodeError);
  expect(error).toMatchObject({ id: insertedId, path: 'node.next.name' });
});

test('invalid UTF-8 is an error that names the document', async () => {
  const _id = ObjectId.createFromTime(1);
  const bytes = Buffer.from(BSON.serialize({ _id, text: 'aéb' }));
  bytes[bytes.indexOf(0xc3)] = 0xff;
  expect(await errorOf(() => codec.decodeBytes(modelOf(Everything), bytes))).toMatchObject({ code: 'DECODE', id: _id });
});

test('a null inside a list or a map reads as an empty list, map or buffer, as Go means it', async () => {
  @Document('from_go')
  class FromGo {
    @Field({ type: () => Types.map([String]) }) lists!: Map<string, string[]>;
    @Field({ type: () => [Buffer] }) buffers!: Buffer[];
    @Field({ type: () => [Types.record(Number)] }) records!: Record<string, number>[];
    @Field({ type: () => [String] }) texts!: string[];
  }
  const repository = await context.repository(FromGo);
  await context.raw('from_go').insertOne({ lists: { a: null }, buffers: [null], records: [null] });
  expect(await repository.find()).toEqual([{ lists: new Map([['a', []]]), buffers: [Buffer.alloc(0)], records: [{}] }]);

  await context.raw('from_go').insertOne({ texts: [null] });
  expect(await errorOf(repository.find())).toMatchObject({ code: 'DECODE', path: 'texts.0' });
});

test('where code generation is forbidden, the plain path takes over with the same results', async () => {
  const run = async (...flags: string[]) => {
    const program = [...flags, path.join(__dirname, 'round-trip.js'), sharedUri(), context.db.databaseName];
    const { stdout } = await promisify(execFile)(process.execPath, program, {
      env: { ...process.env, REPOPLAN_CODEGEN: '' },
    });
    return JSON.parse(stdout);
  };
  const tuned = await run();
  const plain = await run('--disallow-code-generation-from-strings');
  expect(tuned.generatedFunctions).toBeGreaterThan(2);
  expect(plain.generatedFunctions).toBe(0);
  expect(tuned.found).toContain(
    "Parent { id: 'a', size: 1.5, children: [ Child { born: 2020-01-01T00:00:00.000Z } ] }",
  );
  expect(plain).toMatchObject({ found: tuned.found, refusal: tuned.refusal });
  expect(tuned.refusal).toContain('"children.0.born" must be a Date');
});
