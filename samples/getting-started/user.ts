import { MinLength } from 'class-validator';
import { ObjectId } from 'mongodb';
import { Document, Field } from 'repoplan';

// Every field gives its `type`, so this file also works under esbuild, which emits no type metadata.

@Document()
export class Contact {
  @Field('phone', { type: () => String }) phone!: string;
  @Field('email,omitempty', { type: () => String }) email?: string;
}

@Document('users')
export class User {
  @Field('_id,omitempty', { type: () => ObjectId }) id!: ObjectId;
  @Field('user_name', { type: () => String, unique: true }) @MinLength(3) username!: string;
  @Field({ type: () => Number }) age!: number;
  @Field({ type: () => Contact }) contact!: Contact;
  @Field('tags,omitempty', { type: () => [String] }) tags: string[] = [];
}
