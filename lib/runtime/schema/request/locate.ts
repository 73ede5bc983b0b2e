import { elementTypeAt, isKeyed, isList, own, type FieldType } from '../../model';
import type { Forms, Place } from './forms';
import { isJsonObject, memberForContainer } from './value-reader';

/**
 * Where in a body a rule's dotted property path lies. Undefined for a field that the request cannot set: the program
 * does, and the write holds it to its rules.
 */
export function locate(forms: Forms, body: unknown, dotted: string): (string | number)[] | undefined {
  const path: (string | number)[] = [];
  const rest = dotted.split('.');
  let type: FieldType | undefined = { kind: 'document', model: forms.root };
  let place: Place = 'body';
  let sent = body;
  while (rest.length > 0) {
    if (type?.kind === 'union') type = memberForContainer(type, sent);
    let key: string | number = rest.shift() as string;
    const object = isJsonObject(sent) ? sent : {};
    if (type?.kind === 'document') {
      const declared = forms.of(type.model, place);
      const { model, entries } = forms.named(declared, object) ?? declared;
      const entry = [...entries.values()].find(({ field }) => field.property === key);
      const isOmitted = place === 'body' && forms.options.omit?.includes(key);
      if (!entry && (isOmitted || model.fieldsByProperty.has(key) || model.ignored.has(key))) return undefined;
      key = entry?.key ?? key;
      type = entry?.field.type;
      place = entry?.place ?? 'embedded';
    } else if (type && isKeyed(type)) {
      // A key may have dots of its own.
      const tail = [key, ...rest].join('.');
      if (!Object.hasOwn(object, key)) key = Object.keys(object).find((each) => tail.startsWith(`${each}.`)) ?? key;
      rest.splice(0, String(key).split('.').length - 1);
      type = type.element;
    } else if (type && (isList(type) || type.kind === 'tuple')) {
      key = Number(key);
      type = elementTypeAt(type, key);
    }
    path.push(key);
    sent = Array.isArray(sent) ? sent[key as number] : own(object, key as string);
  }
  return path;
}
