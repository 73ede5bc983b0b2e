import { infoOf, type Call, type CallInfo, type Stage } from '../call';
import {
  afterAppliedWrite,
  ArgumentError,
  DecodeError,
  describeValue,
  quote,
  ValidationError,
  type ValidationIssue,
} from '../errors';
import { validate, withDeadline } from '../execution';
import type { NamedChange } from '../grammar';
import { readAt, type Class } from '../model';
import { shapeOf, writesOf, type Command, type Write } from '../plan';

/** The values that one write carries. A `'partial'` document leaves its undefined fields as they are stored. */
export type WritePayload =
  | { readonly kind: 'whole' | 'partial'; readonly model: Class; readonly value: object }
  | {
      readonly kind: 'fields';
      readonly model: Class;
      readonly changes: readonly {
        readonly path: string;
        readonly operator: NamedChange;
        readonly value: unknown;
      }[];
    };

type Verdict = readonly ValidationIssue[] | undefined | void;

/** Checks of your own, beside class-validator's. Each returns the broken rules, if any. */
export interface PayloadValidator {
  /** Called for each document or update of a write, before anything is sent. Issues become a `ValidationError`. */
  write?(payload: WritePayload, call: CallInfo): Verdict | Promise<Verdict>;
  /** Called for each whole document that a read gives. Issues become a `DecodeError`. */
  read?(document: object, call: CallInfo): Verdict | Promise<Verdict>;
}

/** Runs class-validator's rules and `validator` on a write. It may throw at once, and is undefined when there is nothing to wait for. */
export function validateWrite(
  command: Command,
  validator: PayloadValidator | undefined,
  info: () => CallInfo,
): Promise<void> | undefined {
  if ('validated' in command && command.validated) return undefined;
  const rules = validate(command);
  return validator?.write ? Promise.resolve(rules).then(() => checkPayloads(command, validator, info())) : rules;
}

/** Validates once, ahead of retries, and before a limit is entered: a rule may itself call a repository. */
export function writeValidationStage(validator: PayloadValidator | undefined): Stage {
  const validateAndSend = async (call: Call, next: (call: Call) => Promise<unknown>): Promise<unknown> => {
    const validation = validateWrite(call.command, validator, () => infoOf(call));
    if (validation) {
      // The deadline may have passed already, and then nothing else would hear of a rejection.
      validation.catch(() => undefined);
      await withDeadline(call.methodInfo.label, call.options, () => validation);
    }
    return next({ ...call, command: { ...call.command, validated: true } as Command });
  };
  return (next) => (call) => (call.writes ? validateAndSend(call, next) : next(call));
}

export function readValidationStage(validator: PayloadValidator): Stage {
  return (next) => async (call) => {
    const result = await next(call);
    if (call.open || !givesWholeDocuments(call.command)) return result;
    const isWindow = 'find' in call.command;
    const documents = (isWindow ? (result as { items: unknown[] }).items : [result ?? []].flat()) as object[];
    const kept: object[] = [];
    await withDeadline(call.methodInfo.label, call.options, async () => {
      for (const document of documents) if (await validateRead(document, validator, call)) kept.push(document);
    }).catch((error: unknown) => {
      throw call.writes ? afterAppliedWrite(error) : error;
    });
    if (kept.length === documents.length) return result;
    return isWindow ? { ...(result as object), items: kept } : kept;
  };
}

export function givesWholeDocuments(command: Command): boolean {
  return (shapeOf(command)?.kind ?? 'partial') !== 'partial';
}

/** False for a document that breaks a rule and that `onUnreadable` has been told of. */
export async function validateRead(document: object, validator: PayloadValidator, call: Call): Promise<boolean> {
  const issues = issuesIn(await validator.read?.(document, infoOf(call)));
  const [first] = issues;
  if (!first) return true;
  // No ValidationError, which would blame the caller for what is stored.
  const { name, id } = call.methodInfo.model;
  const problem = `it breaks the rule ${quote(String(first.rule))}`;
  const error = new DecodeError(
    name,
    id && readAt(document, id),
    first.path,
    problem,
    new ValidationError(name, issues),
  );
  if (!call.options.onUnreadable) throw error;
  call.options.onUnreadable(error);
  return false;
}

async function checkPayloads(command: Command, validator: PayloadValidator, info: CallInfo): Promise<void> {
  const numbered = command.op === 'transaction' || 'writes' in command;
  const issues: ValidationIssue[] = [];
  for (const [index, write] of writesOf(command).entries()) {
    const payload = payloadOf(write);
    for (const issue of payload ? issuesIn(await validator.write?.(payload, info)) : [])
      issues.push(numbered ? { ...issue, path: `${index}.${issue.path}` } : issue);
  }
  if (issues.length > 0) throw new ValidationError(command.model.name, issues);
}

function payloadOf(write: Write): WritePayload | undefined {
  if (!('payload' in write)) return undefined;
  const { payload } = write;
  const model = write.model.class;
  if (payload.kind !== 'fields') return { kind: payload.kind, model, value: payload.value };
  const changes = payload.assignments.map(({ path, operator, value }) => ({ path: path.property, operator, value }));
  return { kind: 'fields', model, changes };
}

/** A validator that answers `false` must not be taken to have found nothing. */
function issuesIn(verdict: Verdict): readonly ValidationIssue[] {
  if (verdict === undefined) return [];
  if (Array.isArray(verdict) && verdict.every((issue: ValidationIssue) => typeof issue?.path === 'string'))
    return verdict;
  throw new ArgumentError(
    `policy.validator must return undefined or an array of { path, rule, message }, not ${describeValue(verdict)}.`,
  );
}
