import { quote } from '../../../runtime/errors';
import { withBreaksOf, type OutputFolder } from '../output/folder';
import type { Report } from '../output/merge';
import { digest, RECORD_FILE, type OutputRecord } from '../output/record';
import { Fault, located, type Problems } from '../problems';
import type { ModelData } from './data';
import type { Template } from './load';

/** One rendering of a template. */
interface Piece {
  readonly template: Template;
  /** `Model` or `Model.method`. */
  readonly subject: string;
  readonly text: string;
}

/** Renders the user's templates into the output folder. `reserved` are the files that they may not touch. */
export function renderTemplates(
  templates: readonly Template[],
  models: readonly ModelData[],
  reserved: ReadonlySet<string>,
  folder: OutputFolder,
  record: OutputRecord,
  report: Report,
  problems: Problems,
): void {
  const files = new Map<string, Piece[]>();
  for (const template of templates) {
    problems.attempt(() => {
      for (const [subject, data] of models.flatMap((model) => subjectsOf(model, template))) {
        const name = template.path(data).replace(/^\.\//, '');
        folder.claim(name, template.place);
        if (reserved.has(name) || name === RECORD_FILE)
          throw new Fault(template.place, `${quote(name)} is a file that repoplan generates. Choose another path.`);
        const pieces = files.get(name) ?? [];
        if (pieces[0] && template.update !== 'append') {
          throw new Fault(
            template.place,
            `${quote(name)} is the path of ${pieces[0].subject} in ${pieces[0].template.name} already. Vary the path, or use "update: append".`,
          );
        }
        pieces.push({ template, subject, text: template.body(data) });
        files.set(name, pieces);
      }
    });
  }
  for (const [name, pieces] of files) problems.attempt(() => updateFile(name, pieces, folder, record, report));
}

function subjectsOf(model: ModelData, { each }: Template): [subject: string, data: object][] {
  if (each === 'model') return [[model.name, { model }]];
  return model.methods.map((method) => [`${model.name}.${method.name}`, { model, method }]);
}

function updateFile(
  name: string,
  pieces: readonly Piece[],
  folder: OutputFolder,
  record: OutputRecord,
  report: Report,
): void {
  const first = (pieces[0] as Piece).template;
  const kept = first.update === 'overwrite' ? undefined : folder.read(name);
  const before = (kept !== undefined && record.get(name)?.parts) || new Map<string, string>();
  const parts = new Map(before);
  const keptText = kept?.replaceAll('\r\n', '\n');
  let head = kept ?? '';
  const appended: string[] = [];
  // Pieces mostly stand in the order in which they were appended, so each search starts at the last find.
  let lastFound = 0;
  for (const { template, subject, text: piece } of pieces) {
    if (template.update !== 'append') {
      head = kept ?? piece;
      continue;
    }
    const key = `${template.name} ${subject}`;
    let found = keptText?.indexOf(piece, lastFound) ?? -1;
    if (found === -1) found = keptText?.indexOf(piece) ?? -1;
    const isPresent = found !== -1;
    if (isPresent) lastFound = found;
    if (!before.has(key) && !isPresent) {
      const last = appended.at(-1) ?? head;
      const addition = (last === '' || last.endsWith('\n') ? '' : '\n') + piece;
      if (addition !== '') appended.push(addition);
    }
    if (!before.has(key) || isPresent) parts.set(key, digest(piece));
    else if (before.get(key) !== digest(piece)) {
      const fix = `Put this in its place, or to keep yours, set its line in ${RECORD_FILE} to "${digest(piece)}":`;
      report.conflicts.push(
        located(
          { file: folder.pathOf(name) },
          `what ${template.name} appended for ${subject} is out of date. ${fix}\n${piece}`,
        ),
      );
    }
  }
  folder.write(name, head + withBreaksOf(head)(appended.join('')));
  if (parts.size > 0) record.set(name, { origin: first.name, parts });
}
