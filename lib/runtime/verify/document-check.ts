import { decodeBytes, deserialize } from '../codec';
import { DecodeError, quote, type ValidationIssue } from '../errors';
import { issuesIn } from '../execution';
import { familyLineOf, type Fields, type Model } from '../model';
import type { Doubts } from './doubts';
import { placeOfIssue } from './issue-place';
import { reportMisfits } from './misfits';
import type { ReadValidator } from './read-validators';
import type { ReferenceCheck } from './reference-check';
import { asFields, classOf, isReadBy, pathToName } from './stored-parts';
import type { Fault, Seen, Tally } from './tally';
import { reportUnknownFields } from './unknown-fields';

type Issues = readonly ValidationIssue[];

/** Holds the documents of one collection, one after the other, to the models that read it. */
export class DocumentCheck {
  documents = 0;
  unreadable = 0;

  constructor(
    private readonly models: readonly Model[],
    private readonly doubts: Doubts,
    private readonly validators: readonly ReadValidator[],
    private readonly references: ReferenceCheck,
    private readonly tally: Tally,
  ) {}

  async check(bytes: Buffer): Promise<void> {
    const serial = this.documents++;
    const first = this.models[0] as Model;
    let stored: Fields;
    try {
      stored = asFields(deserialize(first, bytes)) as Fields;
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      const message = 'it is not valid BSON, as with text that is not UTF-8';
      this.tally.add({ kind: 'unreadable', path: '', subject: first.name, message }, { serial, id: error.id });
      this.unreadable += 1;
      return;
    }

    const document: Seen = { serial, id: stored._id };
    const report = (fault: Fault, crowd?: Fault): void => this.tally.add(fault, document, crowd);
    const readers = this.models.filter((model) => isReadBy(model, stored));
    if (readers.length === 0 && !this.models.some((model) => this.doubts.classes.has(model))) {
      const path = pathToName('', first.family?.key as string);
      const subject = this.models.map(({ name }) => name).join(', ');
      report({ kind: 'unknownField', path, subject, message: 'no model reads the documents of this discriminator' });
    }
    reportUnknownFields(readers, stored, this.doubts, report);
    let isReadable = true;
    for (const model of readers) {
      this.references.note(model, stored, document);
      const instance = decoded(model, bytes);
      if (!instance) {
        if (reportMisfits(model, stored, this.doubts, report)) isReadable = false;
        continue;
      }
      await reportIssues('rule', model, instance, () => issuesIn(model, { kind: 'whole', value: instance }), report);
      for (const validator of this.validators) {
        if (!familyLineOf(classOf(model, stored) ?? model).includes(validator.model)) continue;
        if (await reportIssues('unreadable', model, instance, () => validator.issuesIn(instance), report))
          isReadable = false;
      }
    }
    if (!isReadable) this.unreadable += 1;
  }
}

/** The verdict is that of the decoder which every read uses. */
function decoded(model: Model, bytes: Buffer): object | undefined {
  try {
    return decodeBytes(model, bytes);
  } catch {
    return undefined;
  }
}

/** Says whether there was any. A rule is given by its name, because its message or its error may quote the value. */
async function reportIssues(
  kind: Fault['kind'],
  model: Model,
  instance: object,
  run: () => Issues | Promise<Issues>,
  report: (fault: Fault) => void,
): Promise<boolean> {
  try {
    const issues = await run();
    for (const { path, rule } of issues)
      report({ kind, ...placeOfIssue(model, instance, path), message: `it breaks the rule ${quote(String(rule))}` });
    return issues.length > 0;
  } catch {
    report({ kind, path: '', subject: model.name, message: `${kind === 'rule' ? 'a rule' : 'the validator'} threw` });
    return true;
  }
}
