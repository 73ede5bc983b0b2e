import fs from 'node:fs';
import path from 'node:path';
import { root } from './project';

// Reads the listings of the getting-started guide as steps. An `sh` block holds commands, each with its answer in the
// comments below it. A `text` block is output. Any other starts with `// FILE`, and is that file or a `diff` for it.

export interface Command {
  kind: 'command';
  line: string;
  answer: string;
}
export type Step = Command | { kind: 'file' | 'diff'; file: string; code: string };

export interface Section {
  heading: string;
  steps: Step[];
  outputs: string[];
}

function stepsOf(language: string, code: string): Step[] {
  if (language === 'sh') {
    return code.split(/\n(?=[^#])/).map((command) => {
      const [line, ...comments] = command.trim().split('\n');
      return { kind: 'command', line: line!, answer: comments.map((comment) => comment.slice(2)).join('\n') };
    });
  }
  const [, files, rest] = /^\/\/ (.+)\n([^]*)/.exec(code) ?? [];
  if (!files) throw new Error(`This listing of the guide names no file:\n${code}`);
  return files.split(' and ').map((file) => ({ kind: language === 'diff' ? 'diff' : 'file', file, code: rest! }));
}

export function readGuide(): Section[] {
  const page = fs.readFileSync(path.join(root, 'docs/guides/getting-started.md'), 'utf8').replaceAll('\r\n', '\n');
  const [, ...sections] = page.split(/^## /m);
  return sections.map((text) => {
    const section: Section = { heading: text.slice(0, text.indexOf('\n')), steps: [], outputs: [] };
    for (const [, language, code] of text.matchAll(/^```(\w*)\n([^]*?)^```/gm)) {
      if (language === 'text') section.outputs.push(code!);
      else section.steps.push(...stepsOf(language!, code!));
    }
    return section;
  });
}

/** The lines that a diff keeps or removes must stand in the file once, so that a reader can find the place too. */
export function applyDiff(content: string, diff: string): string {
  const lines = diff.trimEnd().split('\n');
  const without = (mark: string) =>
    lines
      .filter((line) => !line.startsWith(mark))
      .map((line) => `${line.slice(1)}\n`)
      .join('');
  const parts = content.split(without('+'));
  if (parts.length !== 2)
    throw new Error(`This diff of the guide:\n${diff}\nfits ${parts.length - 1} places in:\n${content}`);
  return parts.join(without('-'));
}
