import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { CONTROL, REPOPLAN } from './contenders/index.js';
import { ROOT, TYPING_LINE, writeProject } from './editor-project.js';
import { interleave, type Effort, type Sample } from './measure.js';
import type { Scores } from './server-suite.js';

export const OWN = 'editor alone';

const LEAD = '  abstract ';
const NAME = 'findByField1AndField8GreaterThanOrderByField9Desc';

interface Response {
  type: string;
  success: boolean;
  message?: string;
  body?: { entries: { source?: string }[] };
}

/** A tsserver on a project of its own, asked over stdio with VS Code's default preferences. */
class Editor {
  private readonly folder: string;
  private readonly server: ChildProcessByStdio<Writable, Readable, null>;
  private answer: ((response: Response) => void) | undefined;
  private typed = '';

  constructor(private readonly withPlugin: boolean) {
    this.folder = writeProject(withPlugin);
    const flags = ['--disableAutomaticTypingAcquisition', '--suppressDiagnosticEvents', '--pluginProbeLocations'];
    const program = path.join(ROOT, 'node_modules/typescript/lib/tsserver.js');
    this.server = spawn(process.execPath, [program, ...flags, this.folder], { stdio: ['pipe', 'pipe', 'inherit'] });
    createInterface({ input: this.server.stdout }).on('line', (line) => {
      const message = line.startsWith('{') ? (JSON.parse(line) as Response) : undefined;
      if (message?.type === 'response') this.answer?.(message);
    });
    this.server.on('exit', () => this.answer?.({ type: 'response', success: false, message: 'it ended' }));
  }

  async open(): Promise<void> {
    const preferences = {
      includeCompletionsForModuleExports: true,
      includeCompletionsWithInsertText: true,
      includeCompletionsWithSnippetText: true,
      includeCompletionsWithClassMemberSnippets: true,
      allowIncompleteCompletions: true,
      useLabelDetailsInCompletionEntries: true,
    };
    await this.ask('configure', { preferences });
    const openFiles = ['repository0.ts', 'model0.ts'].map((name) => ({ file: path.join(this.folder, name) }));
    await this.ask('updateOpen', { openFiles });
  }

  async type(name: string): Promise<void> {
    await this.change('repository0.ts', TYPING_LINE, this.typed.length, (this.typed = LEAD + name));
  }

  /** Adds a space to the model's file. */
  changeModel(): Promise<void> {
    return this.change('model0.ts', 4, 0, ' ');
  }

  async complete(): Promise<void> {
    const file = path.join(this.folder, 'repository0.ts');
    const { body } = await this.ask('completionInfo', { file, line: TYPING_LINE, offset: this.typed.length + 1 });
    if (body?.entries.some(({ source }) => source === 'repoplan') !== this.withPlugin)
      throw new Error(`The completions of "${this.typed}" are not those expected.`);
  }

  close(): void {
    this.server.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async change(name: string, line: number, length: number, newText: string): Promise<void> {
    const textChanges = [{ start: { line, offset: 1 }, end: { line, offset: length + 1 }, newText }];
    await this.ask('updateOpen', { changedFiles: [{ fileName: path.join(this.folder, name), textChanges }] });
  }

  private async ask(command: string, args: object): Promise<Response> {
    const answered = new Promise<Response>((resolve) => (this.answer = resolve));
    this.server.stdin.write(`${JSON.stringify({ seq: 0, type: 'request', command, arguments: args })}\n`);
    const response = await answered;
    if (!response.success) throw new Error(`tsserver failed at ${command}: ${response.message}`);
    return response;
  }
}

/** What happens before the timed completion of a name's first letters. */
const MOMENTS: Readonly<Record<string, (editor: Editor, letters: string) => Promise<void>>> = {
  'after a letter': (editor, letters) => editor.type(letters),
  'after a change to the model': async (editor, letters) => {
    await editor.changeModel();
    await editor.type(letters);
  },
  'again, with no change': async (editor, letters) => {
    await editor.type(letters);
    await editor.complete();
  },
};

/** Each round is one more letter of the name, so the median is that of its letters. */
export async function runEditor(effort: Effort): Promise<Scores> {
  const editors = new Map([OWN, REPOPLAN, CONTROL].map((name) => [name, new Editor(name === REPOPLAN)]));
  const rounds = effort.quick ? effort.rounds : NAME.length;
  const scores: Scores = {};
  try {
    for (const editor of editors.values()) await editor.open();
    for (const [moment, prepare] of Object.entries(MOMENTS)) {
      const samplerOf =
        (editor: Editor) =>
        async (round: number): Promise<Sample> => {
          await prepare(editor, NAME.slice(0, round + 1));
          const started = performance.now();
          await editor.complete();
          const wall = (performance.now() - started) * 1000;
          return { wall, cpu: wall };
        };
      const samplers = new Map([...editors].map(([name, editor]) => [name, samplerOf(editor)]));
      // The first pass warms up.
      for (let pass = 0; pass < 2; pass++)
        scores[moment] = await interleave(samplers, { ...effort, rounds, taskMS: 0 });
    }
    return scores;
  } finally {
    for (const editor of editors.values()) editor.close();
  }
}
