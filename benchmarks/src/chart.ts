import { DRIVER, REPOPLAN } from './contenders/index.js';
import type { Scores } from './server-suite.js';
import { HEADLINE_TASKS } from './tasks.js';

const SHOWN = [REPOPLAN, DRIVER, 'Papr', 'Mongoose lean', 'Mongoose', 'Typegoose', 'MikroORM'];
const PANEL = { width: 390, height: 180, label: 110, bars: 225, row: 20 };

/** Bars of the speed over the driver, a panel for each headline task, all on one scale. */
export function chart(scores: Scores): string {
  const top = Math.max(...HEADLINE_TASKS.flatMap((task) => SHOWN.map((name) => scores[task][name]?.speed.median ?? 0)));
  const panels = HEADLINE_TASKS.map((task, index) => {
    const rows = SHOWN.filter((name) => scores[task][name]).map((name, row) => {
      const speed = scores[task][name].speed.median;
      const [width, y] = [Math.max(1, Math.round((speed / top) * PANEL.bars)), 26 + row * PANEL.row];
      const fill = name === REPOPLAN ? '#0b7a53' : name === DRIVER ? '#4b5563' : '#b6bdc7';
      return [
        `<text x="${PANEL.label - 8}" y="${y + 12}" text-anchor="end">${name}</text>`,
        `<rect x="${PANEL.label}" y="${y}" width="${width}" height="15" fill="${fill}"/>`,
        `<text x="${PANEL.label + width + 6}" y="${y + 12}">${speed.toFixed(2)}</text>`,
      ].join('');
    });
    const place = `translate(${10 + (index % 2) * PANEL.width} ${42 + Math.floor(index / 2) * PANEL.height})`;
    return `<g transform="${place}">\n<text x="${PANEL.label}" y="16" font-weight="bold">${task}</text>\n${rows.join('\n')}\n</g>`;
  });
  const [width, height] = [2 * PANEL.width + 20, 2 * PANEL.height + 40];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2937">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="${width / 2}" y="26" text-anchor="middle" font-size="15">Speed over the MongoDB driver used by hand (longer is faster)</text>`,
    ...panels,
    '</svg>\n',
  ].join('\n');
}
