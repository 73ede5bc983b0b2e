/** The source of the models that the tests of signatures declare methods on. */
export const MODELS = `
import { ObjectId, UUID } from 'mongodb';
import { Document, Field, Relation, Types, type GeoPoint, type Related } from 'repoplan';

export enum Role { Admin = 'admin', Guest = 'guest' }
export type Email = string & { readonly brand: 'Email' };
export class Money { constructor(readonly cents: number) {} }
const money = Types.custom({
  stored: Number,
  is: (value) => value instanceof Money,
  encode: (value: Money) => value.cents,
  decode: (cents: number) => new Money(cents),
});

@Document() export class Name { @Field() first!: string; @Field() last!: string; }
@Document() export class Entry { @Field() value!: boolean;
  @Field() editorId?: ObjectId;
  @Relation(() => User, { by: 'editorId', required: true }) editor?: Related<User>;
}

@Document('users')
export class User {
  @Field('_id,omitempty') id!: ObjectId;
  @Field() username!: string;
  @Field('phone_number') phoneNumber!: string;
  @Field() city!: string;
  @Field() gender!: string;
  @Field() age!: number;
  @Field() enabled!: boolean;
  @Field() name!: Name;
  @Field({ type: () => User }) referrer?: User;
  @Field({ type: () => [Entry] }) history!: Entry[];
  @Field({ type: () => [String] }) tags!: string[];
  @Field() orderId!: string;
  @Field() loggedIn!: boolean;
  @Field() createdBy!: string;
  @Field() termsAndConditions!: boolean;
  @Field() limit!: number;
  @Field({ type: () => String }) email!: Email;
  @Field({ type: () => Role }) role!: Role;
  @Field({ type: () => String, nullable: true }) nickname!: string | null;
  @Field({ type: () => money }) balance!: Money;
  @Field({ type: () => Types.objectIdString }) ownerId!: string;
  @Field({ type: () => Types.set(String) }) labels!: Set<string>;
  @Field({ type: () => Types.map(Number) }) scores!: Map<string, number>;
  @Field({ type: () => Types.geoJson }) home!: GeoPoint;
  @Field() born!: Date;
  @Field() points!: bigint;
  @Field() token!: UUID;
  @Field() teamId!: ObjectId;
  @Relation(() => Team, { by: 'teamId' }) team?: Related<Team>;
  @Relation(() => Post, { from: 'writerId' }) posts?: Post[];
  greet(): string { return this.username; }
}

@Document('teams')
export class Team { @Field() id!: ObjectId; @Field() title!: string; @Field({ type: () => money }) budget!: Money; }

@Document('posts')
export class Post {
  @Field() id!: ObjectId;
  @Field() writerId!: ObjectId;
  @Field() likes!: number;
  @Relation(() => User, { by: 'writerId' }) writer?: User;
  private draft = '';
}

@Document('twins')
export class Twin { @Field() name!: Name; @Field() nameFirst!: string; }

@Document('orders')
export class Order { @Field({ type: () => Types.objectIdString }) id!: string; @Field() total!: number; }

@Document('pets', { discriminatorKey: 'kind' })
export class Pet { @Field() id!: ObjectId; @Field() title!: string; }
@Document({ discriminator: 'cat' }) export class Cat extends Pet { @Field() lives!: number; }
@Document({ discriminator: 'dog' }) export class Dog extends Pet { @Field() tricks!: number; }

throw new Error('The user code ran.');
`;

export const IMPORTS = [
  "import { ObjectId, UUID } from 'mongodb';",
  "import { Derived, Document, Field, MongoRepository, Relation, Repository, Types } from 'repoplan';",
  "import type { BulkResult, CallOptions, Geometry, NearPoint, Page, PageRequest, Related, Scroll, ScrollRequest, StreamOptions, With } from 'repoplan';",
  "import { Cat, Dog, Entry, Money, Name, Order, Pet, Post, Role, Team, Twin, User, type Email } from './models';",
].join(' ');

/** A file whose members stand one a line, from line {@link FIRST_LINE}. */
export function repositoryFile(
  members: readonly string[],
  head = '@Repository(User, { collections: { orders: Order } })',
): string {
  return [IMPORTS, `${head} export abstract class Users {`, ...members, '}'].join('\n');
}

export const FIRST_LINE = 3;

export const plain = (signature: string) => `abstract ${signature};`;
export const decorated = (signature: string) =>
  `@Derived() abstract ${signature.replace('(', ': (').replace(/\): (?!.*\): )/, ') => ')};`;
