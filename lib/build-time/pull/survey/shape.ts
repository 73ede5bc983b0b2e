// What has been seen at one place of a collection's documents. It holds counts and names, and no value but discriminators.
import type { Kind } from './kinds';

/** All the values of a field, or all the elements of its arrays. */
export class Shape {
  count = 0;
  readonly kinds = new Map<Kind, number>();
  /** The documents among the values, by discriminator. Absent where they lie too deep to be looked into. */
  documents: Map<string | undefined, DocumentShape> | undefined;
  /** What the arrays among the values hold. Absent likewise. */
  elements: Shape | undefined;
  /** How many of the documents are GeoJSON points, other geometries, and Mongoose's points that were never given. */
  readonly geo = { points: 0, others: 0, unset: 0 };
  /** Set once the discriminator key has held what cannot name a class. */
  hasStrayTags = false;

  /** `follows` is the key that stood before this one where it was first seen. */
  constructor(readonly follows?: string) {}

  add(kind: Kind, count = 1): void {
    this.count += count;
    this.kinds.set(kind, this.countOf(kind) + count);
  }

  countOf(kind: Kind): number {
    return this.kinds.get(kind) ?? 0;
  }

  /** The documents with this discriminator, or without any. */
  documentsOf(tag: string | undefined): DocumentShape {
    const key = this.hasStrayTags ? undefined : tag;
    let shape = this.documents?.get(key);
    if (!shape) (this.documents ??= new Map()).set(key, (shape = new DocumentShape()));
    return shape;
  }

  /** From now on, the discriminator is a field like any other. */
  forgetTags(): void {
    if (this.hasStrayTags) return;
    const tagged = [...(this.documents?.values() ?? [])];
    this.hasStrayTags = true;
    this.documents = undefined;
    for (const each of tagged) this.documentsOf(undefined).absorb(each);
  }

  /** Adds all that `other` has seen, and shares nothing with it. */
  absorb(other: Shape): this {
    for (const [kind, count] of other.kinds) this.add(kind, count);
    for (const key of ['points', 'others', 'unset'] as const) this.geo[key] += other.geo[key];
    if (other.hasStrayTags) this.forgetTags();
    for (const [tag, each] of other.documents ?? []) this.documentsOf(tag).absorb(each);
    if (other.elements) (this.elements ??= new Shape()).absorb(other.elements);
    return this;
  }

  /** The shapes one level further in. */
  inner(): Shape[] {
    const values = [...(this.documents?.values() ?? [])].flatMap((each) => each.values());
    return this.elements ? [this.elements, ...values] : values;
  }
}

/** The documents of one class at one place. */
export class DocumentShape {
  count = 0;
  /** By stored name, in the order in which they were first seen. */
  readonly fields = new Map<string, Shape>();
  /** The values whose keys are not kept, because they are data or too many. */
  entries: Shape | undefined;
  /** Whether it has had more keys than can be counted one by one. */
  isCrowded = false;

  field(name: string, follows: string | undefined): Shape {
    let shape = this.fields.get(name);
    if (!shape) this.fields.set(name, (shape = new Shape(follows)));
    return shape;
  }

  /** The fields as the documents order them, which puts one that was seen late beside its neighbour. */
  inStoredOrder(): [string, Shape][] {
    const ordered: [string, Shape][] = [];
    for (const [name, shape] of this.fields) {
      const at = ordered.findLastIndex(([other]) => other === shape.follows);
      ordered.splice(at < 0 ? ordered.length : at + 1, 0, [name, shape]);
    }
    return ordered;
  }

  values(): Shape[] {
    return [...this.fields.values(), ...(this.entries ? [this.entries] : [])];
  }

  /** Forgets every key, and keeps what their values were. */
  crowd(): void {
    this.entries = sumOf(this.values());
    this.fields.clear();
    this.isCrowded = true;
  }

  absorb(other: DocumentShape): this {
    this.count += other.count;
    this.isCrowded ||= other.isCrowded;
    for (const [name, shape] of other.fields) this.field(name, shape.follows).absorb(shape);
    if (other.entries) (this.entries ??= new Shape()).absorb(other.entries);
    return this;
  }
}

export function sumOf(shapes: Iterable<Shape>): Shape {
  const sum = new Shape();
  for (const shape of shapes) sum.absorb(shape);
  return sum;
}
