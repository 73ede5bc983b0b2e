// The data of the task with relations: posts, each with its author and its comments.
import { ObjectId, type Db } from 'mongodb';
import { hexId, range, type Data } from './data.js';

export const POSTS = 1000;
const AUTHORS = 200;
const COMMENTS_EACH = 5;

const idAt = (index: number): ObjectId => new ObjectId(hexId(index));
const dateAt = (index: number): Date => new Date(Date.UTC(2024, 0, 1) + index * 60_000);

// No two collections share an id, so that a contender which mixes them up gives another digest.
const makeAuthor = (index: number): Data => ({
  _id: idAt(POSTS + index),
  name: `Author ${index}`,
  email: `author${index}@example.com`,
  karma: 7 * index,
});

const makePost = (index: number): Data => ({
  _id: idAt(index),
  title: `The title of post ${index}`,
  summary: `A sentence or so that tells the readers what post ${index} is about.`,
  views: 13 * index,
  publishedAt: dateAt(index),
  author: idAt(POSTS + (index % AUTHORS)),
});

/** A post's comments lie apart, as those written over time do. */
const makeComment = (index: number): Data => ({
  _id: idAt(POSTS + AUTHORS + index),
  post: idAt(index % POSTS),
  text: `Comment ${index}, which is about as long as most.`,
  likes: index % 50,
  writtenAt: dateAt(POSTS + index),
});

export async function seedBlog(db: Db): Promise<void> {
  const collections = {
    authors: range(AUTHORS, makeAuthor),
    posts: range(POSTS, makePost),
    comments: range(POSTS * COMMENTS_EACH, makeComment),
  };
  for (const [name, documents] of Object.entries(collections)) {
    await db.dropCollection(name).catch(() => false);
    await db.collection(name).insertMany(documents);
  }
  await db.collection('comments').createIndex({ post: 1 });
}

/** The post numbered `index` with its relations loaded. */
export function loadedPost(index: number): Data {
  return {
    ...makePost(index),
    author: makeAuthor(index % AUTHORS),
    comments: range(COMMENTS_EACH, (nth) => makeComment(index + nth * POSTS)),
  };
}

/** A loaded post's values, whatever classes hold them. The comments are asked for in no order. */
export function canonicalPost(post: Data): unknown {
  const idOf = (document: Data): string => String(document._id ?? document.id);
  const author = post.author as Data;
  const comments = Array.from(post.comments as Iterable<Data>, (comment) =>
    JSON.stringify([idOf(comment), comment.text, comment.likes, comment.writtenAt]),
  );
  return [
    [post.title, post.summary, post.views, post.publishedAt],
    [idOf(author), author.name, author.email, author.karma],
    comments.sort(),
  ];
}
