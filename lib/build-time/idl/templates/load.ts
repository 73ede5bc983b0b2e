import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { messageOf, quote, suggest } from '../../../runtime/errors';
import { literal } from '../emit/source';
import { camelName, kebabName, pascalName, snakeName } from '../names';
import { loadPeer } from '../peers';
import { Fault, type Place, type Problems } from '../problems';
import { checkDecoded, lineBreaksIn, readText } from '../read/text';

export interface Template {
  /** The file's path inside the template folder. */
  readonly name: string;
  /** The line of its `path`. */
  readonly place: Place;
  readonly update: 'skip' | 'overwrite' | 'append';
  readonly each: 'model' | 'method';
  readonly path: (data: object) => string;
  readonly body: (data: object) => string;
}

const CHOICES = new Map([
  ['path', undefined],
  ['update', ['skip', 'overwrite', 'append']],
  ['each', ['model', 'method']],
]);
const HELPERS = { camel: camelName, pascal: pascalName, snake: snakeName, kebab: kebabName, string: literal };

/** The `.hbs` files of a folder, in the order of their names. */
export function loadTemplates(folder: string, problems: Problems): Template[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new Fault({ file: folder }, 'there is no such template folder.');
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => /\.hbs$/i.test(name));
  if (names.length === 0) throw new Fault({ file: folder }, 'the folder has no template. Their names end in .hbs.');
  return names
    .map((name) => name.replaceAll(path.sep, '/'))
    .sort()
    .flatMap((name) => problems.attempt(() => loadTemplate(name, path.join(folder, name))) ?? []);
}

function loadTemplate(name: string, file: string): Template {
  const text = checkDecoded(readText(file), { file });
  const [head, opening = '', lines = ''] = /^(\s*---[^\S\n]*\n)([^]*?)^---[^\S\n]*(?:\n|$)/my.exec(text) ?? [];
  if (head === undefined) {
    throw new Fault(
      { file, line: 1 },
      'a template starts with its settings between two lines of "---", such as "path: {{kebab model.name}}.ts".',
    );
  }
  const settings = new Map<string, { value: string; place: Place }>();
  for (const [at, line] of lines.split('\n').entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const place = { file, line: lineBreaksIn(opening) + at + 1 };
    const [key = '', ...rest] = line.split(':').map((part, index) => (index === 0 ? part.trim() : part));
    const value = rest
      .join(':')
      .trim()
      .replace(/^(["'])(.*)\1$/, '$2');
    if (!CHOICES.has(key)) throw new Fault(place, `there is no setting ${quote(key)}. ${suggest(key, CHOICES.keys())}`);
    if (settings.has(key)) throw new Fault(place, `${key} is set twice. Keep one.`);
    const choices = CHOICES.get(key);
    if (choices && !choices.includes(value))
      throw new Fault(place, `${key} is one of ${choices.join(', ')}, not ${quote(value)}.`);
    settings.set(key, { value, place });
  }
  const target = settings.get('path');
  if (!target)
    throw new Fault({ file, line: 1 }, 'the template has no path. Add one, such as "path: {{kebab model.name}}.ts".');
  return {
    name,
    place: target.place,
    update: (settings.get('update')?.value ?? 'skip') as Template['update'],
    each: (settings.get('each')?.value ?? 'model') as Template['each'],
    path: compile(target.value, file, target.place.line as number),
    body: compile(text.slice(head.length), file, lineBreaksIn(head) + 1),
  };
}

function compile(text: string, file: string, firstLine: number): (data: object) => string {
  const handlebars = loadPeer('handlebars').create();
  for (const [name, helper] of Object.entries(HELPERS)) {
    handlebars.registerHelper(name, (value: unknown) => {
      if (typeof value !== 'string') throw new Error(`${name} needs a text, as in {{${name} model.name}}`);
      return helper(value);
    });
  }
  handlebars.registerHelper('eq', (a: unknown, b: unknown) => a === b);
  const placed = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      const message = messageOf(error);
      const line = (error as { lineNumber?: number }).lineNumber ?? Number(/on line (\d+)/.exec(message)?.[1] ?? 1);
      const cause = message.replace(/ on line \d+| in \[object Object\]| - \d+:\d+$/g, '');
      throw new Fault({ file, line: firstLine + line - 1 }, `the template fails: ${cause}`);
    }
  };
  // Strict, so that a misspelt name is an error and not an empty text.
  const render = handlebars.compile(
    placed(() => handlebars.parseWithoutProcessing(text)),
    { strict: true, noEscape: true },
  );
  return (data) => placed(() => render(data));
}
