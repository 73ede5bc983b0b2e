/** What is wrong with a method name, and where. */
export class NameFault extends Error {
  constructor(
    problem: string,
    readonly start: number,
    readonly end: number,
    /** The whole names that the message suggests. */
    readonly meant: readonly string[] = [],
  ) {
    super(problem);
  }

  /** The problem, then the name with a caret under the word at fault. A long name is cut to the part around it. */
  render(name: string): string {
    const from = Math.max(0, this.start - 60);
    const to = Math.min(name.length, this.start + 100);
    const lead = from > 0 ? '…' : '';
    const shown = lead + name.slice(from, to).replace(/\p{Cc}/gu, '?') + (to < name.length ? '…' : '');
    const carets = '^'.repeat(Math.max(1, Math.min(this.end, to) - this.start));
    return `${this.message}\n    ${shown}\n    ${' '.repeat(lead.length + this.start - from)}${carets}`;
  }
}
