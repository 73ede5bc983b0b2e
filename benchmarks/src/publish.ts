import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { chart } from './chart.js';
import { blocksOf } from './report.js';
import type { Results } from './results.js';

/** Replaces what stands between each `<!-- bench: NAME -->` and `<!-- /bench -->` of the page, and redraws the chart. */
export function publish(results: Results, runs: number, folder: string): void {
  const file = path.join(folder, 'performance.md');
  let page = readFileSync(file, 'utf8');
  for (const [name, block] of Object.entries(blocksOf(results, runs))) {
    const opening = `<!-- bench: ${name} -->`;
    const start = page.indexOf(opening);
    const end = page.indexOf('<!-- /bench -->', start);
    if (start < 0 || end < 0) throw new Error(`${file} lacks ${opening}, or the <!-- /bench --> after it.`);
    page = `${page.slice(0, start)}${opening}\n\n${block}\n\n${page.slice(end)}`;
  }
  writeFileSync(path.join(folder, 'benchmark.svg'), chart(results));
  writeFileSync(file, page);
}
