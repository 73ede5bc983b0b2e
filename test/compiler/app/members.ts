import type { ObjectId } from 'mongodb';
import * as repoplan from 'repoplan';
import type { BulkResult, CallOptions, Page, PageRequest, Scroll, With } from 'repoplan';
import { Named } from './base.js';
import { Club, Member } from './member.js';

export const decorated: string[] = [];
const noted = (_target: object, key: string) => void decorated.push(key);

@repoplan.Repository(Club)
export abstract class Clubs extends repoplan.MongoRepository<Club> {}

@repoplan.Repository(Member)
export abstract class Members extends Named<Member> {
  /** @param city Where they live. */
  abstract findByCityOrderByAge(city: string, options?: CallOptions): Promise<readonly Member[]>;
  abstract getWithClubByClubExists(): Promise<With<Member, 'club'>>;
  abstract getByAge(age: number): Promise<Member>;
  abstract findAllOrderByName(request?: PageRequest<Member>): Promise<Page<Member>>;
  abstract findAllOrderByAge(): Promise<Scroll<Member>>;
  abstract findByAgeLessThan(age: number): AsyncIterable<Member>;
  abstract findDistinctCityAll(): Promise<string[]>;
  abstract countByCity(city: string): Promise<number>;
  abstract existsByCity(city: string): Promise<boolean>;
  abstract insertMembers(members: Member[]): Promise<ObjectId[]>;
  abstract updateAgeIncByCity(by: number, city: string): Promise<number>;
  abstract deleteByCity(city: string): Promise<boolean>;
  abstract bulkInsertOneDeleteManyByCity(member: Member, city: string): Promise<BulkResult>;
  abstract updateAgeIncByCityOrderByAge(by: number, city: string): Promise<Member | null>;
  abstract deleteByCityOrderByAgeDesc(city: string): Promise<Member | null>;
  abstract sumAgeByCity(city: string): Promise<number>;
  abstract maxAgeAllGroupByNickname(): Promise<{ nickname: string | null; max: number | null }[]>;
  abstract findByNickname: (nickname: string) => Promise<Member | null>;
  @repoplan.Derived({ as: 'countByAgeGreaterThan' }) abstract older: (age: number) => Promise<number>;

  @noted
  describe(): string {
    return 'members';
  }
}
