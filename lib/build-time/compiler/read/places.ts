import type TS from 'typescript';

/** Where each `Class` and `Class.property` is declared, to place the messages that start with one. */
export class Places {
  private readonly byName = new Map<string, TS.Node[]>();

  set(name: string, node: TS.Node): void {
    this.byName.set(name, [...(this.byName.get(name) ?? []), node]);
  }

  /** Classes in two files may share a name, so one in the file of `near` comes first. */
  get(name: string, near: TS.Node): TS.Node | undefined {
    const nodes = this.byName.get(name);
    return nodes?.findLast((each) => each.getSourceFile() === near.getSourceFile()) ?? nodes?.at(-1);
  }
}
