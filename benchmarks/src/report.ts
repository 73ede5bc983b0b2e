import { CONTROL, DRIVER, NO_DECODING, REPOPLAN } from './contenders/index.js';
import type { Score, Spread } from './measure.js';
import { BINDING, BY_HAND } from './offline-suite.js';
import type { MemoryResult, StartUpResult } from './process-suite.js';
import type { Scores } from './server-suite.js';
import { LONG_FIND, SMALL_BY_ID, SMALL_FIND, TASKS } from './tasks.js';

/** A run's results. A part is missing when the run left it out. */
export interface Results {
  setUp: Record<string, string>;
  server: Scores;
  offline?: Scores;
  startUp?: StartUpResult;
  policies?: Record<string, Score>;
  scaling?: Scores;
  memory?: MemoryResult;
}

function table(title: string, rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [`${title}\n`, line(rows[0]), line(widths.map((width) => '-'.repeat(width))), ...rows.slice(1).map(line)].join(
    '\n',
  );
}

function time(microseconds: number): string {
  const [value, unit] =
    microseconds >= 1000
      ? [microseconds / 1000, 'ms']
      : microseconds >= 1
        ? [microseconds, 'µs']
        : [microseconds * 1000, 'ns'];
  return `${Number(value.toPrecision(3))} ${unit}`;
}

const spread = ({ median, low, high }: Spread): string => `${median.toFixed(2)} (${low.toFixed(2)}–${high.toFixed(2)})`;

const BESIDE_THE_DRIVER =
  'repoplan beside the driver. Speed is the driver’s cost over ours: median (quartiles) of the rounds.\n' +
  'The control is the driver in a second process, and the limit is the speed of the same fetch with no decoding.';

function serverTables(scores: Scores): string[] {
  const ran = new Set(Object.values(scores).flatMap(Object.keys));
  const peers = [...ran].filter((name) => ![DRIVER, CONTROL, NO_DECODING].includes(name));
  const byPeer = (cell: (score: Score) => string): string[][] => [
    ['task', ...peers],
    ...Object.entries(scores).map(([task, each]) => [
      task,
      ...peers.map((name) => (each[name] ? cell(each[name]) : '–')),
    ]),
  ];
  const tables = [
    table(BESIDE_THE_DRIVER, [
      ['task', 'driver', 'repoplan', 'speed', 'control', 'limit', 'driver CPU', 'repoplan CPU'],
      ...Object.entries(scores).map(
        ([task, { [DRIVER]: driver, [REPOPLAN]: ours, [CONTROL]: control, [NO_DECODING]: limit }]) => [
          task,
          time(driver.wall),
          time(ours.wall),
          spread(ours.speed),
          control?.speed.median.toFixed(2) ?? '',
          limit?.speed.median.toFixed(2) ?? '',
          time(driver.cpu),
          time(ours.cpu),
        ],
      ),
    ]),
    table(
      'Speed over the driver, by wall time.',
      byPeer((score) => spread(score.speed)),
    ),
    table(
      'Speed over the driver, by client CPU time.',
      byPeer((score) => score.cpuSpeed.median.toFixed(2)),
    ),
  ];
  return peers.length > 1 ? tables : tables.slice(0, 1);
}

/** A table for each task whose rival ran. */
function rivalTables(scores: Scores): string[] {
  return TASKS.flatMap(({ name: task, rival }) => {
    const rows = Object.entries(scores[task] ?? {}).flatMap(([name, { wall, cpu, overRival }]) =>
      overRival ? [[name, time(wall), time(cpu), spread(overRival)]] : [],
    );
    if (rows.length === 0) return [];
    return table(`Speed over ${rival}, by wall time: ${task}.`, [['contender', 'time', 'CPU', 'speed'], ...rows]);
  });
}

function offlineTable(scores: Scores, roundTrip: Score | undefined): string {
  const rows = Object.entries(scores).map(([work, { [BY_HAND]: byHand, [REPOPLAN]: ours }]) => [
    work,
    byHand ? time(byHand.wall) : '',
    time(ours.wall),
    byHand ? spread(ours.speed) : '',
  ]);
  const share = roundTrip && ((100 * scores[BINDING][REPOPLAN].wall) / roundTrip.wall).toFixed(2);
  const note = share ? `\n\nBinding the arguments takes ${share}% of the driver’s find by id.` : '';
  return table('Without a server.', [['work', BY_HAND, 'repoplan', 'speed'], ...rows]) + note;
}

function startUpTable({ driver, repoplan, models, decoration, ratio }: StartUpResult): string {
  return table('A cold start.', [
    ['step', 'time', 'times the driver’s load'],
    ['load the driver', time(driver.median * 1000), ''],
    ['then load repoplan', time(repoplan.median * 1000), ''],
    ['decorate 100 models of 14 fields', time(models.median * 1000), ''],
    ['decorate 100 repositories of 20 methods', time(decoration.median * 1000), spread(ratio)],
  ]);
}

function policyTable(scores: Record<string, Score>): string {
  const rows = Object.entries(scores).map(([name, { wall, speed }]) => [name, time(wall), spread(speed)]);
  return table('Find by id with policies and the cache.', [['setting', 'time', 'speed'], ...rows]);
}

function scalingTable(scores: Scores): string {
  const perDocument = (name: string): string[] =>
    [SMALL_FIND, LONG_FIND].map((task) => time(scores[task.name][name].wall / task.stored));
  return table('Time for each document found.', [
    ['', 'of 10,000', 'of 100,000'],
    ...[DRIVER, REPOPLAN].map((name) => [name, ...perDocument(name)]),
  ]);
}

function memoryTable(peaks: MemoryResult): string {
  const rows = Object.entries(peaks).map(([work, [few, many]]) => [
    work,
    `${few.toFixed(0)} MiB`,
    `${many.toFixed(0)} MiB`,
    (many / few).toFixed(2),
  ]);
  return table('Peak resident memory.', [['work', '100,000', '1,000,000', 'ratio'], ...rows]);
}

/** The results as Markdown. */
export function report({ setUp, server, offline, startUp, policies, scaling, memory }: Results): string {
  const parts = [
    Object.entries(setUp)
      .map(([name, value]) => `${name}: ${value}`)
      .join('\n'),
    ...(Object.keys(server).length > 0 ? serverTables(server) : []),
    ...rivalTables(server),
    offline && offlineTable(offline, server[SMALL_BY_ID.name]?.[DRIVER]),
    startUp && startUpTable(startUp),
    policies && policyTable(policies),
    scaling && scalingTable(scaling),
    memory && memoryTable(memory),
  ];
  return parts.filter(Boolean).join('\n\n');
}
