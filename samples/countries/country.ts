import { Document, Field, Types, type GeoPoint } from 'repoplan';

@Document()
export class Names {
  @Field() common!: string;
  @Field() official!: string;
}

@Document()
export class Currency {
  @Field() name!: string;
  @Field() symbol!: string;
}

@Document('countries', { naming: 'snake_case', indexes: [{ keys: { region: 1, area: -1 } }] })
export class Country {
  /** The ISO 3166-1 code of three letters. */
  @Field() id!: string;
  @Field() name!: Names;
  /** By language code. */
  @Field({ type: () => Types.map(Names) }) nativeNames!: Map<string, Names>;
  @Field({ type: () => [String] }) altSpellings!: string[];
  @Field(',omitempty', { type: () => [String] }) capitals: string[] = [];
  @Field() region!: string;
  /** In square kilometres. */
  @Field() area!: number;
  @Field(',omitempty') landlocked: boolean = false;
  @Field(',omitempty', { type: () => Types.set(String), index: true }) borders: Set<string> = new Set();
  @Field({ type: () => Types.record(Currency) }) currencies!: Record<string, Currency>;
  @Field({ type: () => Types.geoJson, index: '2dsphere' }) centre!: GeoPoint;
  @Field() flag!: string;
}
