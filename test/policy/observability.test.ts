import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { context, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import type { Interceptor } from 'repoplan';
import { instrument } from 'repoplan/otel';
import { errorOf } from '../support/database';
import { sharedUri } from '../support/server';
import { account, useRig, warningsOf } from './support';

const rig = useRig(sharedUri);

describe('the channel repoplan:call', () => {
  test('a method with no policy publishes one event for a call, without its arguments', async () => {
    const { repo } = await rig.open({ methods: ['findByEmail'] });
    await repo.findByEmail('unobserved');
    const events = rig.observe();
    await repo.findByEmail('secret@example.com');
    expect(events).toEqual([
      {
        repository: 'Tested',
        method: 'findByEmail',
        connection: 'default',
        database: rig.database,
        collection: 'accounts',
        operation: 'find',
        writes: false,
        inTransaction: false,
        durationMS: expect.any(Number),
        attempts: 1,
        fellBack: false,
      },
    ]);
    await repo.findByEmail('shown', { policy: { revealArguments: true } });
    expect(events[1]!.args![0]).toBe('shown');
  });

  test('refused arguments, streams left early and batches of an import have events too', async () => {
    const { repo } = await rig.open();
    const events = rig.observe();
    await errorOf(repo.findById(5));
    await repo.importAll([account('b'), account('c')], { batchSize: 1 });
    for await (const first of repo.stream({}, { batchSize: 1 })) if (first) break;
    expect(events.map(({ method, attempts }) => `${method} ${attempts}`)).toEqual([
      'findById 0',
      'importAll 1',
      'importAll 1',
      'stream 1',
    ]);
    expect(events[0]).toMatchObject({ operation: undefined, error: { code: 'ARGUMENT' } });
    expect(rig.sent('killCursors')).toHaveLength(1);
  });
});

describe('the slow-call log', () => {
  test('it writes one line for a slow call, with no values unless asked', async () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => undefined);
    const slow: Interceptor = (_call, next) => sleep(25).then(next);
    const { repo } = await rig.open({
      repository: { policy: { slowCall: { thresholdMS: 20 }, interceptors: [slow] } },
    });
    await repo.count({}, { policy: { slowCall: { thresholdMS: 600_000 } } });
    await errorOf(repo.insert(account('a')));
    await repo.findById('line\nbreak', { policy: { revealArguments: true } });
    const lines = warn.mock.calls.map(([line]) => line.replace(/\d+ ms/, 'N ms'));
    warn.mockRestore();
    expect(lines).toEqual([
      `repoplan: Tested.insert took N ms (insertOne on ${rig.database}.accounts, failed with DUPLICATE_KEY)`,
      expect.stringContaining("with [ 'line\\nbreak'"),
    ]);
  });

  test('a log that throws does not fail the call', async () => {
    const log = () => {
      throw new Error('disk full');
    };
    const { repo } = await rig.open({ repository: { policy: { slowCall: { thresholdMS: 0, log } } } });
    expect(await warningsOf(() => repo.count())).toEqual(['The slow-call log failed: "disk full"']);
  });
});

describe('OpenTelemetry', () => {
  const exporter = new InMemorySpanExporter();
  const tracerProvider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  let stop: () => void;
  beforeAll(() => context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable()));
  beforeEach(() => {
    exporter.reset();
    stop = instrument({ tracerProvider });
  });
  afterEach(() => stop());
  afterAll(() => context.disable());

  test('a call is a client span under the active one, and is active while it runs', async () => {
    let active: string | undefined;
    const note: Interceptor = (_call, next) => ((active = trace.getActiveSpan()?.spanContext().spanId), next());
    const { repo } = await rig.open({ repository: { policy: { interceptors: [note] } } });
    const parent = tracerProvider.getTracer('test').startSpan('request');
    await context.with(trace.setSpan(context.active(), parent), () => repo.insert([account('b'), account('c')]));
    const [span] = exporter.getFinishedSpans();
    expect(span).toMatchObject({
      name: 'insertMany accounts',
      kind: SpanKind.CLIENT,
      status: { code: SpanStatusCode.UNSET },
    });
    expect(span!.attributes).toMatchObject({
      'db.system.name': 'mongodb',
      'db.namespace': rig.database,
      'db.collection.name': 'accounts',
      'db.operation.name': 'insertMany',
      'db.operation.batch.size': 2,
      'code.function.name': 'Tested.insert',
    });
    expect([span!.parentSpanContext?.spanId, active]).toEqual([
      parent.spanContext().spanId,
      span!.spanContext().spanId,
    ]);
  });

  test('a failure behind a fallback is recorded by its codes, with no stored value', async () => {
    const { repo } = await rig.open();
    await repo.insert({ ...account('a'), id: 'b' }, { policy: { fallback: () => null } });
    const [{ attributes, status, events }] = exporter.getFinishedSpans() as [any];
    expect(attributes).toMatchObject({
      'error.type': 'DUPLICATE_KEY',
      'db.response.status_code': '11000',
      'repoplan.fell_back': true,
    });
    expect(status.code).toBe(SpanStatusCode.ERROR);
    expect(inspect([attributes, status, events], { depth: 9 })).not.toMatch('example.com');
  });

  test('instrumenting twice gives one span, and stopping gives none', async () => {
    const { repo } = await rig.open();
    stop = instrument({ tracerProvider });
    await repo.count();
    stop();
    await repo.count();
    expect(exporter.getFinishedSpans().map((span) => span.name)).toEqual(['countDocuments accounts']);
  });
});

test('importing the package loads none of the libraries behind policies, the cache and tracing', () => {
  const script = "require('./dist'); console.log(Object.keys(require.cache).join())";
  const loaded = execFileSync(process.execPath, ['-e', script], {
    cwd: path.resolve(__dirname, '../..'),
    encoding: 'utf8',
  });
  expect(loaded).toMatch(/call-pipeline\.js/);
  expect(loaded).not.toMatch(/node_modules.(cockatiel|lru-cache|@opentelemetry|redis|ioredis)/);
});
