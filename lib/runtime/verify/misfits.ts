import { Mismatch } from '../codec';
import { decodeElement, readsAsAbsent } from '../codec/decode/decode-value';
import { memberForStored, type Fields, type Model } from '../model';
import type { Doubts } from './doubts';
import { asFields, classOf, itemsOf, pathToField, pathToName, storedIn, type Part } from './stored-parts';
import type { Fault } from './tally';

const NO_SUBCLASS = 'no subclass has this discriminator, or its file is not imported';

/**
 * Reports every value that keeps `model` from reading a document, where the decoder stops at the first. The decoder's own
 * functions judge each one. Returns false when all of them lie in what is doubted.
 */
export function reportMisfits(model: Model, root: Fields, doubts: Doubts, report: (fault: Fault) => void): boolean {
  let [reported, doubted] = [0, 0];
  const add = (path: string, subject: string, message: string): void => {
    reported += 1;
    report({ kind: 'unreadable', path, subject, message });
  };

  const checkDocument = (declared: Model, document: Fields, path: string): void => {
    const known = classOf(declared, document);
    if (!known && doubts.classes.has(declared)) doubted += 1;
    else if (!known) add(pathToName(path, declared.family?.key as string), declared.name, NO_SUBCLASS);
    const { name, fields } = known ?? declared;
    for (const field of fields) {
      const stored = storedIn(document, field);
      if (stored === null || readsAsAbsent(field, stored)) continue;
      if (doubts.values.has(field)) doubted += 1;
      else checkValue({ type: field.type, stored, path: pathToField(path, field) }, `${name}.${field.property}`);
    }
  };

  const checkValue = (part: Part, subject: string): void => {
    const { type, stored, path } = part;
    const document = asFields(stored);
    if (type.kind === 'document' && document) return checkDocument(type.model, document, path);
    const items = itemsOf(part);
    if (items) return items.forEach((item) => checkValue(item, subject));
    const member = type.kind === 'union' && stored !== null && memberForStored(type, stored);
    if (member) return checkValue({ ...part, type: member }, subject);
    if (type.kind === 'custom' && stored !== null) {
      const before = reported + doubted;
      checkValue({ ...part, type: type.stored }, subject);
      if (reported + doubted > before) return;
    }
    try {
      decodeElement(type, stored);
    } catch (error) {
      // What the user's code throws may quote the value.
      add(path, subject, error instanceof Mismatch && !('cause' in error) ? error.message : 'its custom codec threw');
    }
  };

  checkDocument(model, root, '');
  if (reported + doubted === 0) add('', model.name, 'a constructor or a setter threw');
  return reported > 0;
}
