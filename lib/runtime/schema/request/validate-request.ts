import type { ValidationIssue } from '../../errors';
import { issuesIn } from '../../execution';
import type { Payload } from '../../plan';
import type { SchemaResult } from '../types';
import { Faults, MOST_ISSUES } from './faults';
import type { Forms } from './forms';
import { locate } from './locate';
import { PatchReader } from './patch-reader';
import { ValueReader } from './value-reader';

type Result = SchemaResult<object>;

/** Converts a body, and runs the rules that its write will run. */
export function validateRequest(forms: Forms, body: unknown): Result | Promise<Result> {
  const faults = new Faults();
  const form = forms.of(forms.root, 'body');
  const patches = forms.kind === 'patch' ? new PatchReader(forms, faults) : undefined;
  const value = (patches ?? new ValueReader(forms, faults)).document(form, body);
  if (!value || faults.isFull) return failure(faults);

  const conclude = (broken: readonly ValidationIssue[]): Result => {
    for (const { path: dotted, rule, message } of broken) {
      if (faults.isFull) break;
      const path = locate(forms, body, dotted);
      if (path && !faults.isSpoiled(path)) faults.issues.push({ path, rule, message });
    }
    return faults.issues.length > 0 ? failure(faults) : { value };
  };
  // A rule may throw over a value that was refused, and is therefore missing.
  const recover = (error: unknown): Result => {
    if (faults.issues.length === 0) throw error;
    return failure(faults);
  };
  const payload: Payload = patches ? { kind: 'fields', assignments: patches.assignments } : { kind: 'whole', value };
  let broken: ReturnType<typeof issuesIn>;
  try {
    broken = issuesIn(forms.root, payload);
  } catch (error) {
    return recover(error);
  }
  return Array.isArray(broken) ? conclude(broken) : broken.then(conclude, recover);
}

function failure({ issues, isFull }: Faults): Result {
  if (!isFull) return { issues };
  const more = { path: [], rule: 'limit', message: `has more than these ${MOST_ISSUES} issues` };
  return { issues: [...issues.slice(0, MOST_ISSUES), more] };
}
