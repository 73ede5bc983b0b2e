import { createHash } from 'node:crypto';
import { Fault } from '../problems';
import type { OutputFolder } from './folder';

export const RECORD_FILE = '.repoplan-generated.json';

/** What was last generated into one file. */
export interface FileRecord {
  /** The name of the IDL file or of the template. */
  readonly origin: string;
  /** A fingerprint for each part, by `Class`, `Class.member` or `Class.@Decorator`; `*` is the whole file. */
  readonly parts: Map<string, string>;
  /** Set when stored names in the file follow the tags of other tools than cwgo. */
  readonly otherTags?: boolean | undefined;
}

/** By file. It tells a change in the IDL from an edit of the user's. */
export type OutputRecord = Map<string, FileRecord>;

const TOKEN = /\/\/.*|\/\*[^]*?\*\/|(["'])((?:\\[^]|(?!\1)[^\\\n])*)\1|[\p{L}\d_$]+|[^\s,;]/gu;

/** A digest of code that formatting does not change: without space, comments, commas, semicolons or quote style. */
export function fingerprint(code: string): string {
  const tokens = [...code.matchAll(TOKEN)]
    .filter(([token]) => !/^\/[/*]/.test(token))
    .map(([token, , text]) =>
      text === undefined ? token : `"${text.replace(/\\(["'\\])/g, (all, mark) => (mark === '\\' ? all : mark))}"`,
    );
  // A formatter puts a bar before the first member of a union that it breaks over lines.
  return digest(
    tokens.filter((token, at) => token !== '|' || tokens[at - 2] !== '<' || !tokens[at + 1]?.startsWith('"')).join(' '),
  );
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12);
}

export function readRecord(folder: OutputFolder): OutputRecord {
  const text = folder.read(RECORD_FILE);
  if (text === undefined) return new Map();
  const refuse = (problem: string): Fault => new Fault({ file: folder.pathOf(RECORD_FILE) }, problem);
  try {
    type Stored = {
      version: unknown;
      files: Record<string, { origin: string; parts: Record<string, string>; otherTags?: boolean }>;
    };
    const { version, files } = JSON.parse(text.trim()) as Stored;
    if (typeof version === 'number' && version > 1) throw refuse('a newer repoplan wrote this file. Upgrade repoplan.');
    return new Map(
      Object.entries(files).map(([name, { origin, parts, otherTags }]) => [
        name,
        { origin, otherTags, parts: new Map(Object.entries(parts)) },
      ]),
    );
  } catch (error) {
    throw error instanceof Fault ? error : refuse('this file is damaged. Restore it, or delete it and generate again.');
  }
}

export function writeRecord(folder: OutputFolder, record: OutputRecord): void {
  const sorted = <T>(map: ReadonlyMap<string, T>): [string, T][] => [...map].sort(([a], [b]) => (a < b ? -1 : 1));
  const files = sorted(record).map(([name, { origin, parts, otherTags }]) => [
    name,
    { origin, otherTags: otherTags || undefined, parts: Object.fromEntries(sorted(parts)) },
  ]);
  const stored = { version: 1, files: Object.fromEntries(files) as unknown };
  // Compared as data, because a formatter may have laid the file out anew.
  const before = folder.read(RECORD_FILE);
  if (before !== undefined && JSON.stringify(JSON.parse(before.trim())) === JSON.stringify(stored)) return;
  folder.write(RECORD_FILE, `${JSON.stringify(stored, null, 2)}\n`);
}
