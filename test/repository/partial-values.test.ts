import { Min } from 'class-validator';
import { Change, Document, Field, Is, Repository, Types } from 'repoplan';
import { container } from 'tsyringe';
import { definitionOf } from '../../lib/runtime/repository';
import { defineRepository, errorOf, useDatabase } from '../support/database';

@Document()
class Meta {
  @Field({ version: true }) version!: number;
  @Field({ createdAt: true }) createdAt!: Date;
}

@Document()
class Shelf {
  @Field() room: string = 'main';
}

@Document('books')
class Book {
  @Field() id: string = 'first';
  @Field() title!: string;
  @Field() @Min(0) copies: number = 2;
  @Field({ type: () => [Shelf] }) shelves?: Shelf[];
  @Field({ type: () => Types.record(Number) }) fines?: Record<string, number>;
  @Field(',inline') meta!: Meta;
}

const context = useDatabase();
const stored = () => context.raw('books').findOne();

test('insert stores the initializers that a plain object leaves out, so that filters find them', async () => {
  const books = await context.repository(Book);
  const book: Partial<Book> = { title: 'a', shelves: [{} as Shelf, { room: 'attic' }] };
  expect(await books.insert(book)).toBe('first');
  expect(book.id).toBe('first');
  expect(await stored()).toMatchObject({ _id: 'first', copies: 2, shelves: [{ room: 'main' }, { room: 'attic' }] });
  expect(await books.count({ copies: 2 })).toBe(1);
});

test('a patch merges a plain object into a map, and Change.set replaces the map', async () => {
  const books = await context.repository(Book);
  const id = await books.insert({ fines: { x: 1, y: 2 } });
  await books.patch(id, { fines: { y: Change.inc(1), z: 9 } });
  expect((await stored()).fines).toEqual({ x: 1, y: 3, z: 9 });

  expect((await errorOf(books.patch(id, { fines: { 'a.b': 1 } }))).message).toContain('Change.set');
  await books.patch(id, { fines: Change.set({ 'a.b': 1 }) });
  expect((await stored()).fines).toEqual({ 'a.b': 1 });
});

describe('a version in an inline document', () => {
  test('is set on an object that has no such document yet', async () => {
    const books = await context.repository(Book);
    const book = new Book();
    await books.insert(book);
    await books.save(book);
    expect(book.meta).toBeInstanceOf(Meta);
    expect(book.meta).toEqual({ version: 2, createdAt: (await stored()).createdAt });
  });

  test('is not raised on the object that a saved shallow copy came from', async () => {
    const books = await context.repository(Book);
    const original = await books.getById(await books.insert({ title: 'a' }));
    await books.save({ ...original, title: 'b' });
    expect(await errorOf(books.save(original))).toMatchObject({ code: 'VERSION_CONFLICT', version: 1 });
    expect((await stored()).title).toBe('b');
  });
});

test('an operator in the words of the server is refused with the way to write it', async () => {
  const books = await context.repository(Book);
  expect((await errorOf(books.find({ copies: { $gt: 1 } }))).message).toContain('with Is in a filter');
  expect(await books.find({ copies: Is.greaterThan(1) })).toEqual([]);
});

test('a repository that no connection serves says so when it is called, and can still be extended', async () => {
  const Books = defineRepository(Book, ['countByTitle']);
  const injected: any = container.createChildContainer().resolve(Books as never);
  for (const call of [() => injected.countByTitle('a'), () => injected.find()]) {
    expect(await errorOf(call)).toMatchObject({
      code: 'CONNECTION',
      message: expect.stringContaining('Add its class'),
    });
  }

  abstract class Middle extends Books {}
  Repository(Book)(Middle);
  abstract class Last extends Middle {}
  Repository(Book)(Last);
  expect([...definitionOf(Last).methods.keys()]).toEqual(['countByTitle']);
});
