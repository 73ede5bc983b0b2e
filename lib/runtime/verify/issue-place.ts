import { isKeyed, isList, isMap, isSet, memberForValue, nearestModelOf, own } from '../model';
import type { Class, Fields, FieldType, Model } from '../model';
import { ANY_KEY, pathTo, pathToElement, pathToField } from './stored-parts';
import type { Fault } from './tally';

type Place = Pick<Fault, 'path' | 'subject'>;

/**
 * Turns the path of a rule's issue, which has properties, positions and the keys of maps, into that of a finding. A path
 * that leads nowhere gives the whole document.
 */
export function placeOfIssue(model: Model, instance: object, issuePath: string): Place {
  const whole = { path: '', subject: model.name };
  return follow({ kind: 'document', model }, instance, issuePath.split('.'), whole) ?? whole;
}

function follow(type: FieldType, value: unknown, steps: readonly string[], place: Place): Place | undefined {
  const [step, ...rest] = steps;
  if (step === undefined) return place;
  if (typeof value !== 'object' || value === null) return undefined;
  if (type.kind === 'union') {
    const member = memberForValue(type, value);
    return member && follow(member, value, steps, place);
  }
  if (type.kind === 'document') {
    const model = type.model.family ? nearestModelOf(value.constructor as Class) : type.model;
    const field = model.fieldsByProperty.get(step);
    const subject = `${model.name}.${step}`;
    // A rule may stand on a property that is not stored.
    if (!field) return rest.length === 0 ? { path: place.path, subject } : undefined;
    return follow(field.type, (value as Fields)[step], rest, { path: pathToField(place.path, field), subject });
  }
  if (isList(type) || type.kind === 'tuple') {
    const index = Number(step);
    const element = type.kind === 'tuple' ? type.items[index] : type.element;
    const item = (isSet(value) ? [...value] : (value as unknown[]))[index];
    return element && follow(element, item, rest, { ...place, path: pathToElement(place.path, type, index) });
  }
  if (!isKeyed(type)) return place;
  // A key may have dots of its own.
  const inMap = { ...place, path: pathTo(place.path, ANY_KEY) };
  for (let length = 1; length <= steps.length; length++) {
    const key = steps.slice(0, length).join('.');
    const item = isMap(value) ? value.get(key) : own(value as Fields, key);
    const found = item !== undefined && follow(type.element, item, steps.slice(length), inMap);
    if (found) return found;
  }
  return inMap;
}
