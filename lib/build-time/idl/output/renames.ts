// A field that gets another stored name no longer sees the values in stored documents, so that never happens in silence.
import { quote } from '../../../runtime/errors';
import type { Member, Source } from '../emit/source';
import { Fault, type Problems } from '../problems';
import type { ExistingFile } from './existing';
import type { FileRecord } from './record';

/** Stands for the stored name of an inline field, which has none. */
export const INLINE = Symbol('inline');

/** A field's move from the stored name `from` to what the IDL gives, in words. Undefined when it stays. */
export function describeRename(
  key: string,
  from: string | typeof INLINE | undefined,
  { field }: Member,
): string | undefined {
  const to = field?.inline ? INLINE : field?.name;
  if (from === undefined || to === undefined || from === to) return undefined;
  const [was, is] = [from, to].map((name) => (typeof name === 'string' ? `as ${quote(name)}` : 'inline'));
  return `${key} was stored ${was}, and the IDL stores it ${is}`;
}

export const RENAME_ADVICE =
  'The model will not see values under the old name. Move them with $rename, or for an _id, insert the documents again.';

/** Whether a tag or an option of another tool than cwgo names any field. */
export function hasOtherTags({ declarations }: Source): boolean {
  return declarations.some(({ members }) => members.some(({ field }) => field?.formerName !== undefined));
}

/**
 * The fields that were generated without their other tools' tags. Such a field would move though the IDL is as it was,
 * so the user must accept that first. `existing` is undefined when the file is gone, and only its record is left.
 */
export function checkOtherTags(
  file: string,
  source: Source,
  before: FileRecord | undefined,
  existing: ExistingFile | undefined,
  accepted: boolean,
  problems: Problems,
): void {
  if (!before || before.otherTags) return;
  const renames = source.declarations.flatMap(({ name, members }) =>
    members.flatMap((member) => {
      const key = `${name}.${member.name}`;
      const from = member.field?.formerName;
      const present = existing?.declarations.get(name)?.storedNames.get(member.name) ?? from;
      return (before.parts.has(key) && present === from && describeRename(key, from, member)) || [];
    }),
  );
  if (accepted) renames.forEach((rename) => warnOfRename(file, rename, problems));
  else if (renames.length > 0) {
    const problem = `following the IDL's tags gives fields other stored names:\n  ${renames.join('\n  ')}`;
    throw new Fault({ file }, `${problem}\n${RENAME_ADVICE} Then run the command once with --accept-renames.`);
  }
}

export function warnOfRename(file: string, rename: string, problems: Problems): void {
  problems.warn({ file }, `${rename}. ${RENAME_ADVICE}`);
}
