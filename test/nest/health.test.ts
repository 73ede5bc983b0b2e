import { Test, type TestingModule } from '@nestjs/testing';
import { Database } from 'repoplan';
import { DatabaseHealth, RepoplanModule } from 'repoplan/nest';
import { clearFailPoints, describeWithOwnServer, failCommand, startOwnServer, type OwnServer } from '../support/server';

describeWithOwnServer('the health check', () => {
  const patient = { timeoutMS: 30_000 };
  let server: OwnServer;
  let app: TestingModule;

  beforeAll(async () => {
    server = await startOwnServer({ standalone: true });
    const root = RepoplanModule.forRoot({ uri: server.uri, database: 'health' });
    app = await Test.createTestingModule({ imports: [root] }).compile();
  });
  afterAll(async () => {
    await app?.close();
    await server?.stop();
  });

  test('says no more than "unreachable" when the ping fails, and recovers', async () => {
    await failCommand(app.get(Database).client, { failCommands: ['ping'], closeConnection: true });
    expect(await app.get(DatabaseHealth).check(patient)).toEqual({
      mongodb: { status: 'down', reason: 'unreachable' },
    });
    await clearFailPoints(app.get(Database).client);
    expect(await app.get(DatabaseHealth).ping(patient)).toEqual({ status: 'up', responseMS: expect.any(Number) });
  });

  test('does not wait for a stalled server', async () => {
    const stall = { failCommands: ['ping'], blockConnection: true, blockTimeMS: 5000 };
    await failCommand(app.get(Database).client, stall, { times: 1 });
    expect(await app.get(DatabaseHealth).ping({ timeoutMS: 100 })).toEqual({ status: 'down', reason: 'timeout' });
  });

  test('refuses a timeout that would not bound it', async () => {
    await expect(app.get(DatabaseHealth).ping({ timeoutMS: 0 })).rejects.toMatchObject({ code: 'ARGUMENT' });
  });
});
