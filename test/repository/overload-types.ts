// Only compiled. However the overloads of the base methods are written, these programs keep their types.
import { jest as imported } from '@jest/globals';
import type { ObjectId } from 'mongodb';
import { MongoRepository, type CallOptions, type NewDocument } from 'repoplan';

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
declare function typeOf<A>(value: A): { is<B>(...same: Same<A, B> extends true ? [] : [never]): void };

export interface Team {
  id: ObjectId;
  title: string;
}
export interface User {
  id: ObjectId;
  name: string;
  role: 'admin' | 'guest';
  place?: [number, number];
  team?: Team;
  createdAt: Date;
}
type Users = MongoRepository<User>;
declare const users: Users;
declare const teams: MongoRepository<Team>;
declare const user: User;
declare const id: ObjectId;

export async function calls(anything: any, names: string[], options?: CallOptions): Promise<void> {
  typeOf(await users.insert(user, options)).is<ObjectId>();
  typeOf(await users.insert({ name: 'ada', role: 'admin', place: [1, 2] })).is<ObjectId>();
  typeOf(await users.insert([user, { name: 'ada', role: 'admin', place: [1, 2] }], options)).is<ObjectId[]>();
  typeOf(await users.insert([user] as const)).is<ObjectId[]>();
  typeOf(await users.insert([])).is<ObjectId[]>();
  typeOf(await users.insert(names.map((name) => ({ name, role: 'guest', place: [1, 2] })))).is<ObjectId[]>();
  typeOf(await users.insert(Array.from({ length: 2 }, () => ({ name: 'ada', role: 'guest' })))).is<ObjectId[]>();
  typeOf(await users.insert(anything as User | User[])).is<ObjectId | ObjectId[]>();
  typeOf(await users.insert(anything)).is<ObjectId[]>();
  typeOf(await users.insert(anything as never)).is<ObjectId[]>();
  typeOf(await users.insert(anything as any[])).is<ObjectId[]>();
  typeOf(await users.insert(...([user, options] as Parameters<Users['insert']>))).is<ObjectId>();
  typeOf(await users.insert.call(users, user)).is<ObjectId>();
  typeOf(await (anything as MongoRepository<any, string>).insert({ name: 'ada' })).is<string>();
  typeOf(await (anything as MongoRepository<any, string>).insert([{ name: 'ada' }])).is<string[]>();

  typeOf(await users.findById(id)).is<User | null>();
  typeOf(await users.findById(id, options)).is<User | null>();
  typeOf(await users.getById(id, anything)).is<User>();
  typeOf(await users.getById(id, { reveal: ['name'] })).is<User>();
  typeOf(await users.getById(id, { select: ['name'] })).is<{ id: ObjectId; name: string }>();
  typeOf(await users.getById(id, options && { select: ['name'] })).is<{ id: ObjectId; name: string }>();
  typeOf(await users.getById<'name'>(id, { select: ['name'] })).is<{ id: ObjectId; name: string }>();
  typeOf(await users.getById<'name'>(id)).is<{ id: ObjectId; name: string }>();
  typeOf((await users.getById(id, { include: { team: { required: true } } })).team.title).is<string>();
  typeOf(await (anything ? users : teams).findById(id, options)).is<User | Team | null>();

  typeOf((await users.includeIn(user, { team: { required: true } })).team.title).is<string>();
  typeOf((await users.includeIn([user], { team: { required: true } })).map(({ name }) => name)).is<string[]>();
  typeOf((await users.includeIn<User, { team: true }>(user, { team: true })).name).is<string>();
}

export async function optionsOfEveryForm<Given extends { select: ['name'] }>(given: Given): Promise<void> {
  type Named = { id: ObjectId; name: string };
  typeOf(await users.getById(id, { ...given, reveal: [] })).is<Named>();
  typeOf(await users.getById(id, { select: ['name'], onUnreadable: (error) => void error.path })).is<Named>();
  typeOf(await users.getById(id, Object.assign({ reveal: [] }, { select: ['name'] as const }))).is<Named>();
  typeOf(await users.getById(id, given)).is<Named>();
  typeOf(await users.getById(id, given as Readonly<Given>)).is<Named>();
  typeOf(await users.getById(id, undefined)).is<User>();
}

type Admin = User & { since: Date };

export async function onUnion(either: Users | MongoRepository<Admin>, admin: Admin): Promise<void> {
  typeOf(await either.insert(admin)).is<ObjectId>();
  typeOf(await either.insert([admin])).is<ObjectId[]>();
}

export function signatures(): void {
  typeOf(null! as Parameters<Users['insert']>).is<[document: NewDocument<User>, options?: CallOptions | undefined]>();
  typeOf(null! as ReturnType<Users['insert']>).is<Promise<ObjectId>>();
  typeOf(null! as Parameters<Users['findById']>[0]).is<ObjectId>();
  typeOf(null! as Parameters<Users['findById']>['length']).is<1 | 2>();
  typeOf(null! as Parameters<Users['includeIn']>['length']).is<2 | 3>();
}

export class Wrapper<T extends object, Id> {
  constructor(readonly inner: MongoRepository<T, Id>) {}
  one = (document: T): Promise<Id> => this.inner.insert(document);
  fresh = (document: NewDocument<T>): Promise<Id> => this.inner.insert(document, { timeoutMS: 1 });
  many = (documents: NewDocument<T>[]): Promise<Id[]> => this.inner.insert(documents);
  list = <List extends readonly T[]>(documents: List): Promise<Id[]> => this.inner.insert(documents);
  spread = (...args: Parameters<MongoRepository<T, Id>['insert']>): Promise<Id> => this.inner.insert(...args);
  read = (key: Id, options?: CallOptions): Promise<T | null> => this.inner.findById(key, options);
  shaped = (key: Id): Promise<T> => this.inner.getById(key, { reveal: [] });
}

export abstract class WithBothOverloads<T extends object, Id> extends MongoRepository<T, Id> {
  override insert(documents: readonly NewDocument<T>[], options?: CallOptions): Promise<Id[]>;
  override insert(document: NewDocument<T>, options?: CallOptions): Promise<Id>;
  override insert(given: NewDocument<T> | readonly NewDocument<T>[], options?: CallOptions): Promise<Id | Id[]> {
    return super.insert(given as NewDocument<T>, options);
  }
}

export abstract class WithOneSignature extends MongoRepository<User> {
  override insert(given: NewDocument<User> | readonly NewDocument<User>[]): Promise<any> {
    return super.insert(given as User);
  }
  override findById(key: ObjectId, options?: CallOptions): Promise<User | null> {
    return super.findById(key, options);
  }
  override getById(key: ObjectId): Promise<User> {
    return super.getById(key);
  }
}

export const port: { insert(document: User): Promise<ObjectId>; getById(key: ObjectId): Promise<User> } = users;
export const loose: MongoRepository<any, any> = users;
export const bound = users.insert.bind(users);
export const fake: Pick<Users, 'insert'> = {
  insert: (given, options): Promise<any> => Promise.resolve(['name' in given ? given.name : given.length, options]),
};

export function mocks(): void {
  jest.spyOn(users, 'insert').mockResolvedValue(id);
  jest.spyOn(users, 'insert').mockImplementation(async (document, _options) => document.id ?? id);
  jest.spyOn(users, 'findById').mockResolvedValue(user).mockResolvedValue(null);
  imported.spyOn(users, 'insert').mockResolvedValue(id);
  imported.spyOn(users, 'findById').mockResolvedValue(null);
  jest.mocked(users).insert.mockResolvedValue(id);
  jest.mocked(users).getById.mockResolvedValue(user);
}
