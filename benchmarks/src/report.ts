import { CONTENDERS, CONTROL, DRIVER, NO_DECODING, PLAIN_PATH, REPOPLAN } from './contenders/index.js';
import { OWN } from './editor-suite.js';
import type { Score, Spread } from './measure.js';
import { BY_HAND } from './offline-suite.js';
import type { MemoryResult, StartUpResult } from './process-suite.js';
import type { Results } from './results.js';
import type { Scores } from './server-suite.js';
import type { Task } from './task.js';
import { LONG_FIND, SMALL_FIND, TASKS } from './tasks.js';

type Row = readonly string[];

/** Laid out as Prettier would. Without rows there is no table. */
function table(head: Row, rows: readonly Row[]): string | undefined {
  if (rows.length === 0) return undefined;
  const widths = head.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column].length)));
  const line = (cells: Row): string => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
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

function setUpText(setUp: Results['setUp'], runs: number): string {
  const { machine, Node, driver, MongoDB, ...peers } = setUp;
  const versions = Object.entries(peers).map(([name, version]) => `${name} ${version}`);
  return [
    runs === 1
      ? '- Each figure is the median of one run’s rounds, with their quartiles in brackets.'
      : `- Each figure is the median of ${runs} runs, with the lowest and the highest in brackets.`,
    `- ${machine}; Node ${Node}, driver ${driver}, MongoDB ${MongoDB}.`,
    `- ${versions.join(', ')}.`,
  ].join('\n');
}

function driverTable(scores: Scores, tasks: readonly Task[]): string | undefined {
  const hasLimit = tasks.some(({ name }) => scores[name][NO_DECODING]);
  const rows = tasks.map(({ name }) => {
    const { [DRIVER]: driver, [REPOPLAN]: ours, [CONTROL]: control, [NO_DECODING]: limit } = scores[name];
    const others = (hasLimit ? [control, limit] : [control]).map((score) => score?.speed.median.toFixed(2) ?? '');
    return [name, time(driver.wall), time(ours.wall), spread(ours.speed), ...others, time(driver.cpu), time(ours.cpu)];
  });
  const limit = hasLimit ? ['limit'] : [];
  return table(['task', 'driver', 'repoplan', 'speed', 'control', ...limit, 'driver CPU', 'repoplan CPU'], rows);
}

function peerTable(scores: Scores, tasks: readonly Task[]): string | undefined {
  const shared = tasks.filter(({ withoutPeers }) => !withoutPeers).map(({ name }) => name);
  const columns = Object.keys(CONTENDERS).filter(
    (name) => ![DRIVER, CONTROL, NO_DECODING].includes(name) && shared.some((task) => scores[task][name]),
  );
  if (columns.length < 2) return undefined;
  const rows = shared.map((task) => [
    task,
    ...columns.map((name) => scores[task][name]?.speed.median.toFixed(2) ?? '–'),
  ]);
  return table(['task', ...columns], rows);
}

function rivalTable(scores: Scores): string | undefined {
  const rows = Object.values(scores)
    .flatMap((each) => Object.entries(each))
    .filter(([name]) => ![CONTROL, PLAIN_PATH].includes(name))
    .flatMap(([name, { wall, cpu, overRival }]) =>
      overRival ? [[name, time(wall), time(cpu), spread(overRival)]] : [],
    );
  return table(['contender', 'time', 'CPU', 'speed'], rows);
}

function httpTable(scores: Scores): string | undefined {
  const rows = Object.entries(scores).flatMap(([endpoint, each]) =>
    Object.entries(each).map(([name, { wall, cpu, speed }], index) => [
      index === 0 ? endpoint : '',
      name,
      Number((1e6 / wall).toPrecision(3)).toLocaleString('en'),
      time(cpu),
      index === 0 ? '1.00' : spread(speed),
    ]),
  );
  return table(['endpoint', 'library', 'requests a second', 'CPU a request', 'speed'], rows);
}

function offlineTable(scores: Scores): string | undefined {
  const rows = Object.entries(scores).map(([work, { [BY_HAND]: byHand, [REPOPLAN]: ours }]) => [
    work,
    byHand ? time(byHand.wall) : '',
    time(ours.wall),
    byHand ? spread(ours.speed) : '',
  ]);
  return table(['work', BY_HAND, 'repoplan', 'speed'], rows);
}

function startUpTable({ driver, repoplan, models, decoration, ratio }: StartUpResult): string | undefined {
  return table(
    ['step', 'time', 'times the driver’s load'],
    [
      ['load the driver', time(driver.median * 1000), ''],
      ['then load repoplan', time(repoplan.median * 1000), ''],
      ['decorate 100 models of 14 fields', time(models.median * 1000), ''],
      ['decorate 100 repositories of 20 methods', time(decoration.median * 1000), spread(ratio)],
    ],
  );
}

function policyTable(scores: Record<string, Score>): string | undefined {
  const rows = Object.entries(scores).map(([name, { wall, speed }]) => [name, time(wall), spread(speed)]);
  return table(['setting', 'time', 'speed'], rows);
}

function scalingTable(scores: Scores): string | undefined {
  const perDocument = (name: string): string[] =>
    [SMALL_FIND, LONG_FIND].map((task) => time(scores[task.name][name].wall / task.stored));
  const rows = [DRIVER, REPOPLAN].map((name) => [name, ...perDocument(name)]);
  return table(['', 'of 10,000', 'of 100,000'], rows);
}

function memoryTable(peaks: MemoryResult): string | undefined {
  const rows = Object.entries(peaks).map(([work, { few, many, ratio }]) => [
    work,
    `${few.toFixed(0)} MiB`,
    `${many.toFixed(0)} MiB`,
    ratio.toFixed(2),
  ]);
  return table(['work', '100,000', '1,000,000', 'ratio'], rows);
}

function editorTable(scores: Scores): string | undefined {
  const cost = ({ speed: { median, low, high } }: Score): Spread => ({
    median: 1 / median,
    low: 1 / high,
    high: 1 / low,
  });
  const rows = Object.entries(scores).map(([moment, { [OWN]: own, [REPOPLAN]: ours, [CONTROL]: control }]) => [
    moment,
    time(own.wall),
    time(ours.wall),
    spread(cost(ours)),
    cost(control).median.toFixed(2),
  ]);
  return table(['completion', OWN, 'with the plugin', 'cost', 'control'], rows);
}

/** The Markdown of each part that ran, under its name in performance.md. */
export function blocksOf(results: Results, runs: number): Record<string, string> {
  const { setUp, server, http, offline, startUp, policies, scaling, memory, editor } = results;
  const ran = TASKS.filter(({ name }) => server[name]);
  const [orders, others] = [
    ran.filter(({ shape }) => shape === 'orders'),
    ran.filter(({ shape }) => shape !== 'orders'),
  ];
  const blocks = {
    'set-up': setUpText(setUp, runs),
    'through NestJS': http && httpTable(http),
    'orders beside the driver': driverTable(server, orders),
    'orders beside the peers': peerTable(server, orders),
    'beside the driver': driverTable(server, others),
    'beside the peers': peerTable(server, others),
    relations: rivalTable(server),
    'without a server': offline && offlineTable(offline),
    'cold start': startUp && startUpTable(startUp),
    policies: policies && policyTable(policies),
    'time for each document': scaling && scalingTable(scaling),
    'peak memory': memory && memoryTable(memory),
    editor: editor && editorTable(editor),
  };
  return Object.fromEntries(
    Object.entries(blocks).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}

export function report(results: Results, runs: number): string {
  return Object.entries(blocksOf(results, runs))
    .map(([name, block]) => `## ${name}\n\n${block}`)
    .join('\n\n');
}
