import { gapBefore, printDeclaration, printImports, printMember } from '../emit/source';
import type { Declaration, Member, Source } from '../emit/source';
import { upperFirst } from '../names';
import { Fault, located } from '../problems';
import type { ExistingDeclaration, ExistingFile } from './existing';
import { withBreaksOf } from './folder';
import { notesDigest, notesEdit, notesKey, type Edit } from './notes';
import { fingerprint, RECORD_FILE } from './record';
import { describeRename, INLINE, RENAME_ADVICE } from './renames';

export interface Report {
  /** What a run does to files that exist. */
  readonly changes: string[];
  /** What only the user can settle. */
  readonly conflicts: string[];
}

/** The fingerprints of a source, as the record keeps them. */
export function partsOf({ declarations }: Source): Map<string, string> {
  const parts = new Map<string, string>();
  for (const declaration of declarations) {
    parts.set(declaration.name, fingerprint(declaration.head));
    for (const member of membersOf(declaration)) {
      const key = `${declaration.name}.${member.name}`;
      parts.set(key, fingerprint(member.code));
      if (member.notes?.length) parts.set(notesKey(key), notesDigest(member));
    }
  }
  return parts;
}

function membersOf({ decorator, members }: Declaration): readonly Member[] {
  return decorator ? [decorator, ...members] : members;
}

/**
 * Brings a file up to date with its source. It adds what is missing, and rewrites a part only when the input has changed
 * it and the user has not. It deletes nothing.
 */
export class Merge {
  /** The record of the file after the merge. */
  readonly parts: Map<string, string>;
  /** The rewritten fields that have another stored name now. */
  readonly renames: string[] = [];
  private readonly edits: Edit[] = [];
  private readonly words: NonNullable<Source['words']>;

  constructor(
    private readonly file: string,
    private readonly text: string,
    private readonly existing: ExistingFile,
    private readonly source: Source,
    private readonly before: ReadonlyMap<string, string>,
    private readonly report: Report,
  ) {
    this.parts = partsOf(source);
    this.words = source.words ?? { input: 'the IDL', command: 'generate' };
  }

  run(): string {
    this.reportVanished();
    const { declarations } = this.source;
    // A class goes before those that follow it in the source, since they may use it as they are declared.
    const firstLeads: number[] = [];
    for (const { name } of declarations.toReversed())
      firstLeads.push(Math.min(firstLeads.at(-1) ?? Infinity, this.existing.declarations.get(name)?.lead ?? Infinity));
    firstLeads.reverse();
    for (const [at, declaration] of declarations.entries()) {
      const found = this.existing.declarations.get(declaration.name);
      if (found) this.update(declaration, found);
      else this.add(declaration, firstLeads[at] as number);
    }
    this.addImports();
    const withBreaks = withBreaksOf(this.text);
    let [merged, copied] = ['', 0];
    for (const { start, end, code } of this.edits.sort((a, b) => a.start - b.start)) {
      merged += this.text.slice(copied, start) + withBreaks(code);
      copied = end;
    }
    return merged + this.text.slice(copied);
  }

  private reportVanished(): void {
    const declared = new Set(this.source.declarations.map(({ name }) => name));
    for (const [key, print] of this.before) {
      const [name = '', member] = key.split('.');
      const declaration = this.existing.declarations.get(name);
      const span = member === undefined ? declaration : declaration?.parts.get(member);
      if (this.parts.has(key) || !span || (member !== undefined && !declared.has(name))) continue;
      this.parts.set(key, print);
      this.conflict(
        span.line,
        `${key} is no longer in ${this.words.input}. Delete it, or to keep it as your own, delete its line in ${RECORD_FILE}.`,
      );
    }
  }

  private add(declaration: Declaration, next: number): void {
    const code = printDeclaration(declaration);
    if (next === Infinity) this.insert(this.text.length, `${this.text.endsWith('\n') ? '' : '\n'}\n${code}\n`);
    else this.insert(Math.max(next, this.existing.importsEnd), `${code}\n\n`);
    this.report.changes.push(located({ file: this.file }, `${declaration.name} is new`));
  }

  private update(declaration: Declaration, found: ExistingDeclaration): void {
    const recorded = this.before.get(declaration.name);
    if (!found.hasBody || (recorded !== undefined && recorded !== this.parts.get(declaration.name))) {
      throw new Fault(
        { file: this.file, line: found.line },
        `${declaration.name} must be declared as "${declaration.head}". Delete or rename it.`,
      );
    }
    const added: Member[] = [];
    for (const member of membersOf(declaration)) {
      const key = `${declaration.name}.${member.name}`;
      const span = found.parts.get(member.name);
      this.checkOrder(member, found);
      if (!span) {
        if (member === declaration.decorator) this.insert(found.start, `${printMember(member)}\n`);
        else added.push(member);
        this.report.changes.push(located({ file: this.file }, `${key} is new`));
        continue;
      }
      this.edits.push(...notesEdit(this.text, span, member, this.before.get(notesKey(key))));
      const [present, wanted, last] = [
        fingerprint(this.text.slice(span.start, span.end)),
        this.parts.get(key),
        this.before.get(key),
      ];
      if (present === wanted || last === wanted) continue;
      const wasInline = /^@Field\(\s*["'],inline/.test(this.text.slice(span.start, span.end));
      const rename = describeRename(key, wasInline ? INLINE : found.storedNames.get(member.name), member);
      if (present === last && !/\/[/*]/.test(this.text.slice(span.start, span.end).replace(/(["']).*?\1/g, ''))) {
        this.edits.push({ ...span, code: member.code.trim().replace(/,$/, '') });
        this.report.changes.push(
          located({ file: this.file, line: span.line }, `${key} has changed in ${this.words.input}`),
        );
        if (rename) this.renames.push(rename);
        continue;
      }
      if (last === undefined) this.parts.delete(key);
      else this.parts.set(key, last);
      this.conflict(
        span.line,
        `${key} differs from ${this.words.input}, and is left because it holds your code. Delete it, ${this.words.command} again and redo your edit. ${rename ? `${rename}. ${RENAME_ADVICE} ` : ''}${upperFirst(this.words.input)} gives:\n${member.code}`,
      );
    }
    if (added.length === 0) return;
    if (found.commaAt !== undefined) this.insert(found.commaAt, ',');
    const bodyEnd = found.start + this.text.slice(found.start, found.close).trimEnd().length;
    const code = added
      .map(
        (member, at) => (at === 0 && this.text[bodyEnd - 1] === '{' ? '\n' : gapBefore(member)) + printMember(member),
      )
      .join('');
    this.insert(bodyEnd, this.text.slice(bodyEnd, found.close).includes('\n') ? code : `${code}\n`);
  }

  /** An inline field names its class as the module loads, so that class must come first. */
  private checkOrder({ code }: Member, owner: ExistingDeclaration): void {
    const [, name = ''] = /= new (\w+)\(\);$/.exec(code) ?? [];
    const inner = this.existing.declarations.get(name);
    if (inner && inner.start > owner.start) {
      this.conflict(inner.line, `${name} is inline in the class of line ${owner.line}. Move it above that class.`);
    }
  }

  private addImports(): void {
    const words = new Set(
      this.edits.flatMap(({ code }) => code.replace(/^ *\/\/.*/gm, '').match(/[\p{L}\d_]+/gu) ?? []),
    );
    const { imported, importsEnd } = this.existing;
    const needed = this.source.imports.filter(({ local }) => words.has(local));
    const lines = printImports(needed.filter(({ local }) => !imported.has(local)));
    const code = imported.size > 0 ? lines.map((line) => `\n${line}`) : lines.map((line) => `${line}\n`);
    this.edits.unshift({ start: importsEnd, end: importsEnd, code: code.join('') });
  }

  private insert(at: number, code: string): void {
    this.edits.push({ start: at, end: at, code });
  }

  private conflict(line: number, text: string): void {
    this.report.conflicts.push(located({ file: this.file, line }, text));
  }
}
