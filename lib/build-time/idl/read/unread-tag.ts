import type { Place, Problems } from '../problems';

/** Says so when `text`, which is not read as a tag, looks like a bson tag. */
export function warnOfUnreadTag(text: string, place: Place, cause: string, problems: Problems): void {
  if (/bson\s*:/i.test(text))
    problems.warn(place, `this bson tag is not applied: ${cause}. Check the name under which Go stores the field.`);
}
