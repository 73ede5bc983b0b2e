import { decodeValue } from '../codec';
import type { VerifyFinding } from './report';

/** The document that is being looked at. */
export interface Seen {
  /** Its position in the collection's reading. */
  readonly serial: number;
  readonly id: unknown;
}

export type Fault = Pick<VerifyFinding, 'kind' | 'path' | 'subject' | 'message'>;

interface Entry {
  readonly finding: VerifyFinding;
  lastSerial?: number;
}

const KINDS: readonly Fault['kind'][] = ['unreadable', 'rule', 'reference', 'unknownField', 'index'];
const MOST_IDS = 5;
const MOST_OF_A_KIND = 1000;
const MOST_OF_A_CROWD = 100;

/** Counts the documents of one collection for each fault, in memory that does not grow with them. */
export class Tally {
  private readonly entries = new Map<string, Entry>();
  /** How many entries each kind and each crowd has. */
  private readonly sizes = new Map<string, number>();

  constructor(private readonly collection: string) {}

  /**
   * Documents must come in order, so that each counts once. `crowd` is what is counted in place of a fault that has too
   * many like it, which leaves room for those elsewhere.
   */
  add(fault: Fault, document?: Seen, crowd?: Fault): void {
    const entry = this.entries.get(keyOf(fault)) ?? this.entryFor(fault, crowd);
    if (!document || entry.lastSerial === document.serial) return;
    const { finding } = entry;
    entry.lastSerial = document.serial;
    finding.count += 1;
    // A copy, because binary data is a view of the whole reply.
    if (finding.ids.length < MOST_IDS && document.id !== undefined)
      finding.ids.push(decodeValue({ kind: 'any' }, document.id));
  }

  findings(): VerifyFinding[] {
    return [...this.entries.values()]
      .map(({ finding }) => finding)
      .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || b.count - a.count);
  }

  private entryFor(fault: Fault, crowd?: Fault): Entry {
    const { kind } = fault;
    if (crowd && this.isFull(keyOf(crowd), MOST_OF_A_CROWD))
      return this.entries.get(keyOf(crowd)) ?? this.entryFor(crowd);
    if (this.isFull(kind, MOST_OF_A_KIND))
      return this.open({ kind, path: '', subject: '', message: 'more of this kind, at too many paths to list' });
    for (const group of crowd ? [kind, keyOf(crowd)] : [kind]) this.sizes.set(group, (this.sizes.get(group) ?? 0) + 1);
    return this.open(fault);
  }

  private isFull(group: string, most: number): boolean {
    return (this.sizes.get(group) ?? 0) >= most;
  }

  private open(fault: Fault): Entry {
    const { kind, path, subject, message } = fault;
    const entry = this.entries.get(keyOf(fault)) ?? {
      finding: { kind, collection: this.collection, path, subject, message, count: 0, ids: [] },
    };
    this.entries.set(keyOf(fault), entry);
    return entry;
  }
}

function keyOf({ kind, path, subject, message }: Fault): string {
  return `${kind}\0${path}\0${subject}\0${message}`;
}
