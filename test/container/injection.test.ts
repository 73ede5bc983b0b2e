import { connect, ConnectionError, Database, DefinitionError, Derived, Document, Field } from 'repoplan';
import { MongoRepository, Repository, tokenOf, type ConnectOptions } from 'repoplan';
import { container, delay, inject, injectable, type DependencyContainer } from 'tsyringe';
import { errorOf, useDatabase } from '../support/database';
import { freshDatabaseName, sharedUri } from '../support/server';

@Document('notes')
class Note {
  @Field() id!: number;
  @Field() text!: string;
}

@Repository(Note)
abstract class Notes extends MongoRepository<Note> {
  @Derived() abstract countByText: (text: string) => Promise<number>;
}

@injectable()
class Speller {
  fix(text: string): string {
    return text.trim();
  }
}

@Repository(Note)
abstract class Editor {
  constructor(
    readonly speller: Speller,
    readonly notes: Notes,
    @inject('prefix') readonly prefix: string,
  ) {}

  @Derived() protected abstract upsertTextById: (text: string, id: number) => Promise<boolean>;

  write(id: number, text: string): Promise<boolean> {
    return this.upsertTextById(this.prefix + this.speller.fix(text), id);
  }
}

@injectable()
class Service {
  constructor(
    readonly notes: Notes,
    readonly db: Database,
  ) {}
}

const t = useDatabase();
let scope: DependencyContainer;
beforeEach(() => (scope = container.createChildContainer().register('prefix', { useValue: '> ' })));

const open = (options: ConnectOptions = {}) =>
  connect({
    client: t.db.client,
    database: freshDatabaseName(),
    container: scope,
    repositories: [Notes, Editor],
    ...options,
  });

test("a service gets the connection's one instance of a repository, and the Database", async () => {
  const db = await open();
  const service = scope.resolve(Service);
  expect([service.notes === db.get(Notes), service.db === db, service.notes instanceof Notes]).toEqual([
    true,
    true,
    true,
  ]);
  expect(await service.notes.countByText('a')).toBe(0);
});

test('a repository gets services, other repositories and tokens registered after connect', async () => {
  const db = await open();
  scope.register('prefix', { useValue: '# ' });
  await db.get(Editor).write(1, ' a ');
  expect(await db.get(Editor).notes.countByText('# a')).toBe(1);
});

test('the global container is the default', async () => {
  const db = await open({ container: undefined });
  expect(container.resolve(Service).db).toBe(db);
  await db.close();
});

test("a child container sees its parent's connection until it has its own", async () => {
  const [parent, child] = [await open(), scope.createChildContainer()];
  expect(child.resolve(Service).notes).toBe(parent.get(Notes));
  const own = await open({ container: child });
  expect([child.resolve(Service).db === own, scope.resolve(Service).db === parent]).toEqual([true, true]);
});

test('named connections keep their data and their dependencies apart', async () => {
  @injectable()
  class Archiver {
    constructor(
      readonly live: Notes,
      @inject(tokenOf(Editor, 'archive')) readonly archive: Editor,
    ) {}
  }
  await open({ name: 'archive' });
  await open();
  const { live, archive } = scope.resolve(Archiver);
  await archive.write(1, 'a');
  expect([await live.count(), await archive.notes.count()]).toEqual([0, 1]);
});

test('a class that several connections could serve is not guessed', async () => {
  await open({ name: 'a' });
  await open({ name: 'b' });
  expect((await errorOf(() => scope.resolve(tokenOf(Notes)))).message).toMatch(/several open connections.*"a", "b"/);
});

test('only a new default connection takes the place of a closed one', async () => {
  await (await open()).close();
  await open({ name: 'archive' });
  expect(await errorOf(() => scope.resolve(tokenOf(Notes)))).toBeInstanceOf(ConnectionError);
  const again = await open();
  expect(scope.resolve(tokenOf(Notes))).toBe(again.get(Notes));
});

test("a subclass inherits derived methods and its parent's constructor, and may give a method a body", async () => {
  @Repository(Note)
  abstract class Chief extends Editor {
    @Derived() abstract countAll: () => Promise<number>;
  }
  @Repository(Note)
  abstract class Fixed extends Notes {
    override countByText = async () => 42;
  }
  const db = await open({ repositories: [Notes, Chief, Fixed] });
  await db.get(Chief).write(1, 'a');
  expect([await db.get(Chief).countAll(), await db.get(Fixed).countByText()]).toEqual([1, 42]);
});

test('repositories that need each other are an error, unless one is delayed', async () => {
  const pair = async (tokenFor: (second: () => any) => any) => {
    class First {
      constructor(readonly other: any) {}
    }
    @Repository(Note)
    class Second extends MongoRepository<Note> {
      constructor(readonly first: First) {
        super();
      }
    }
    inject(tokenFor(() => Second))(First, undefined, 0);
    Repository(Note)(First);
    return (await open({ repositories: [First, Second] })).get(First).other.count();
  };
  expect((await errorOf(pair((second) => second()))).message).toMatch(/First → Second → First/);
  expect(await pair(delay)).toBe(0);
});

test('a constructor parameter of unknown type is named', async () => {
  @Repository(Note)
  abstract class Vague {
    constructor(readonly clock: { now(): number }) {}
  }
  const error = await errorOf(async () => (await open({ repositories: [Vague] })).get(Vague));
  expect([error.constructor, error.message]).toEqual([DefinitionError, expect.stringMatching(/parameter 1.*@inject/)]);
});

test('a repository that was not connected says so', async () => {
  expect((await errorOf(() => t.db.get(Notes))).message).toMatch(/Add it to its repositories/);
  expect(await errorOf(() => new (Notes as any)().count())).toBeInstanceOf(ConnectionError);
});

describe('close', () => {
  test('lets running calls finish, refuses new ones, closes its own client, and can be repeated', async () => {
    const db = await open({ client: undefined, uri: sharedUri() });
    const closed = jest.fn();
    db.client.on('topologyClosed', closed);
    const running = db.get(Notes).insert({ id: 1, text: 'a' });
    const closing = db.close();
    expect(await errorOf(db.get(Notes).count())).toBeInstanceOf(ConnectionError);
    expect(await running).toBe(1);
    await Promise.all([closing, db.close()]);
    expect(closed).toHaveBeenCalledTimes(1);
  });

  test("leaves the caller's client open", async () => {
    const closed = jest.fn();
    t.db.client.once('topologyClosed', closed);
    await (await open()).close();
    expect(closed).not.toHaveBeenCalled();
  });
});
