import type { FieldPath, Fields, Model } from '../../model';
import type { InsertWrite, Payload, Stamp } from '../command';

// These are classes because a long insert holds thousands until the server answers. V8 learns to make such literals in
// its old space, from where they keep their documents alive long after the call.

export class InsertStamp implements Stamp {
  constructor(
    readonly instance: object,
    readonly path: FieldPath,
    readonly value: unknown,
  ) {}
}

export class WholePayload {
  readonly kind = 'whole';

  constructor(readonly value: object) {}
}

export class Insert implements InsertWrite {
  readonly op = 'insertOne';
  readonly result: unknown;

  constructor(
    readonly model: Model,
    readonly document: Fields,
    readonly payload: Payload,
    readonly stamps: readonly Stamp[],
    readonly id: unknown,
    readonly isIdGenerated: boolean,
  ) {
    this.result = id;
  }
}
