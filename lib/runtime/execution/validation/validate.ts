import { ValidationError, type ValidationIssue } from '../../errors';
import type { Model } from '../../model';
import { writesOf, type Command, type Payload } from '../../plan';
import { checkAssignments } from './check-assignments';
import { checkDocument, hasRules } from './check-value';
import { Findings } from './findings';

/** Runs the class-validator rules on the values that a command writes. It throws at once, unless a rule gives a promise. */
export function validate(command: Command): Promise<void> | undefined {
  if ((command.op !== 'transaction' && !hasRules(command.model)) || ('validated' in command && command.validated))
    return undefined;
  const findings = new Findings();
  const numbered = command.op === 'transaction' || 'writes' in command;
  for (const [index, write] of writesOf(command).entries())
    if ('payload' in write) checkPayload(write.model, write.payload, numbered ? `${index}.` : '', findings);
  const refuse = (issues: ValidationIssue[]): undefined => {
    if (issues.length > 0) throw new ValidationError(command.model.name, issues);
  };
  const issues = findings.issues();
  return Array.isArray(issues) ? refuse(issues) : issues.then(refuse);
}

/** What the rules find in one payload. A promise only where a rule gives one. */
export function issuesIn(model: Model, payload: Payload): ValidationIssue[] | Promise<ValidationIssue[]> {
  const findings = new Findings();
  checkPayload(model, payload, '', findings);
  return findings.issues();
}

function checkPayload(model: Model, payload: Payload, prefix: string, findings: Findings): void {
  if (!hasRules(model)) return;
  if (payload.kind === 'fields') return checkAssignments(model, payload.assignments, prefix, findings);
  checkDocument(model, payload.value, prefix, payload.kind === 'partial', findings);
  if (payload.kept?.length) findings.forget(payload.kept.map((path) => prefix + path));
}
