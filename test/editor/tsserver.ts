import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type ts from 'typescript';

type Place = ts.server.protocol.Location;
type Edit = ts.server.protocol.CodeEdit;
export type Entry = ts.server.protocol.CompletionEntry;

/** Marks the cursor in a text. */
export const CURSOR = '‸';

/** Talks to the tsserver of a project over stdio, with the requests that VS Code sends. */
export class Editor {
  private readonly server;
  private readonly waiting = new Map<number, (response: ts.server.protocol.Response) => void>();
  private readonly texts = new Map<string, string>();
  private sequence = 0;
  private cursor = { file: '', line: 1, offset: 1 };

  constructor(
    private readonly folder: string,
    ...flags: string[]
  ) {
    const program = path.join(folder, 'node_modules/typescript/lib/tsserver.js');
    const logging = ['--logFile', this.fileOf('tsserver.log'), '--logVerbosity', 'requestTime'];
    const quiet = ['--disableAutomaticTypingAcquisition', '--suppressDiagnosticEvents'];
    this.server = spawn(process.execPath, [program, ...logging, ...quiet, ...flags], {
      cwd: folder,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    createInterface({ input: this.server.stdout }).on('line', (line) => {
      const message = line.startsWith('{') ? JSON.parse(line) : undefined;
      if (message?.type === 'response') this.waiting.get(message.request_seq)?.(message);
    });
  }

  /** What the plugin has written to the server's log. */
  get failures(): string[] {
    return (
      fs
        .readFileSync(this.fileOf('tsserver.log'), 'utf8')
        .match(/(repoplan\/editor|Plugin activation) failed.*\n.*/g) ?? []
    );
  }

  async ask(command: string, args: object | null): Promise<any> {
    const seq = ++this.sequence;
    const answered = new Promise<ts.server.protocol.Response>((resolve) => this.waiting.set(seq, resolve));
    this.server.stdin.write(`${JSON.stringify({ seq, type: 'request', command, arguments: args })}\n`);
    const { success, message, body } = await answered;
    if (!success && message !== 'No content available.') throw new Error(message);
    return body;
  }

  /** Gives a file this text without saving it, and puts the cursor at its mark. */
  async type(name: string, marked: string): Promise<void> {
    const [file, text] = [this.fileOf(name), marked.replace(CURSOR, '')];
    const old = this.texts.get(file);
    const whole = { start: placeAt('', 0), end: placeAt(old ?? '', old?.length ?? 0), newText: text };
    await this.ask(
      'updateOpen',
      old === undefined
        ? { openFiles: [{ file, fileContent: text }] }
        : { changedFiles: [{ fileName: file, textChanges: [whole] }] },
    );
    this.texts.set(file, text);
    this.cursor = { file, ...placeAt(text, Math.max(0, marked.indexOf(CURSOR))) };
  }

  textOf(name = this.cursor.file): string {
    const file = this.fileOf(name);
    return this.texts.get(file) ?? fs.readFileSync(file, 'utf8');
  }

  async completions(): Promise<ts.server.protocol.CompletionInfo | undefined> {
    return this.ask('completionInfo', { ...this.cursor, includeInsertTextCompletions: true });
  }

  /** The entries that the plugin adds, in the order in which an editor shows them. */
  async offered(): Promise<Entry[]> {
    const entries = (await this.completions())?.entries ?? [];
    return entries.filter(({ source }) => source === 'repoplan').sort((a, b) => a.sortText.localeCompare(b.sortText));
  }

  async accept({ name, source, insertText, replacementSpan }: Entry): Promise<void> {
    const [details] = await this.ask('completionEntryDetails', { ...this.cursor, entryNames: [{ name, source }] });
    const more = (details?.codeActions ?? []).flatMap((action: any) => action.changes[0].textChanges);
    const newText = (insertText ?? name) + CURSOR;
    await this.apply([{ fileName: this.cursor.file, textChanges: [{ ...replacementSpan!, newText }, ...more] }]);
  }

  /** TypeScript's own too. `marked` is the underlined text. */
  async diagnostics(name = this.cursor.file): Promise<(ts.server.protocol.Diagnostic & { marked: string })[]> {
    const [file, text] = [this.fileOf(name), this.textOf(name)];
    const found: ts.server.protocol.Diagnostic[] = [
      ...(await this.ask('syntacticDiagnosticsSync', { file })),
      ...(await this.ask('semanticDiagnosticsSync', { file })),
    ];
    return found.map((each) => ({ ...each, marked: text.slice(indexOf(text, each.start), indexOf(text, each.end)) }));
  }

  /** The fixes for one diagnostic. VS Code asks only about the codes that the server lists when no file is named. */
  async fixes({ start, end, code }: ts.server.protocol.Diagnostic): Promise<ts.server.protocol.CodeFixAction[]> {
    if (!(await this.ask('getSupportedCodeFixes', null)).includes(String(code))) return [];
    const range = { startLine: start.line, startOffset: start.offset, endLine: end.line, endOffset: end.offset };
    return this.ask('getCodeFixes', { file: this.cursor.file, ...range, errorCodes: [code] });
  }

  async apply(changes: readonly { fileName: string; textChanges: Edit[] }[]): Promise<void> {
    const { file } = this.cursor;
    for (const { fileName, textChanges } of changes.toSorted(
      (a, b) => Number(a.fileName === file) - Number(b.fileName === file),
    )) {
      const text = this.textOf(fileName);
      const edits = textChanges.map(
        ({ start, end, newText }) => [indexOf(text, start), indexOf(text, end), newText] as const,
      );
      const backwards = edits.sort((a, b) => a[0] - b[0]).reverse();
      await this.type(
        fileName,
        backwards.reduce((all, [from, to, added]) => all.slice(0, from) + added + all.slice(to), text),
      );
    }
  }

  async hover(): Promise<{ displayString: string; documentation: string } | undefined> {
    return this.ask('quickinfo', this.cursor);
  }

  async close(): Promise<void> {
    this.server.stdin.end();
    await once(this.server, 'close');
  }

  private fileOf(name: string): string {
    return path.resolve(this.folder, name);
  }
}

function placeAt(text: string, index: number): Place {
  const lines = text.slice(0, index).split('\n');
  return { line: lines.length, offset: lines.at(-1)!.length + 1 };
}

function indexOf(text: string, { line, offset }: Place): number {
  return text
    .split('\n')
    .slice(0, line - 1)
    .reduce((sum, each) => sum + each.length + 1, offset - 1);
}
