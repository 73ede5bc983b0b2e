// What in a file of the user's would make generated code mean something else.
import path from 'node:path';
import { quote } from '../../../runtime/errors';
import { literal, type Source } from '../emit/source';
import { located } from '../problems';
import type { ExistingFile } from './existing';

/** The names that the source imports, and that the file takes from somewhere else. */
export function importClashes(file: string, { imported, declarations }: ExistingFile, source: Source): string[] {
  const resolve = (from: string): string =>
    from.startsWith('.') ? path.resolve(path.dirname(file), from.replace(/\.[jt]s$/, '')) : from;
  return source.imports.flatMap(({ local, from }) => {
    const need = `but the code for ${source.origin} needs the one from ${literal(from)}, so the file is left as it is.`;
    const declared = declarations.get(local);
    if (declared) {
      return located({ file, line: declared.line }, `${local} is declared here, ${need} Delete or rename this one.`);
    }
    const other = imported.get(local);
    if (!other || resolve(other.from) === resolve(from)) return [];
    const fix = `Import it from ${literal(from)}, or if the two are different things, rename one or use another --out.`;
    return located({ file, line: other.line }, `${local} is imported from ${literal(other.from)}, ${need} ${fix}`);
  });
}

/** The fields that have the stored name of a generated one. `merged` is what `existing` would become. */
export function storedNameClashes(
  file: string,
  existing: ExistingFile,
  merged: ExistingFile,
  source: Source,
): string[] {
  return source.declarations.flatMap(({ name, members }) => {
    const fields = [...(merged.declarations.get(name)?.storedNames ?? [])];
    const generatedNames = new Set(members.map((member) => member.name));
    const isGenerated = (property: string): boolean => generatedNames.has(property);
    const present = existing.declarations.get(name)?.parts;
    const owners = new Map(fields.toReversed().map(([property, stored]) => [stored, property]));
    return fields.flatMap(([property, stored]) => {
      const twin = owners.get(stored) as string;
      if (twin === property || !(isGenerated(twin) || isGenerated(property))) return [];
      const [own, generated] = isGenerated(property) ? [twin, property] : [property, twin];
      return located(
        { file, line: present?.get(own)?.line },
        `${name}.${own} is stored as ${quote(stored)}, like ${name}.${generated} of ${source.origin}, so the file is left as it is. Delete ${own}, or give it another stored name.`,
      );
    });
  });
}
