import { DRIVER, REPOPLAN } from './contenders/index.js';
import { PAGE } from './http/endpoints.js';
import type { Score } from './measure.js';
import { BATCHED_CALLERS, CHECKED_INSERT, JSON_FIND, PROJECTION } from './orders/tasks.js';
import type { Results } from './results.js';
import { SMALL_BY_ID } from './tasks.js';

const SHOWN = [REPOPLAN, DRIVER, 'Papr', 'Mongoose lean', 'Mongoose', 'MikroORM'];
const PANEL = { width: 400, height: 176, label: 110, bars: 230, head: 42, row: 20 };

interface Panel {
  title: string;
  note: string;
  scores: Record<string, Score>;
  baseline?: string;
}

/** Each panel has its own scale, so that a large lead does not flatten a loss. A line marks the baseline. */
function draw({ title, note, scores, baseline = DRIVER }: Panel, index: number): string {
  const names = SHOWN.filter((name) => scores[name]);
  const unit = PANEL.bars / Math.max(2, ...names.map((name) => scores[name].speed.median));
  const rows = names.map((name, row) => {
    const speed = scores[name].speed.median;
    const [width, y] = [Math.max(1, Math.round(speed * unit)), PANEL.head + row * PANEL.row];
    const fill = name === REPOPLAN ? '#0b7a53' : name === baseline ? '#4b5563' : '#b6bdc7';
    return [
      `<text x="${PANEL.label - 8}" y="${y + 12}" text-anchor="end">${name}</text>`,
      `<rect x="${PANEL.label}" y="${y}" width="${width}" height="15" fill="${fill}"/>`,
      `<text x="${PANEL.label + Math.max(width, Math.round(unit)) + 6}" y="${y + 12}">${speed.toFixed(2)}</text>`,
    ].join('');
  });
  return [
    `<g transform="translate(${10 + (index % 2) * PANEL.width} ${42 + Math.floor(index / 2) * PANEL.height})">`,
    `<text x="${PANEL.label}" y="16" font-weight="bold">${title}</text>`,
    `<text x="${PANEL.label}" y="32" font-size="11" fill="#4b5563">${note}</text>`,
    ...rows,
    `<path d="M${PANEL.label + Math.round(unit)} ${PANEL.head - 3}v${names.length * PANEL.row + 1}" stroke="#1f2937" stroke-dasharray="2 2"/>`,
    '</g>',
  ].join('\n');
}

/** Bars for the steps of a request's work, and for a whole request. */
export function chart({ server, http = {} }: Results): string {
  const of = ({ name }: { name: string }, note: string): Panel => ({ title: name, note, scores: server[name] });
  const panels: Panel[] = [
    of(CHECKED_INSERT, 'over the driver, which checks no rules'),
    of(JSON_FIND, 'over the driver, with a field left out'),
    of(PROJECTION, 'over the driver, four fields and the id'),
    of(SMALL_BY_ID, 'over the driver, one caller'),
    of(BATCHED_CALLERS, 'over the driver; only repoplan batches'),
    {
      title: PAGE.name,
      note: 'over Mongoose, in requests a second on NestJS',
      scores: http[PAGE.name],
      baseline: 'Mongoose',
    },
  ];
  const [width, height] = [2 * PANEL.width + 20, Math.ceil(panels.length / 2) * PANEL.height + 44];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2937">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="${width / 2}" y="26" text-anchor="middle" font-size="15">Speed at a request’s work (longer is faster; each panel has its own scale)</text>`,
    ...panels.map(draw),
    '</svg>\n',
  ].join('\n');
}
