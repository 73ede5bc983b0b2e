import { Exclude, Expose, Transform } from 'class-transformer';
import { ArrayMaxSize, IsDefined, IsEmail, IsIn, IsInt, IsOptional, IsPositive, Length } from 'class-validator';
import { Matches, Max, Min, MinLength } from 'class-validator';
import { ObjectId } from 'mongodb';
import { Document, Field, Relation, Types, type Related } from 'repoplan';

@Document()
export class Address {
  @Field() @MinLength(2) city!: string;
  @Field() country?: string = 'NL';
  @Field() @IsOptional() @Matches(/^\d{4}$/) zip?: string;
  @Field({ hidden: true }) doorCode?: string;
  @Field() @Exclude({ toClassOnly: true }) verified?: boolean;
  @Field({ updatedBy: true }) checkedBy?: string;
}

@Document({ discriminatorKey: 'kind' })
export class Payment {
  @Field() kind?: string;
  @Field() label?: string = 'main';
}

@Document({ discriminator: 'card' })
export class Card extends Payment {
  @Field() @Length(4, 4) last4!: string;
  @Field() @Exclude() token?: string;
}

@Document()
export class Line {
  @Field() @IsInt() @IsPositive() count!: number;
  @Field() friendId?: ObjectId;
  @Relation(() => Member, { by: 'friendId' }) friend?: Related<Member>;
}

@Document()
export class Trail {
  @Field({ createdAt: true }) at?: Date;
  @Field({ createdBy: true }) by?: string;
  @Field() source?: string;
}

@Document('members', { discriminatorKey: 'type' })
export class Member {
  @Field() id!: ObjectId;
  @Field() type?: string;
  @Field({ tenant: true, hidden: true }) tenantId?: string;
  @Field({ version: true }) version!: number;
  @Field({ updatedAt: true }) updatedAt!: Date;
  @Field({ softDelete: true }) deletedAt?: Date;
  @Field(',inline', { type: () => Trail }) trail?: Trail;
  @Field() @IsEmail() email!: string;
  @Field() @IsIn(['user', 'editor']) role?: string = 'user';
  @Field({ hidden: true }) @IsOptional() @MinLength(8) password?: string;
  @Field() @Exclude() notes?: string;
  @Field() @Expose({ name: 'nick_name' }) @IsOptional() @MinLength(2) nick?: string;
  @Field() @Expose({ groups: ['staff'] }) salary?: bigint;
  @Field({ type: () => Types.int32 }) @IsOptional() @Min(0) @Max(150) age?: number;
  @Field({ type: () => Date, nullable: true }) born?: Date | null;
  @Field({ type: () => Address }) address?: Address;
  @Field({ type: () => Payment }) payment?: Payment;
  @Field({ type: () => [Line] }) @ArrayMaxSize(2) lines?: Line[] = [];
  @Field({ type: () => Types.set(ObjectId) }) likes?: Set<ObjectId>;
  @Field({ type: () => Types.map(Number) }) @IsOptional() @Min(0, { each: true }) credit?: Map<string, number>;
  @Field({ type: () => Types.record(Line) }) carts?: Record<string, Line>;
  @Field({ type: () => Types.any }) extra?: unknown;
  @Field() @Transform(({ value }) => value?.length, { toPlainOnly: true }) motto?: string;
  @Field() bossId?: ObjectId;
  @Relation(() => Member, { by: 'bossId' }) boss?: Related<Member>;

  @Expose() get domain(): string {
    return this.email.split('@')[1]!;
  }
}

@Document({ discriminator: 'admin' })
export class Admin extends Member {
  @Field() @IsDefined() level!: number;
  @Field({ updatedBy: true }) editor?: string;
  @Field({ hidden: true }) recoveryCode?: string;
}
