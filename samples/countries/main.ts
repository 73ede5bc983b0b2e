// The data is the npm package world-countries (https://github.com/mledoze/countries), by Mohammed Le Doze and
// contributors, under the Open Database License (ODbL) 1.0.
import { readFileSync } from 'node:fs';
import { connect, Is, type NewDocument } from 'repoplan';
import { startTestDatabase } from 'repoplan/testing';
import type { Country as Source } from 'world-countries';
import { Countries } from './countries.js';
import type { Country } from './country.js';

function toCountry(source: Source): NewDocument<Country> {
  const { native, ...name } = source.name;
  const [latitude, longitude] = source.latlng;
  return {
    id: source.cca3,
    name,
    nativeNames: new Map(Object.entries(native)),
    altSpellings: source.altSpellings,
    capitals: source.capital,
    region: source.region,
    area: source.area,
    landlocked: source.landlocked,
    borders: new Set(source.borders),
    currencies: source.currencies,
    centre: { type: 'Point', coordinates: [longitude, latitude] },
    flag: source.flag,
  };
}

function say(question: string, answer: number | string | readonly (string | Pick<Country, 'name'>)[]): void {
  const parts = typeof answer === 'object' ? answer : [String(answer)];
  console.log(`${question}: ${parts.map((part) => (typeof part === 'string' ? part : part.name.common)).join(', ')}`);
}

async function ask(countries: Countries): Promise<void> {
  say('Regions', await countries.findDistinctRegionAll());
  say('Largest in Africa', await countries.findTop3NameByRegionOrderByAreaDesc('Africa'));
  say('Landlocked next to China', await countries.findNameByBordersContainingAndLandlockedTrueOrderById('CHN'));
  say('Also called КАЗАХСТАН', await countries.findNameByAltSpellingsContainingIgnoreCaseOrderById('КАЗАХСТАН'));
  say('Nearest to 0°N 0°E', await countries.findTop3NameByCentreNear({ type: 'Point', coordinates: [0, 0] }));
  say('No land border, up to 1,000 km²', await countries.countByBordersEmptyAndAreaBetween(0, 1000));
  say('Kingdoms by name', await countries.countByNameOfficialLike('*Kingdom of *'));
  // A method name cannot hold a map's key, but a filter can.
  say('Paying in €', await countries.count({ 'currencies.EUR.symbol': Is.equal('€') }));

  const { flag, nativeNames } = await countries.getByCapitalsContaining('Tokyo');
  say('Governed from Tokyo', [flag, ...[...nativeNames].map(([language, { common }]) => `${common} (${language})`)]);
}

async function main(): Promise<void> {
  const server = await startTestDatabase();
  try {
    const db = await connect({ uri: server.uri, database: server.database, repositories: [Countries] });
    try {
      await db.syncIndexes();
      const data = JSON.parse(readFileSync(require.resolve('world-countries/countries.json'), 'utf8')) as Source[];
      const ids = await db.get(Countries).insert(data.map(toCountry));
      say('Loaded from world-countries (ODbL 1.0)', ids.length);
      await ask(db.get(Countries));
    } finally {
      await db.close();
    }
  } finally {
    await server.stop();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
