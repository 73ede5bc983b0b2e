import type { Declaration, Source } from '../idl/emit/source';
import type { ExistingFile } from '../idl/output/existing';
import { fingerprint } from '../idl/output/record';

/**
 * The source without the embedded classes that the file lacks and would not use, because the user has given their
 * fields other types. `last` has the fingerprints of what was written before.
 */
export function withUsedClasses(
  source: Source,
  root: string,
  existing: ExistingFile & { readonly text: string },
  last: ReadonlyMap<string, string> | undefined,
): Source {
  const used = new Set([root, ...existing.declarations.keys()]);
  const isKept = ({ name, head }: Declaration): boolean => used.has(name) || used.has(head.split(' extends ')[1] ?? '');
  for (let size = 0; size < used.size;) {
    size = used.size;
    for (const { name, members } of source.declarations.filter(isKept)) {
      used.add(name);
      for (const member of members) {
        const span = existing.declarations.get(name)?.parts.get(member.name);
        const present = span && existing.text.slice(span.start, span.end);
        const isEdited = present !== undefined && fingerprint(present) !== last?.get(`${name}.${member.name}`);
        for (const word of identifiersIn(isEdited ? present : member.code))
          if (!existing.imported.has(word)) used.add(word);
      }
    }
  }
  return { ...source, declarations: source.declarations.filter(isKept) };
}

export function identifiersIn(code: string): string[] {
  return code.replace(/(["'])(?:\\.|(?!\1)[^\\])*\1/g, '').match(/[\p{ID_Continue}$]+/gu) ?? [];
}
