import { DefinitionError } from '../../runtime/errors';

/** A line of an input file, or the whole file. */
export interface Place {
  readonly file: string;
  readonly line?: number;
}

export const DEEPEST = 64;
export const MOST_SHOWN = 50;

/** `file:line: text`. Control characters are replaced, so that a file's text cannot drive the terminal. */
export function located({ file, line }: Place, text: string): string {
  return `${file}${line === undefined ? '' : `:${line}`}: ${text}`.replace(/[^\P{Cc}\n]/gu, '?');
}

/** Something wrong in an input, with its place. */
export class Fault extends DefinitionError {
  constructor(place: Place, problem: string) {
    super(located(place, problem));
  }
}

/** Gathers faults, so that one run reports them all, and warnings, which stop nothing. */
export class Problems {
  readonly warnings = new Set<string>();
  private readonly faults = new Set<string>();

  warn(place: Place, text: string): void {
    this.warnings.add(located(place, `warning: ${text}`));
  }

  add(fault: Fault): void {
    this.faults.add(fault.message);
  }

  /** The result of `work`, or undefined when it throws a {@link Fault}. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.add(error);
      return undefined;
    }
  }

  throwIfAny(): void {
    const { size } = this.faults;
    if (size === 0) return;
    const shown = [...this.faults].slice(0, MOST_SHOWN);
    if (size > MOST_SHOWN) shown.push(`…and ${size - MOST_SHOWN} more.`);
    const count = size === 1 ? 'a problem' : `${size} problems`;
    throw new DefinitionError(`found ${count}, and wrote nothing.\n${shown.join('\n')}`);
  }
}
