import { RepoplanError } from './base';
import { quote } from './text';

/** A model, repository or method name is declared wrongly. Thrown when the class is decorated. */
export class DefinitionError extends RepoplanError {
  readonly code = 'DEFINITION';
}

/** An argument or option is missing, extra, unknown or of the wrong type. Nothing was sent to the server. */
export class ArgumentError extends RepoplanError {
  readonly code = 'ARGUMENT';
}

/** The context lacks what a model's scope needs, such as a tenant. Nothing was sent to the server. */
export class ScopeError extends RepoplanError {
  readonly code = 'SCOPE';
}

/** One broken validation rule. */
export interface ValidationIssue {
  /** The property path, such as `contact.email` or `lines.2.quantity`. */
  readonly path: string;
  /** The rule's name, such as `minLength`. */
  readonly rule: string;
  readonly message: string;
}

/** A value breaks the model's validation rules. */
export class ValidationError extends RepoplanError {
  readonly code = 'VALIDATION';

  constructor(
    subject: string,
    /** Every broken rule. */
    readonly issues: readonly ValidationIssue[],
  ) {
    super(`${subject} is not valid: ${issues.map((issue) => `${quote(issue.path)}: ${issue.message}`).join('; ')}`);
  }
}
