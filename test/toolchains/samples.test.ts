import { readFileSync } from 'node:fs';
import type { Country } from 'world-countries';
import { node } from './node';

const sample = async (name: string) =>
  (await node('scripts/run.js', 'sample', name)).filter((line) => !line.startsWith('repoplan:'));

test('the getting-started sample runs, and prints what it did', async () => {
  expect(await sample('getting-started')).toEqual([
    'Inserted 3 users.',
    'Users with a birthday behind them: 1',
    'Aged 30 to 50: grace (45), ada (37)',
    'That call sent {"find":"users","filter":{"age":{"$gte":30,"$lte":50}},"sort":{"age":-1}}',
    expect.stringMatching(/^Refused with DUPLICATE_KEY: .*username/),
    expect.stringMatching(/^Refused with VALIDATION: .*username/),
    expect.stringMatching(/^Refused with ARGUMENT: .*contact.phone/),
  ]);
}, 240_000);

test('the countries sample gives the answers that plain array code does', async () => {
  const all: Country[] = JSON.parse(readFileSync(require.resolve('world-countries/countries.json'), 'utf8'));
  const where = (test: (country: Country) => unknown) => all.filter(test).sort((a, b) => (a.cca3 < b.cca3 ? -1 : 1));
  const names = (list: Country[]) => list.map((country) => country.name.common).join(', ');
  const top3 = (list: Country[], score: (country: Country) => number) =>
    names([...list].sort((a, b) => score(b) - score(a)).slice(0, 3));
  // The cosine of the angle to 0°N 0°E.
  const nearness = ({ latlng }: Country) =>
    Math.cos((latlng[0] * Math.PI) / 180) * Math.cos((latlng[1] * Math.PI) / 180);
  const japan = where((c) => c.capital.includes('Tokyo'))[0]!;

  const answers = {
    'Loaded from world-countries (ODbL 1.0)': all.length,
    Regions: [...new Set(all.map((c) => c.region))].sort().join(', '),
    'Largest in Africa': top3(
      where((c) => c.region === 'Africa'),
      (c) => c.area,
    ),
    'Landlocked next to China': names(where((c) => c.landlocked && c.borders.includes('CHN'))),
    'Also called КАЗАХСТАН': names(where((c) => c.altSpellings.some((text) => text.toUpperCase() === 'КАЗАХСТАН'))),
    'Nearest to 0°N 0°E': top3(all, nearness),
    'No land border, up to 1,000 km²': where((c) => c.borders.length === 0 && c.area >= 0 && c.area <= 1000).length,
    'Kingdoms by name': where((c) => c.name.official.includes('Kingdom of ')).length,
    'Paying in €': where((c) => c.currencies.EUR?.symbol === '€').length,
    'Governed from Tokyo': `${japan.flag}, ${japan.name.native.jpn!.common} (jpn)`,
  };
  expect(Object.values(answers).filter((answer) => !answer)).toEqual([]);
  expect(await sample('countries')).toEqual(Object.entries(answers).map((entry) => entry.join(': ')));
}, 240_000);
