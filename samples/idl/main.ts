// After a change in idl/ or templates/, run in this folder:
//   node ../../dist/build-time/cli/main.js generate idl/library.thrift idl/reviews.proto --out generated --template templates
import { connect } from 'repoplan';
import { startTestDatabase } from 'repoplan/testing';
import { BookRepository } from './generated/book.repository.js';
import { Book } from './generated/library.model.js';
import { ReviewRepository } from './generated/review.repository.js';
import { Condition } from './generated/shelf.model.js';

function book(values: Partial<Book>): Book {
  return Object.assign(new Book(), values);
}

async function tour(books: BookRepository, reviews: ReviewRepository): Promise<void> {
  const ids = await books.addBooks([
    book({ id: 1n, title: 'Middlemarch', pageCount: 880, topics: new Set(['novel']) }),
    book({ id: 2n, title: 'Flatland', pageCount: 96, condition: Condition.WORN }),
    book({ id: 3n, title: 'Moby-Dick', pageCount: 635, condition: Condition.LOST }),
  ]);
  console.log(`Added the books ${ids.join(', ')}.`);

  const long = await books.listLongTitles(0, 10, 500);
  console.log(`Over 500 pages: ${long.map(({ title }) => title).join(', ')}`);

  await books.move({ room: 'east', row: 4 }, 1n);
  console.log(`Middlemarch is in the ${(await books.getBook(1n))?.place?.room} room.`);

  const { inserted, deleted } = await books.replace(book({ id: 4n, title: 'Flatland', pageCount: 96 }), 2n);
  console.log(`One bulk write inserted ${inserted} and deleted ${deleted}.`);

  await books.lend(true, 1n, { bookId: 1n, member: 'ada' });
  console.log(`On loan after the transaction: ${await books.countOnLoan()}`);
  console.log(`Lost books discarded: ${await books.discard(Condition.LOST)}`);

  await reviews.addReview({ bookId: 1n, stars: 4 });
  await reviews.addReview({ bookId: 1n, stars: 5, text: 'Worth every page' });
  console.log(`Stars for Middlemarch: ${(await reviews.listForBook(1n)).map(({ stars }) => stars).join(', ')}`);
}

async function main(): Promise<void> {
  const { uri, database, stop } = await startTestDatabase();
  try {
    const db = await connect({ uri, database, repositories: [BookRepository, ReviewRepository] });
    try {
      await tour(db.get(BookRepository), db.get(ReviewRepository));
    } finally {
      await db.close();
    }
  } finally {
    await stop();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
