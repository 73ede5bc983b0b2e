import { Document, Field, Types, type GeoPoint } from 'repoplan';

@Document()
export class Address {
  @Field('town') city?: string;
  @Field() zip?: string;
}

@Document()
export class Visit {
  @Field('n') nights!: number;
  @Field(',omitempty') paid?: boolean;
}

@Document('people')
export class Person {
  @Field({ type: () => Types.int32 }) id!: number;
  @Field('full_name') name?: string;
  @Field({ type: () => Number, nullable: true }) age?: number | null;
  @Field() born?: Date;
  @Field() active?: boolean;
  @Field(',omitempty') admin?: boolean;
  @Field('addr') address?: Address;
  @Field({ type: () => [String] }) tags?: string[];
  @Field({ type: () => Types.set(String) }) roles?: Set<string>;
  @Field({ type: () => Types.map(Number) }) scores?: Map<string, number>;
  @Field({ type: () => [Visit] }) visits?: Visit[];
  @Field({ type: () => Types.geoJson, index: '2dsphere' }) home?: GeoPoint;
}

export const point = (...coordinates: number[]): GeoPoint => ({ type: 'Point', coordinates });

/** As stored. */
// prettier-ignore
export const PEOPLE = [
  { _id: 1, full_name: 'Ann', age: 20, born: new Date(1000), active: true, admin: true, addr: { town: 'Oslo', zip: '1' },
    tags: ['a', 'b'], roles: ['x', 'y'], scores: { go: 1 }, visits: [{ n: 1, paid: true }, { n: 9 }], home: point(0, 0) },
  { _id: 2, full_name: 'ann.e', age: 30, born: new Date(2000), active: false, addr: { town: 'Rome' },
    tags: ['B'], roles: ['x'], scores: { go: 2 }, visits: [{ n: 5, paid: true }], home: point(0, 2) },
  { _id: 3, full_name: 'Émile', age: 40, born: new Date(3000), active: true, admin: false, addr: { town: 'Oslo' },
    tags: [], roles: [], scores: {}, visits: [], home: point(0, 1) },
  { _id: 4, full_name: '', age: null },
  { _id: 5 },
];

export const idsOf = (people: readonly { id: unknown }[]): unknown[] => people.map((person) => person.id);
