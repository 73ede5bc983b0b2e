import type { ValidationIssue } from '../../errors';

/** What one property breaks: a message for each rule's name, of which the last one stays. */
export interface Finding {
  readonly path: string;
  readonly messages: Record<string, string>;
}

/** The issues of one validation, in the order of the properties, also where rules answer later. */
export class Findings {
  private found: Finding[] = [];
  private readonly pending: Promise<unknown>[] = [];

  /** Keeps the place of a property that has broken a rule, or may. */
  open(path: string): Finding {
    const finding = { path, messages: Object.create(null) as Record<string, string> };
    this.found.push(finding);
    return finding;
  }

  waitFor(answer: PromiseLike<unknown>): void {
    const promise = Promise.resolve(answer);
    // A later rule may throw, and then nothing else would hear of a rejection.
    promise.catch(() => undefined);
    this.pending.push(promise);
  }

  forget(paths: readonly string[]): void {
    this.found = this.found.filter(({ path }) => !paths.includes(path));
  }

  /** A promise only where a rule has given one. */
  issues(): ValidationIssue[] | Promise<ValidationIssue[]> {
    if (this.pending.length > 0) return Promise.all(this.pending.splice(0)).then(() => this.issues());
    return this.found.flatMap(({ path, messages }) =>
      Object.entries(messages).map(([rule, message]) => ({ path, rule, message })),
    );
  }
}
