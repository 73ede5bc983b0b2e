/** `npm run fuzz` sets both. */
export const SEED = Number(process.env.REPOPLAN_FUZZ_SEED ?? 20260101);
export const RUNS = Number(process.env.REPOPLAN_FUZZ_RUNS ?? 1000);

/** Seeded choices, for tests that build classes, which fast-check could neither shrink nor show. */
export class Dice {
  constructor(private state: number) {}

  next(): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(this.state ^ (this.state >>> 15), 2246822519) >>> 0) / 2 ** 32;
  }

  chance(share: number): boolean {
    return this.next() < share;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.next() * choices.length)]!;
  }

  /** From none to `most` results of `make`. */
  upTo<T>(most: number, make: () => T): T[] {
    return Array.from({ length: Math.floor(this.next() * (most + 1)) }, make);
  }

  /** Each entry with the chance `share`. */
  some<T extends object>(share: number, entries: T): Partial<T> {
    return Object.fromEntries(Object.entries(entries).filter(() => this.chance(share))) as Partial<T>;
  }
}
