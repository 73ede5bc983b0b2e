// The blog as repoplan models.
import { ObjectId } from 'mongodb';
import { Document, Field, MongoRepository, Relation, Repository, Types } from '../../dist/index.js';

@Document('authors')
class Author {
  @Field({ type: () => ObjectId }) id!: ObjectId;
  @Field({ type: () => String }) name!: string;
  @Field({ type: () => String }) email!: string;
  @Field({ type: () => Types.int32 }) karma!: number;
}

@Document('comments')
class Comment {
  @Field({ type: () => ObjectId }) id!: ObjectId;
  @Field('post', { type: () => ObjectId, index: true }) postId!: ObjectId;
  @Field({ type: () => String }) text!: string;
  @Field({ type: () => Types.int32 }) likes!: number;
  @Field({ type: () => Date }) writtenAt!: Date;
}

@Document('posts')
class Post {
  @Field({ type: () => ObjectId }) id!: ObjectId;
  @Field({ type: () => String }) title!: string;
  @Field({ type: () => String }) summary!: string;
  @Field({ type: () => Types.int32 }) views!: number;
  @Field({ type: () => Date }) publishedAt!: Date;
  @Field('author', { type: () => ObjectId }) authorId!: ObjectId;
  @Relation(() => Author, { by: 'authorId' }) author?: Author;
  @Relation(() => Comment, { from: 'postId' }) comments?: Comment[];
}

@Repository(Post)
export abstract class Posts extends MongoRepository<Post> {}
