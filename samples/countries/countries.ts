import { Derived, MongoRepository, Repository, type NearPoint } from 'repoplan';
import { Country } from './country.js';

type Named = Pick<Country, 'id' | 'name'>;

@Repository(Country)
export abstract class Countries extends MongoRepository<Country> {
  @Derived() abstract findDistinctRegionAll: () => Promise<string[]>;
  @Derived() abstract findTop3NameByRegionOrderByAreaDesc: (region: string) => Promise<Named[]>;
  @Derived() abstract findNameByBordersContainingAndLandlockedTrueOrderById: (id: string) => Promise<Named[]>;
  @Derived() abstract findNameByAltSpellingsContainingIgnoreCaseOrderById: (spelling: string) => Promise<Named[]>;
  @Derived() abstract findTop3NameByCentreNear: (point: NearPoint) => Promise<Named[]>;
  @Derived() abstract countByBordersEmptyAndAreaBetween: (from: number, to: number) => Promise<number>;
  @Derived() abstract countByNameOfficialLike: (pattern: string) => Promise<number>;
  @Derived({ returns: 'required' }) abstract getByCapitalsContaining: (capital: string) => Promise<Country>;
}
