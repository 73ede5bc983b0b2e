import type { SchemaIssue } from '../types';

/** How many objects and arrays may lie inside each other, the body included. */
export const DEEPEST_BODY = 32;
/** A small body can hold far more faults than anyone would read. */
export const MOST_ISSUES = 100;

type Path = SchemaIssue['path'];

/** Where a reader is in a body, and what it has found wrong. */
export class Faults {
  readonly path: (string | number)[] = [];
  readonly issues: SchemaIssue[] = [];
  private spoiled: Set<string> | undefined;

  get isFull(): boolean {
    return this.issues.length > MOST_ISSUES;
  }

  /** Gives undefined, which is what a reader gives for a value that it refuses. */
  add(rule: string, message: string, key?: string): undefined {
    if (this.isFull) return undefined;
    const path = key === undefined ? [...this.path] : [...this.path, key];
    this.issues.push({ path, rule, message });
    this.spoil(path);
    return undefined;
  }

  /** Says whether the reader may go into the object or array that it is at. */
  mayEnter(): boolean {
    if (this.isFull) return false;
    if (this.path.length < DEEPEST_BODY) return true;
    this.add('limit', `is nested more than ${DEEPEST_BODY} deep`);
    return false;
  }

  /** Notes a value that is not as it was sent, so that what the rules say of it means nothing. */
  spoil(path: Path = this.path): void {
    (this.spoiled ??= new Set()).add(JSON.stringify(path));
  }

  isSpoiled(path: Path): boolean {
    return this.spoiled?.has(JSON.stringify(path)) === true;
  }
}
