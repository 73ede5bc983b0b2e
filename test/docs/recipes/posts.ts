import { ObjectId } from 'mongodb';
import { Document, Field, MongoRepository, Repository, type Page, type Scroll } from 'repoplan';

@Document('posts', { indexes: [{ keys: { publishedAt: -1, id: -1 } }] })
export class Post {
  @Field() id!: ObjectId;
  @Field() title!: string;
  @Field() publishedAt!: Date;
}

@Repository(Post)
export abstract class Posts extends MongoRepository<Post> {
  archive(page: number): Promise<Page<Post>> {
    return this.page({}, { sort: { publishedAt: 'desc' }, size: 20, page });
  }

  feed(after?: string): Promise<Scroll<Post>> {
    return this.scroll({}, { sort: { publishedAt: 'desc' }, size: 20, after });
  }
}
