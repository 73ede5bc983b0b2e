import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { quote } from '../../../runtime/errors';
import { Fault, type Place } from '../problems';

/** The output folder. Changes wait in memory until {@link commit}, and none can leave the folder. */
export class OutputFolder {
  private readonly pending = new Map<string, string>();
  private readonly spellings = new Map<string, string>();

  constructor(readonly root: string) {
    if (fs.statSync(root, { throwIfNoEntry: false })?.isDirectory() === false) {
      throw new Fault({ file: root }, 'this is not a folder. Give --out a folder.');
    }
  }

  /** The files that {@link commit} would write. */
  get changed(): string[] {
    return [...this.pending.keys()];
  }

  pathOf(name: string): string {
    return path.join(this.root, name);
  }

  /** Checks that a name, with `/` between its parts, is a plain file inside the folder or could become one. */
  claim(name: string, place: Place = { file: this.pathOf(name) }): void {
    const parts = name.split('/');
    if (parts.some((part) => /^$|[. ]$|[\\:\p{Cc}]/u.test(part) || Buffer.byteLength(part) > 255)) {
      throw new Fault(
        place,
        `the path ${quote(name)} must lie inside --out. Use names with "/" between them, and no "..".`,
      );
    }
    for (let length = 1; length <= parts.length; length++) {
      const start = parts.slice(0, length).join('/');
      const isLast = length === parts.length;
      const stats = fs.lstatSync(this.pathOf(start), { throwIfNoEntry: false });
      if (stats?.isSymbolicLink())
        throw new Fault(place, `${this.pathOf(start)} is a symbolic link, which could lead out of --out. Remove it.`);
      if (stats && !(isLast ? stats.isFile() : stats.isDirectory()))
        throw new Fault(place, `${this.pathOf(start)} is not a ${isLast ? 'file' : 'folder'}. Move it away.`);
      // Some file systems ignore case, and none lets a name be a file and a folder.
      const spelling = isLast ? start : `${start}/`;
      const earlier = this.spellings.get(start.toLowerCase()) ?? spelling;
      if (earlier !== spelling)
        throw new Fault(place, `the paths ${quote(spelling)} and ${quote(earlier)} clash. Change one.`);
      this.spellings.set(start.toLowerCase(), spelling);
    }
  }

  /** The text that a file will have, or undefined when there is none. */
  read(name: string): string | undefined {
    this.claim(name);
    if (this.pending.has(name) || !this.existed(name)) return this.pending.get(name);
    const bytes = fs.readFileSync(this.pathOf(name));
    const text = bytes.toString();
    if (Buffer.from(text).equals(bytes) && !text.includes('\0')) return text;
    throw new Fault(
      { file: this.pathOf(name) },
      'this file is not UTF-8, so a change would damage it. Save it as UTF-8.',
    );
  }

  existed(name: string): boolean {
    return fs.existsSync(this.pathOf(name));
  }

  /** Sets a file's text, unless it differs in line breaks alone, as after a checkout on Windows. */
  write(name: string, text: string): void {
    if (this.read(name)?.replaceAll('\r\n', '\n') !== text.replaceAll('\r\n', '\n')) this.pending.set(name, text);
  }

  /** Writes every file beside its place first, so that a full disk or a missing permission changes none. */
  commit(): void {
    const staged = new Map<string, string>();
    try {
      for (const [name, text] of this.pending) {
        const target = this.pathOf(name);
        const temporary = path.join(path.dirname(target), `.repoplan-${randomUUID()}.tmp`);
        fs.mkdirSync(path.dirname(target), { recursive: true });
        staged.set(temporary, target);
        fs.writeFileSync(temporary, text, { flag: 'wx' });
        if (this.existed(name)) fs.chmodSync(temporary, fs.statSync(target).mode);
      }
      for (const [temporary, target] of staged) fs.renameSync(temporary, target);
    } finally {
      for (const temporary of staged.keys()) fs.rmSync(temporary, { force: true });
    }
  }
}

/** Gives an addition the line breaks that `text` uses. */
export function withBreaksOf(text: string): (addition: string) => string {
  return text.includes('\r\n') ? (addition) => addition.replaceAll('\n', '\r\n') : (addition) => addition;
}
