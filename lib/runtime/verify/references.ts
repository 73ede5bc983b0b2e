import { reachableModels, variantsOf, familyLineOf, type FieldPath, type Model } from '../model';
import type { Doubts } from './doubts';

/** A model whose ids a field may hold. */
export interface Target {
  readonly model: Model;
  /** Whether the document must be of this class, and not only in its collection. */
  readonly isOfClass: boolean;
}

/** A field that holds ids. Several relations may share it, and then an id needs a document in one of their targets. */
export interface Reference {
  readonly key: FieldPath;
  readonly targets: Target[];
  /** Whether loading throws where there is no target. */
  required: boolean;
}

/** The references that the relations of some models imply. */
export class References {
  /** The `from` relations, by the model whose documents hold the ids. */
  private readonly incoming: { holder: Model; key: FieldPath; named: Model }[];
  private readonly ofRoots = new Map<Model, Reference[]>();
  private readonly ofEmbedded = new Map<Model, Reference[]>();
  private readonly holders = new Map<Model, boolean>();

  constructor(
    models: readonly Model[],
    private readonly doubts: Doubts,
  ) {
    this.incoming = models.flatMap((named) =>
      [named, ...variantsOf(named).values()]
        .flatMap(({ relations }) => [...relations.values()])
        .flatMap(({ link }) => (link?.side === 'from' ? { holder: link.target, key: link.targetKey, named } : [])),
    );
  }

  /** Those that start at a document of this class. Only a whole document is found by a `from` relation. */
  of(model: Model, isRoot: boolean): Reference[] {
    const known = isRoot ? this.ofRoots : this.ofEmbedded;
    let references = known.get(model);
    if (!references) known.set(model, (references = this.collect(model, isRoot)));
    return references;
  }

  /** Whether an embedded document of this class may hold a reference at any depth. */
  areWithin(model: Model): boolean {
    let holds = this.holders.get(model);
    holds ??= [...reachableModels(model)].some((each) => this.of(each, false).length > 0);
    this.holders.set(model, holds);
    return holds;
  }

  private collect(model: Model, isRoot: boolean): Reference[] {
    const byKey = new Map<string, Reference>();
    const add = (key: FieldPath, target: Target, required: boolean): void => {
      const reference = byKey.get(key.stored) ?? { key, targets: [], required };
      if (!reference.targets.some((each) => each.model === target.model)) reference.targets.push(target);
      reference.required ||= required;
      byKey.set(key.stored, reference);
    };
    for (const { link } of model.relations.values()) {
      if (link?.side !== 'by') continue;
      add(link.ownKey, { model: link.target, isOfClass: !this.doubts.classes.has(link.target) }, link.required);
    }
    for (const { holder, key, named } of isRoot ? this.incoming : []) {
      if (familyLineOf(model).includes(holder)) add(key, { model: named, isOfClass: false }, false);
    }
    return [...byKey.values()].filter(
      ({ targets }) => !targets.some((each) => this.doubts.collections.has(each.model)),
    );
  }
}
