import fs from 'node:fs';
import path from 'node:path';
import { MongoClient, ObjectId, type Db } from 'mongodb';
import ts from 'typescript';
import { validatorOf } from '../schema/support';
import { describeWithOwnServer, failCommand, freshDatabaseName, sharedUri, startOwnServer } from '../support/server';
import { scenarios } from './scenarios';
import { nodeInShop, shopFolder, startShop, type Shop } from './shop-support';

// All that needs the shop's packages is in this one file, so that they are installed once.
beforeAll(() => nodeInShop('scripts/prepare.cjs'), 600_000);

describe('the shop', () => {
  let shop: Shop;
  let client: MongoClient;
  let raw: Db;

  beforeAll(async () => {
    client = new MongoClient(sharedUri());
    raw = client.db(freshDatabaseName());
    shop = await startShop(sharedUri(), raw.databaseName);
  });
  afterAll(async () => {
    await shop?.stop();
    await client?.close();
  });

  const get = (path: string) => shop.request('GET', path);
  const post = (path: string, body: unknown) => shop.request('POST', path, body);
  const item = (sku: string, more = {}) => ({ sku, name: sku, category: 'tools', priceCents: 250, ...more });
  const stockOf = async (id: string) => (await get(`/items/${id}/stock`)).body.quantity;

  async function stocked(sku: string, quantity: number): Promise<string> {
    const { id } = (await post('/items', item(sku))).body;
    expect(await post(`/items/${id}/stock`, { quantity })).toEqual({ status: 201, body: { itemId: id, quantity } });
    return id;
  }

  function checkout(customer: string, quantities: Record<string, number>) {
    return post('/orders', {
      customer,
      lines: Object.entries(quantities).map(([sku, quantity]) => ({ sku, quantity })),
    });
  }

  test('a checkout takes the stock and records the order', async () => {
    const id = await stocked('SAW', 5);
    const { status, body } = await checkout('ada@example.com', { SAW: 2 });
    expect(status).toBe(201);
    expect(body).toMatchObject({ lines: [{ sku: 'SAW', quantity: 2, priceCents: 250 }], totalCents: 500 });
    expect(await stockOf(id)).toBe(3);
    expect((await get(`/orders/${body.id}`)).body).toEqual(body);
    expect((await get('/orders?customer=ada@example.com')).body.items).toEqual([body]);
  });

  test("an order's lines come with their items as they are today, and store only the ids", async () => {
    const [vice, clamp] = [await stocked('VICE', 1), await stocked('CLAMP', 1)];
    const placed = (await checkout('di@example.com', { VICE: 1, CLAMP: 1 })).body;
    expect(placed.lines).toMatchObject([{ item: { id: vice, name: 'VICE' } }, { item: { id: clamp, name: 'CLAMP' } }]);

    const repriced = await shop.request('PATCH', `/items/${vice}`, { priceCents: 900 });
    expect(repriced).toEqual({ status: 200, body: item('VICE', { id: vice, priceCents: 900 }) });
    await raw.collection('items').deleteOne({ sku: 'CLAMP' });
    const paid = { quantity: 1, priceCents: 250 };
    const lines = [
      { ...paid, itemId: vice, sku: 'VICE', item: repriced.body },
      { ...paid, itemId: clamp, sku: 'CLAMP' },
    ];
    expect((await get(`/orders/${placed.id}`)).body.lines).toEqual(lines);
    expect((await get('/orders?customer=di@example.com')).body.items[0].lines).toEqual(lines);
    const stored = await raw.collection('orders').findOne({ customer: 'di@example.com' });
    expect(stored?.lines[0]).toEqual({ ...paid, itemId: new ObjectId(vice), sku: 'VICE' });
  });

  test('a cached item comes with its current stock', async () => {
    const { id } = (await post('/items', item('HOE'))).body;
    expect((await get(`/items/${id}`)).body).toEqual(item('HOE', { id }));
    expect(await stockOf(id)).toBe(0);
    await raw.collection('items').updateOne({ sku: 'HOE' }, { $set: { name: 'Not seen yet' } });
    await post(`/items/${id}/stock`, { quantity: 2 });
    expect((await post(`/items/${id}/stock`, { quantity: 3 })).body).toEqual({ itemId: id, quantity: 5 });
    expect((await get(`/items/${id}`)).body).toEqual(item('HOE', { id, stock: { itemId: id, quantity: 5 } }));
  });

  test('the items in stock leave out those sold out or never delivered', async () => {
    await stocked('HAS-SOME', 1);
    await stocked('HAS-SOLD', 1);
    await post('/items', item('HAS-NONE'));
    await checkout('ed@example.com', { 'HAS-SOLD': 1 });
    const { items, total } = (await get('/items/in-stock?size=100')).body;
    const skus: string[] = items.map(({ sku }: { sku: string }) => sku);
    expect(skus.filter((sku) => sku.startsWith('HAS-'))).toEqual(['HAS-SOME']);
    expect(total).toBe(skus.length);
  });

  test('a checkout that fails on its last line takes nothing', async () => {
    const [plenty] = [await stocked('NAIL', 10), await stocked('GLUE', 1)];
    expect((await checkout('bob@example.com', { NAIL: 4, GLUE: 2 })).status).toBe(409);
    expect((await checkout('bob@example.com', { NAIL: 4, NONE: 1 })).status).toBe(404);
    expect(await stockOf(plenty)).toBe(10);
    expect((await get('/orders?customer=bob@example.com')).body.total).toBe(0);
  });

  test('concurrent checkouts never oversell', async () => {
    const [bolts, nuts] = [await stocked('BOLT', 100), await stocked('NUT', 15)];
    // In both orders, so that transactions conflict while each holds what the other needs.
    const carts = Array.from({ length: 24 }, (_, index) => (index % 2 ? { BOLT: 1, NUT: 2 } : { NUT: 2, BOLT: 1 }));
    const answers = await Promise.all(carts.map((cart) => checkout('rush@example.com', cart)));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(7).fill(201), ...Array(17).fill(409)]);
    expect([await stockOf(bolts), await stockOf(nuts)]).toEqual([93, 1]);
    expect(await raw.collection('orders').countDocuments({ customer: 'rush@example.com' })).toBe(7);
  });

  test('an operator object in a query string gives 400', async () => {
    expect(await get('/orders?customer[$ne]=x')).toMatchObject({ status: 400, body: { code: 'ARGUMENT' } });
    // Were the brackets not parsed, the customer would be undefined, which is refused too.
    await shop.logged('must be a string, not an object');
    expect(await get('/items?category[$ne]=x')).toMatchObject({
      status: 400,
      body: { message: ['category must be a string'] },
    });
  });

  test('an operator object in a body gives 400, and changes nothing', async () => {
    const id = await stocked('FILE', 3);
    const operator = { $gt: '' };
    const line = { sku: 'FILE', quantity: 1 };
    const answers = [
      await post('/orders', { customer: operator, lines: [line] }),
      await post('/orders', { customer: 'eve@example.com', lines: [{ ...line, sku: operator }] }),
      await post('/orders', { customer: 'eve@example.com', lines: [{ ...line, quantity: operator }] }),
      await post('/items', item('NEW', { name: operator })),
      await post(`/items/${id}/stock`, { quantity: { $inc: 5 } }),
      await shop.request('PATCH', `/items/${id}`, { priceCents: { $mul: 0 } }),
    ];
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(400));
    expect([await stockOf(id), (await get(`/items/${id}`)).body.priceCents]).toEqual([3, 250]);
  });

  test("the model's rules, its unique key and the id pipe answer for bad requests", async () => {
    const { id } = (await post('/items', item('AXE'))).body;
    expect(await post('/items', item('AXE'))).toMatchObject({ status: 409, body: { properties: ['sku'] } });
    expect(await post('/items', item('no good'))).toMatchObject({
      status: 400,
      body: { message: [expect.stringMatching(/^sku: sku must match/)] },
    });
    expect(await shop.request('PATCH', `/items/${id}`, { priceCents: -1 })).toMatchObject({
      status: 400,
      body: { message: ['priceCents: priceCents must not be less than 0'] },
    });
    expect((await checkout('eve@example.com', { AXE: -1 })).status).toBe(400);
    expect((await get('/items/not-an-id')).status).toBe(400);
    const unknown = `/items/${new ObjectId()}`;
    const answers = [
      await get(unknown),
      await get(`${unknown}/stock`),
      await post(`${unknown}/stock`, { quantity: 1 }),
      await shop.request('PATCH', unknown, { priceCents: 1 }),
    ];
    expect(answers.map(({ status }) => status)).toEqual(Array(4).fill(404));
  });

  test('one answer names every fault of a body', async () => {
    const lines = [{ sku: 7, quantity: 0, priceCents: 1 }];
    expect((await post('/orders', { customer: 'nobody', lines })).body.message.sort()).toEqual([
      'customer: customer must be an email',
      'lines.0.priceCents: is not allowed here',
      'lines.0.quantity: quantity must not be less than 1',
      'lines.0.sku: must be a string, not a number',
    ]);
    expect((await post('/items', undefined)).status).toBe(400);
  });

  test('a patch changes what it names, and never the SKU, the id or the mark of deletion', async () => {
    const { id } = (await post('/items', item('PLANE'))).body;
    const patch = (body: object) => shop.request('PATCH', `/items/${id}`, body);
    for (const body of [
      { sku: 'OTHER' },
      { id },
      { deletedAt: '2030-01-01' },
      { stock: { quantity: 9 } },
      { name: null },
    ])
      expect((await patch(body)).status).toBe(400);
    expect((await patch({ name: 'Plane' })).body).toEqual(item('PLANE', { id, name: 'Plane' }));
  });

  test('Swagger describes the bodies by their models, and real responses fit its schemas', async () => {
    expect(await (await fetch(`${shop.url}/docs`)).text()).toContain('swagger-ui');
    const { body: document } = await shop.request('GET', '/docs-json', undefined, {});
    const schemaIn = (holder: any) => holder.content['application/json'].schema;
    expect(schemaIn(document.paths['/items'].post.requestBody)).toEqual({
      title: 'ItemCreate',
      type: 'object',
      properties: {
        sku: { type: 'string', pattern: '^[A-Z0-9-]{3,20}$' },
        name: { type: 'string', minLength: 1, maxLength: 100 },
        category: { type: 'string', minLength: 1, maxLength: 40 },
        priceCents: { type: 'integer', minimum: 0, maximum: 100_000_000 },
      },
      required: ['sku', 'name', 'category', 'priceCents'],
      additionalProperties: false,
    });
    expect(JSON.stringify(document)).not.toMatch(/tenantId|ObjectId/);

    const id = await stocked('RASP', 2);
    const order = (await checkout('hal@example.com', { RASP: 1 })).body;
    const reads = {
      '/items': '/items',
      '/items/{id}': `/items/${id}`,
      '/items/{id}/stock': `/items/${id}/stock`,
      '/orders': '/orders?customer=hal@example.com',
      '/orders/{id}': `/orders/${order.id}`,
    };
    for (const [route, path] of Object.entries(reads)) {
      const schema = schemaIn(document.paths[route].get.responses[200]);
      const fits = validatorOf({ ...schema, components: document.components }, 'openapi-3.0');
      expect([route, fits((await get(path)).body), fits({})]).toEqual([route, true, false]);
    }
  });

  test('items come in pages', async () => {
    for (const name of 'ecadb') await post('/items', item(`PAGE-${name.toUpperCase()}`, { name, category: 'paged' }));
    expect((await get('/items?category=paged&size=2&page=2')).body).toMatchObject({
      items: [{ name: 'c' }, { name: 'd' }],
      total: 5,
      totalPages: 3,
      hasNext: true,
    });
    expect((await get('/items?size=3')).body.items).toHaveLength(3);
    for (const query of ['size=101', 'page=0', 'page=x']) expect((await get(`/items?${query}`)).status).toBe(400);
  });

  test('an item is cached until the shop writes to it, and a checkout reads past the cache', async () => {
    const id = await stocked('RAKE', 1);
    const price = async () => (await get('/items/sku/RAKE')).body.priceCents;
    expect(await price()).toBe(250);
    await raw.collection('items').updateOne({ sku: 'RAKE' }, { $set: { priceCents: 300 } });
    expect(await price()).toBe(250);
    expect((await checkout('cy@example.com', { RAKE: 1 })).body.totalCents).toBe(300);
    await shop.request('PATCH', `/items/${id}`, { priceCents: 350 });
    expect(await price()).toBe(350);
  });

  test('a deleted item leaves the shop and frees its SKU, and old orders still show it', async () => {
    const id = await stocked('ADZE', 2);
    const placed = (await checkout('flo@example.com', { ADZE: 1 })).body;
    const reads = () => Promise.all([get(`/items/${id}`), get('/items/sku/ADZE'), get(`/items/${id}/stock`)]);
    expect((await reads()).map(({ status }) => status)).toEqual([200, 200, 200]);

    expect((await shop.request('DELETE', `/items/${id}`)).status).toBe(204);
    const answers = [
      ...(await reads()),
      await checkout('flo@example.com', { ADZE: 1 }),
      await shop.request('PATCH', `/items/${id}`, { priceCents: 1 }),
      await shop.request('DELETE', `/items/${id}`),
    ];
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(404));
    for (const list of ['/items', '/items/in-stock'])
      expect((await get(`${list}?size=100`)).body.items).not.toContainEqual(expect.objectContaining({ id }));

    expect((await post('/items', item('ADZE', { name: 'Its successor' }))).status).toBe(201);
    const old = (await get(`/orders/${placed.id}`)).body;
    expect(old.lines[0].item).toEqual(item('ADZE', { id, deletedAt: expect.any(String) }));
    expect((await get('/orders?customer=flo@example.com')).body.items).toEqual([old]);
  });

  test('a request without a tenant gives 400', async () => {
    const refused = { status: 400, body: { message: 'Name a tenant in the header x-tenant' } };
    expect(await shop.request('GET', '/items', undefined, {})).toMatchObject(refused);
    expect(await shop.request('POST', '/items', item('NOBODYS'), { 'x-tenant': '' })).toMatchObject(refused);
  });

  test('the tenant and the author come from the context, and never from a body', async () => {
    await stocked('AWL', 1);
    const cart = { customer: 'gil@example.com', lines: [{ sku: 'AWL', quantity: 1 }] };
    expect((await post('/items', item('PLANTED', { tenantId: 'other' }))).status).toBe(400);
    expect((await post('/orders', { ...cart, createdBy: 'other' })).status).toBe(400);

    const { body } = await shop.request('POST', '/orders', cart, { 'x-tenant': 'acme', 'x-user': 'gil' });
    expect(body.createdBy).toBe('gil');
    expect(JSON.stringify(body)).not.toContain('acme');
    const stored = await raw.collection('orders').findOne({ customer: cart.customer });
    expect(stored).toMatchObject({ tenantId: 'acme', createdBy: 'gil' });
  });

  test("200 interleaved requests of two tenants, with the cache on, never see or change each other's data", async () => {
    const customer = 'both@example.com';
    const cart = { customer, lines: [{ sku: 'BUSY', quantity: 1 }] };

    /** Both tenants have the same SKUs, and all that they own bears their name. */
    async function open(name: string) {
      const send = (method: string, path: string, body?: unknown) =>
        shop.request(method, path, body, { 'x-tenant': name, 'x-user': name });
      const add = (sku: string) => send('POST', '/items', item(sku, { name }));
      const [calm, busy]: string[] = [(await add('CALM')).body.id, (await add('BUSY')).body.id];
      await send('POST', `/items/${busy}/stock`, { quantity: 100 });
      const order: string = (await send('POST', '/orders', cart)).body.id;
      for (const path of [`/items/${calm}`, '/items/sku/CALM']) await send('GET', path);
      return { name, send, add, calm, busy, order };
    }
    const [north, south] = [await open('north'), await open('south')];
    // From here on, only the cache can give a calm item under its tenant's name.
    const renamed = await raw.collection('items').updateMany({ sku: 'CALM' }, { $set: { name: 'From the server' } });
    expect(renamed.modifiedCount).toBe(2);

    type Tenant = typeof north;
    type Step = (own: Tenant, other: Tenant, round: number) => [ReturnType<Shop['request']>, number, object?];
    const steps: Step[] = [
      ({ send, name, calm }) => [send('GET', '/items/sku/CALM'), 200, { id: calm, name }],
      ({ send, name, calm }) => [send('GET', `/items/${calm}`), 200, { id: calm, name }],
      ({ send }, other) => [send('GET', `/items/${other.calm}`), 404],
      ({ send, name, busy }) => [send('GET', '/items/sku/BUSY'), 200, { id: busy, name }],
      ({ send, name, busy }) => [send('PATCH', `/items/${busy}`, { priceCents: 300 }), 200, { name, priceCents: 300 }],
      ({ send }, other, round) => [
        round % 2 ? send('DELETE', `/items/${other.busy}`) : send('PATCH', `/items/${other.busy}`, { priceCents: 1 }),
        404,
      ],
      ({ add, name }, _other, round) => [add(`NEW-${round}`), 201, { name }],
      ({ send, name }) => [send('POST', '/orders', cart), 201, { createdBy: name, lines: [{ item: { name } }] }],
      ({ send }, other, round) => [
        round % 2 ? send('GET', `/orders/${other.order}`) : send('POST', `/items/${other.busy}/stock`, { quantity: 1 }),
        404,
      ],
      ({ send, busy }, _other, round) =>
        round % 2
          ? [send('GET', '/items/in-stock'), 200, { total: 1, items: [{ id: busy }] }]
          : [send('GET', `/orders?customer=${customer}`), 200],
    ];
    const outcomes = await Promise.all(
      Array.from({ length: 200 }, async (_, index) => {
        const [own, other] = index % 2 ? [south, north] : [north, south];
        const turn = Math.floor(index / 2);
        const [answer, status, body = {}] = steps[turn % steps.length]!(own, other, Math.floor(turn / steps.length));
        return { answer: await answer, expected: { status, body }, other };
      }),
    );
    for (const { answer, expected, other } of outcomes) {
      expect(answer).toMatchObject(expected);
      expect(JSON.stringify(answer)).not.toMatch(new RegExp(`${other.name}|${other.calm}|${other.busy}`));
    }

    for (const { name, send, busy } of [north, south]) {
      expect((await send('GET', `/items/${busy}`)).body).toMatchObject({ priceCents: 300, stock: { quantity: 89 } });
      expect((await send('GET', '/items')).body.total).toBe(12);
      expect((await send('GET', `/orders?customer=${customer}`)).body.total).toBe(11);
      expect(await raw.collection('orders').countDocuments({ tenantId: name, createdBy: name })).toBe(11);
    }
  });

  test('Terminus reports the database, and needs no tenant', async () => {
    expect(await shop.request('GET', '/health', undefined, {})).toMatchObject({
      status: 200,
      body: { info: { mongodb: { status: 'up' } } },
    });
  });
});

describeWithOwnServer('the shop on a failing server', () => {
  test('retries a read, then answers 503, and shuts down cleanly', async () => {
    const server = await startOwnServer({ standalone: true });
    const client = new MongoClient(server.uri);
    let shop: Shop | undefined;
    try {
      shop = await startShop(`${server.uri}?retryReads=false`, 'shop');
      const unreachable = { failCommands: ['find', 'ping'], errorCode: 6 };
      await failCommand(client, unreachable, { times: 2 });
      expect((await shop.request('GET', '/items/sku/NONE')).status).toBe(404);

      await failCommand(client, unreachable);
      const statuses = [];
      for (let count = 0; count < 4; count++) statuses.push((await shop.request('GET', '/items/sku/NONE')).status);
      // The tenth failed attempt opens the breaker.
      expect(statuses.slice(0, 3)).toEqual([500, 500, 500]);
      expect((await shop.request('GET', '/items/sku/NONE')).status).toBe(503);
      expect(await shop.request('GET', '/health')).toMatchObject({
        status: 503,
        body: { error: { mongodb: { status: 'down' } } },
      });
      expect(await shop.stop()).toBe(0);
    } finally {
      await shop?.stop();
      await client.close();
      await server.stop();
    }
  });
});

describe('on NestJS 12, as ES modules', () => {
  let outcomes: Record<string, string>;

  beforeAll(async () => {
    const { version } = JSON.parse(
      fs.readFileSync(path.join(shopFolder, 'node_modules/@nestjs/core/package.json'), 'utf8'),
    );
    expect(version).toMatch(/^12\./);
    fs.mkdirSync(path.join(shopFolder, 'build'), { recursive: true });
    const folder = fs.mkdtempSync(path.join(shopFolder, 'build', 'scenarios-'));
    try {
      const compilerOptions = {
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.ES2022,
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      };
      for (const name of fs.readdirSync(path.join(__dirname, 'scenarios'))) {
        const source = fs.readFileSync(path.join(__dirname, 'scenarios', name), 'utf8');
        const { outputText } = ts.transpileModule(source.replace(/(from '\.\/[\w-]+)'/g, "$1.js'"), {
          compilerOptions,
        });
        fs.writeFileSync(path.join(folder, name.replace(/\.ts$/, '.js')), outputText);
      }
      const output = await nodeInShop(path.join(folder, 'play-all.js'), sharedUri(), freshDatabaseName());
      outcomes = JSON.parse(/^OUTCOMES (.*)/m.exec(output)![1]!);
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }, 600_000);

  test.each(Object.keys(scenarios))('%s', (name) => expect(outcomes[name]).toBe('passed'));
});
