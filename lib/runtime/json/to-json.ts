import { instanceToPlain, type ClassTransformOptions } from 'class-transformer';

/** What `instanceToPlain` gives. */
export function toJson(value: unknown, options?: ClassTransformOptions): unknown {
  return instanceToPlain(value, options);
}
