import { MinLength } from 'class-validator';
import type { Decimal128, ObjectId } from 'mongodb';
import { Document, Field as Column, Relation, Types, type GeoPoint } from 'repoplan';
import type { Crew, Level, Plan, Role } from './kinds.js';

const INDEXED = { index: true };
const SMALL = { type: () => Types.int32 };

export abstract class Entity {
  @Column('_id,omitempty') id!: ObjectId;
}

@Document('members')
export class Member extends Entity {
  @Column('user_name') @MinLength(3) name!: string;
  @Column(INDEXED) city?: string;
  @Column(SMALL) age?: number;
  @Column() nickname?: string | null;
  @Column({ nullable: false }) motto?: string | null;
  @Column('tags,omitempty') tags: readonly string[] = [];
  @Column() grid?: number[][];
  @Column() roles?: Set<Role>;
  @Column() level?: Level;
  @Column() plan?: Plan;
  @Column() visits?: Map<string, Date[]>;
  @Column() flags?: Record<string, boolean>;
  @Column() points?: bigint;
  @Column() balance?: Decimal128;
  @Column() home?: GeoPoint;
  @Column() mentor?: Member | null;
  @Column() teams?: Crew[];
  @Column() badges?: Badge[];
  @Column() clubId?: string;
  @Relation(() => Club, { by: 'clubId' }) club?: Club;
  @Column('-') scratch?: () => void;
}

@Document('clubs')
export class Club {
  @Column() id!: string;
}

@Document()
export class Badge {
  @Column() label!: string;
}
