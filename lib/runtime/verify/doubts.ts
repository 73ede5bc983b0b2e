import type { FieldModel, Model } from '../model';

/** Where models that were rebuilt from source may differ from those that run. No finding rests on these. */
export interface Doubts {
  /** Fields whose type or stored name is a guess. */
  readonly values: ReadonlySet<FieldModel>;
  /** Fields whose indexes may have other settings. */
  readonly indexes: ReadonlySet<FieldModel>;
  /** Classes that may know further stored names and discriminators. */
  readonly classes: ReadonlySet<Model>;
  /** Models whose collection is not known. */
  readonly collections: ReadonlySet<Model>;
}

export const NO_DOUBTS: Doubts = { values: new Set(), indexes: new Set(), classes: new Set(), collections: new Set() };
