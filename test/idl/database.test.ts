import { BSON, ObjectId } from 'mongodb';
import { connect, type Database } from 'repoplan';
import { container } from 'tsyringe';
import { scaffold } from '../../lib/build-time/idl/scaffold';
import { errorOf, useDatabase } from '../support/database';
import { CTX, fixtures, Workspace } from './support';

const { Int32, Double, Long, Binary, EJSON } = BSON;
const int32 = (value: number) => new Int32(value);
const int64 = (value: number | bigint) => Long.fromBigInt(BigInt(value));

// Documents as the Go driver stores the structs of the fixtures.
const GO_GADGET = {
  id: int64(9007199254740993n),
  displayname: 'dial',
  tiny: int32(-8),
  small: int32(300),
  medium: int32(3),
  ratio: new Double(2),
  active: true,
  blob: new Binary(Buffer.from([1, 2])),
  level: int64(-2),
  labels: ['a'],
  parts: [{ name: 'pin' }],
  scores: { x: [int32(1)] },
  by_serial: { '-4': { name: 'cog' } },
  spare: int32(0),
  rare: int32(0),
  main: { name: 'hub' },
  made_by: 'ann',
  photourl: 'u',
  choice: { word: null, number: int64(5) },
  service: 's',
};
const GO_ZERO_GADGET = {
  displayname: '',
  tiny: int32(0),
  medium: int32(0),
  ratio: new Double(0),
  active: false,
  blob: null,
  level: int64(0),
  labels: null,
  parts: null,
  scores: null,
  spare: null,
  main: null,
  photourl: '',
};
const GO_SENSOR = {
  _id: 's1',
  hit_count: int64(4_000_000_000),
  total: int64(7),
  drift: int64(-1),
  line_1: int32(2),
  gain: new Double(0.10000000149011612),
  rawdata: new Binary(Buffer.from([255])),
  mode: int32(-1),
  range: { low: new Double(1) },
  past: [{ low: new Double(0.5) }],
  pins: { 3: 'c' },
  armed: false,
  floor: int32(0),
  seenat: { seconds: int64(10), nanos: int32(20) },
  descriptor_: 'd',
};

const GADGET = {
  id: 9007199254740993n,
  displayName: 'dial',
  tiny: -8,
  small: 300,
  medium: 3,
  ratio: 2,
  active: true,
  blob: Buffer.from([1, 2]),
  level: -2,
  labels: new Set(['a']),
  parts: [{ name: 'pin' }],
  scores: new Map([['x', [1]]]),
  bySerial: new Map([[-4n, { name: 'cog' }]]),
  spare: 0,
  rare: 0,
  main: { name: 'hub' },
  stamp: { madeBy: 'ann' },
  photoUrl: 'u',
  choice: { word: null, number: 5n },
  service: 's',
};
const SENSOR = {
  id: 's1',
  hits: 4_000_000_000,
  total: 7n,
  drift: -1n,
  line1: 2,
  gain: 0.1,
  rawData: Buffer.from([255]),
  mode: -1,
  range: { low: 1 },
  history: [{ low: 0.5 }],
  pins: new Map([[3, 'c']]),
  armed: false,
  floor: 0,
  seenAt: { seconds: 10n, nanos: 20 },
  descriptor: 'd',
};

const AWKWARD_TEXT = `'"\`\${x}*/\\\u2028\n</script>`;
const AWKWARD_NAME = "it's */ `x` \\ 名";
const thriftString = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`;
const AWKWARD = `
include "parts.thrift"
enum Map { constructor, toString }
struct Stamp { 1: parts.Stamp inner }
struct Document {
  1: string constructor = ${thriftString(AWKWARD_TEXT)} (go.tag=${thriftString(`bson:${JSON.stringify(AWKWARD_NAME)}`)})
  2: Map class (go.tag='bson:"__proto__"')
  3: Stamp list (go.tag='bson:"-,"')
  4: i32 _1st (go.tag='bson:" padded "')
} (mongo.InsertOne = "Delete(${CTX}, options *x.Document) (any, error)")`;

const workspace = new Workspace({
  ...fixtures('gadget.thrift', 'parts.thrift', 'sensor.proto', 'crate.thrift'),
  'awkward.thrift': AWKWARD,
});
const files = ['gadget.thrift', 'sensor.proto', 'awkward.thrift', 'crate.thrift'];
const load = (name: string) => jest.requireActual<any>(workspace.path(`out/${name}.js`));
const database = useDatabase();
let compiled: unknown;
let db: Database;
let gadgets: any, sensors: any, documents: any, notes: any, crates: any;

beforeAll(async () => {
  workspace.generate({ files });
  scaffold('sticky_note', workspace.path('out'), true);
  workspace.install('commonjs');
  compiled = workspace.compile();
  const repositories = ['gadget', 'sensor', 'document', 'sticky-note', 'crate'].map(
    (name) => Object.values<any>(load(`${name}.repository`))[0],
  );
  const name = database.raw('gadget').dbName;
  db = await connect({
    client: database.db.client,
    database: name,
    container: container.createChildContainer(),
    repositories,
  });
  [gadgets, sensors, documents, notes, crates] = repositories.map((repository) => db.get(repository));
}, 240_000);
afterAll(() => db?.close());

const gadget = (values: object) => Object.assign(new (load('gadget.model').Gadget)(), values);
const sensor = (values: object) => Object.assign(new (load('sensor.model').Sensor)(), values);
const typed = (document: unknown) => EJSON.stringify(document, { relaxed: false });
const stored = (name: string, projection = {}) => database.raw(name).findOne({}, { promoteValues: false, projection });

describe('generated code', () => {
  test('passes strict tsc', () => expect(compiled).toEqual({ status: 0, output: '' }));

  test('passes repoplan check, without a warning', () => {
    const result = JSON.parse(workspace.cli('check', '--strict', '--no-plugin', '--json').output);
    expect(result).toMatchObject({ ok: true, repositories: 5, methods: 29, findings: [] });
  }, 240_000);

  test('compiles and loads in an ESM project', () => {
    const esm = new Workspace(fixtures('gadget.thrift', 'parts.thrift'));
    esm.generate();
    esm.install('module');
    expect(esm.compile()).toEqual({ status: 0, output: '' });
    expect(esm.node('out/gadget.repository.js')).toEqual({ status: 0, output: '' });
  }, 240_000);

  test('keeps text from the IDL as text, and awkward names apart from its own', async () => {
    const instance = new (load('awkward.model').DocumentModel)();
    await documents.delete(instance);
    expect(Object.entries((await stored('document', { _id: 0 }))!)).toEqual([
      [AWKWARD_NAME, AWKWARD_TEXT],
      ['__proto__', int64(0)],
      ['-', null],
      [' padded ', int32(0)],
    ]);
  });
});

describe('documents shared with Go', () => {
  test('are stored with the names, order and BSON types of the Go driver', async () => {
    await gadgets.add(GADGET);
    await sensors.add(SENSOR);
    expect(typed(await stored('gadget', { _id: 0 }))).toBe(typed(GO_GADGET));
    expect(typed(await stored('sensor'))).toBe(typed(GO_SENSOR));
  });

  test('omit and null what Go omits and nulls', async () => {
    await gadgets.add(gadget({ medium: 0, active: false }));
    const empty = { blob: new Binary(Buffer.alloc(0)), labels: [], parts: [], scores: {}, made_by: '' };
    expect(await stored('gadget', { _id: 0 })).toEqual({ ...GO_ZERO_GADGET, ...empty });
  });

  test('open when Go wrote them', async () => {
    await database.raw('gadget').insertOne({ ...GO_GADGET });
    await database.raw('sensor').insertOne(GO_SENSOR);
    expect(await gadgets.get(GADGET.id)).toEqual(GADGET);
    expect(await sensors.get('s1')).toEqual({ ...SENSOR, gain: Math.fround(0.1) });
  });

  test('open with nil slices, nil maps and a value that the enum lacks', async () => {
    await database.raw('gadget').insertOne({ ...GO_ZERO_GADGET, id: int64(1), level: int64(99), scores: { x: null } });
    expect(await gadgets.get(1n)).toEqual(
      gadget({ id: 1n, medium: 0, active: false, level: 99, scores: new Map([['x', []]]) }),
    );
  });

  test.each([
    ['gadget', { tiny: 128 }, /tiny.*-128 to 127/],
    ['gadget', { small: 1.5 }, /small.*whole number/],
    ['gadget', { bySerial: new Map([['x', { name: '' }]]) }, /bySerial/],
    ['sensor', { hits: -1 }, /hits.*0 to 4294967295/],
    ['sensor', { total: -1n }, /total.*from 0/],
    ['sensor', { gain: 1e39 }, /gain/],
    ['sensor', { pins: new Map([[-1, '']]) }, /pins.*32 bits/],
  ])('refuse a value that Go could not read: %s %p', async (name, values, message) => {
    const error = await errorOf(name === 'gadget' ? gadgets.add(gadget(values)) : sensors.add(sensor(values)));
    expect(error.message).toMatch(message);
    expect(await stored(name)).toBeNull();
  });
});

describe('methods from Thrift', () => {
  const ids = async () => (await database.raw('gadget').find().sort('id').toArray()).map(({ id }) => id);
  beforeEach(() =>
    gadgets.addAll(
      [1, 2, 3].map((n) =>
        gadget({ id: BigInt(n), medium: n, displayName: `g${n}`, level: -n, main: { name: `m${n}` } }),
      ),
    ),
  );

  test('insert gives the _id, which a field tagged id is not', async () => {
    expect(await gadgets.add(gadget({ id: 4n }))).toBeInstanceOf(ObjectId);
  });

  test('find gives one, many, or a projected window', async () => {
    expect(await gadgets.get(9n)).toBeNull();
    expect(await gadgets.search('none', 'm2', [-2, -3])).toMatchObject([{ id: 2n }]);
    expect(await gadgets.listNames(1, 1)).toEqual([{ displayName: 'g2' }]);
    expect(await gadgets.count(2, 3)).toBe(2);
  });

  test('update changes one, many, or upserts', async () => {
    expect(await gadgets.rename('new', 1n)).toBe(true);
    expect(await gadgets.overwrite(gadget({ displayName: 'same' }), 1)).toBe(2);
    expect(await gadgets.setSpare(null, 8n)).toBe(true);
    expect(
      (await database.raw('gadget').find().sort('id').toArray()).map(({ id, displayname }) => [id, displayname]),
    ).toEqual([
      [1, 'new'],
      [2, 'same'],
      [3, 'same'],
      [8, ''],
    ]);
  });

  test('delete takes one for bool, and all matches for int', async () => {
    expect(await gadgets.deleteOneActive()).toBe(true);
    expect(await gadgets.deleteById([1n, 2n, 3n])).toBe(2);
  });

  test('a bulk runs its steps in order', async () => {
    expect(await gadgets.rotate(gadget({ id: 4n }), 50, 1n)).toMatchObject({ inserted: 1, matched: 4, deleted: 1 });
    expect(await ids()).toEqual([2, 3, 4]);
  });

  test('a transaction writes to both collections', async () => {
    await gadgets.swap(gadget({ id: 4n }), 2n, [{ note: 'swapped' }]);
    expect(await ids()).toEqual([1, 3, 4]);
    expect(await stored('audit_entry', { _id: 0 })).toEqual({ note: 'swapped' });
  });
});

describe("cwgo's spellings", () => {
  beforeEach(() => database.raw('crate').insertMany([1, 2, 3, 4, 5].map((id) => ({ id, dock: { id: 10 * id } }))));

  test('Limit before Skip takes the limit first', async () => {
    expect((await crates.page(3, 1, 0)).map(({ id }: any) => id)).toEqual([4, 3, 2]);
  });

  test('DockId is the id of the dock', async () => {
    expect(await crates.move(7, 1)).toBe(true);
    expect(await stored('crate', { _id: 0 })).toEqual({ id: int32(1), dock: { id: int32(7) } });
    expect(await crates.dockOf(2)).toEqual({ dock: { id: 20 } });
  });
});

test('a uuid is text in the model, and 16 plain bytes as in Go', async () => {
  const seal = '00112233-4455-6677-8899-aabbccddeeff';
  const crate = (values: object) => Object.assign(new (load('crate.model').Crate)(), values);
  await crates.add(crate({ seal }));
  const bytes = new Binary(Buffer.from('00112233445566778899aabbccddeeff', 'hex'));
  expect(typed(await stored('crate', { _id: 0, seal: 1, spare: 1 }))).toBe(typed({ seal: bytes, spare: null }));
  expect(await crates.sealed(seal.toUpperCase())).toEqual(crate({ seal }));
  expect((await errorOf(crates.add(crate({ seal: 'x' })))).message).toMatch(/seal.*must be a UUID/);
});

describe('methods from Protobuf', () => {
  beforeEach(() =>
    sensors.addAll([1, 2, 3].map((n) => sensor({ id: `s${n}`, hits: n, mode: n % 2, range: { low: 0 } }))),
  );

  test('find, update, count, delete and bulk', async () => {
    expect(await sensors.busiest(1, 0)).toMatchObject([{ id: 's3' }]);
    expect(await sensors.setLow(2.5, 's2')).toBe(true);
    expect(await sensors.addAndCount(sensor({ id: 's4' }), 9, 's2')).toMatchObject({ inserted: 1, modified: 1 });
    expect(await sensors.get('s2')).toMatchObject({ hits: 9, range: { low: 2.5 } });
    expect(await sensors.dropIdle(2)).toBe(2);
    expect(await sensors.countAll()).toBe(2);
  });

  test('a transaction commits whole, or not at all', async () => {
    await sensors.retire({ id: 'a' }, 's1');
    expect((await errorOf(sensors.retire({ id: 'a' }, 's2'))).code).toBe('DUPLICATE_KEY');
    expect([await sensors.countAll(), await stored('alarm')]).toEqual([2, { _id: 'a' }]);
  });
});

test('a scaffolded repository creates, reads from its cache, updates and deletes', async () => {
  const id = await notes.insert({ name: 'milk' });
  expect(await notes.findById(id)).toMatchObject({ name: 'milk', createdAt: expect.anything() });
  database.commands.length = 0;
  await notes.findById(id);
  expect(database.commands).toEqual([]);
  await notes.patch(id, { name: 'tea' });
  expect(await notes.findByName('tea')).toHaveLength(1);
  expect(await notes.deleteById(id)).toBe(true);
  expect(await stored('sticky_note')).toBeNull();
});
