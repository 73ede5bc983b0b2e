import { Document, Field } from 'repoplan';
import { Member } from './member.js';

@Document()
export class Team {
  @Field() title!: string;
  @Field() lead?: Member;
}
