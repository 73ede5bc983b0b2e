import { isKeyed, listTypeOf, membersOf, nestedModelOf, takesNull } from '../../model';
import type { FieldModel, FieldPath, FieldType } from '../../model';
import { holdsProperties } from './entries';

/** The stored name that stands for an element itself. */
export const ELEMENT = 'element';

export function elementTypeOf(list: FieldPath): FieldType {
  return listTypeOf(list.field.type)?.element as FieldType;
}

/**
 * The first step of the paths that start at an element of `list`. It gives them the list's name in messages. Where they
 * go on into the element it is inline, and so adds nothing to their stored names.
 */
export function elementStep(list: FieldPath, isBare: boolean): FieldModel {
  const element = elementTypeOf(list);
  const type = { ...element, nullable: false };
  return {
    property: list.property,
    name: ELEMENT,
    type,
    omitempty: false,
    inline: !isBare,
    nullable: takesNull(element),
  };
}

/** Whether an argument names fields of the elements. An instance of their class is a value. */
export function namesElementFields(list: FieldPath, argument: unknown): boolean {
  const element = elementTypeOf(list);
  const hasFields = membersOf(element).some((each) => each.kind === 'document' || each.kind === 'any' || isKeyed(each));
  const model = nestedModelOf(element);
  return hasFields && holdsProperties(argument) && !(model && argument instanceof model.class);
}
