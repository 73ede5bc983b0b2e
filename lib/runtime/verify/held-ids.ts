import { decodeValue } from '../codec';
import { containedModelsOf, isEmptyValue, isList, type FieldModel, type Fields, type Model } from '../model';
import type { Reference, References } from './references';
import { asFields, classOf, itemsOf, pathToField, storedIn, storedTypeFor, type Part } from './stored-parts';

/** An id in a stored document. */
export interface HeldId {
  readonly reference: Reference;
  readonly path: string;
  readonly subject: string;
  /** Undefined where a required relation has no id at all. */
  readonly stored: unknown;
}

type Visit = (model: Model, document: Fields, path: string) => void;

/** The ids that a document holds, at any depth. It is read as stored, so that an unreadable one is checked too. */
export function idsHeldBy(model: Model, root: Fields, references: References): HeldId[] {
  const held: HeldId[] = [];

  const follow = (reference: Reference, at: number): Visit => {
    const { steps } = reference.key;
    const field = steps[at] as FieldModel;
    return (owner, document, parent) => {
      const part = partOf(field, document, parent);
      if (at < steps.length - 1) return eachDocumentIn(part, follow(reference, at + 1));
      const subject = `${owner.name}.${field.property}`;
      const ids = isList(field.type) ? (itemsOf(part) ?? []) : [part];
      for (const { type, stored, path } of ids) {
        const state = stateOf({ type, stored, path }, field.omitempty && type === field.type);
        if (state === 'id') held.push({ reference, path, subject, stored });
        else if (state === 'none' && reference.required && type === field.type)
          held.push({ reference, path, subject, stored: undefined });
      }
    };
  };

  const visit = (owner: Model, document: Fields, path: string, isRoot = false): void => {
    for (const reference of references.of(owner, isRoot)) follow(reference, 0)(owner, document, path);
    if (!references.areWithin(owner)) return;
    for (const field of owner.fields) {
      if (containedModelsOf(field.type).some((each) => references.areWithin(each)))
        eachDocumentIn(partOf(field, document, path), visit);
    }
  };

  visit(classOf(model, root) ?? model, root, '', true);
  return held;
}

function partOf(field: FieldModel, document: Fields, parent: string): Part {
  return { type: field.type, stored: storedIn(document, field), path: pathToField(parent, field) };
}

function eachDocumentIn(part: Part, visit: Visit): void {
  const type = storedTypeFor(part.type, part.stored);
  if (type?.kind === 'document') {
    const document = asFields(part.stored);
    if (document) visit(classOf(type.model, document) ?? type.model, document, part.path);
  } else if (type) for (const item of itemsOf({ ...part, type }) ?? []) eachDocumentIn(item, visit);
}

/** A value of the wrong type has its finding already. */
function stateOf({ type, stored }: Part, omitempty: boolean): 'id' | 'none' | 'unreadable' {
  if (stored === undefined || stored === null) return 'none';
  try {
    const value = decodeValue(type, stored);
    return omitempty && isEmptyValue(type, value) ? 'none' : 'id';
  } catch {
    return 'unreadable';
  }
}
