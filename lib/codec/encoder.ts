import type { Fields, FieldType, Model } from '../model';
import { canGenerateCode } from './codegen';
import { compiledEncoders } from './compile-encoder';
import { encodeDocument, encodeValue } from './encode';
import { checkNumber, SCALAR_ENCODERS } from './encode-scalar';

/** Checks a value and converts it for the driver. Throws a `Mismatch`. */
export type Encoder<Stored = unknown> = (value: unknown) => Stored;

/** The encoder of whole documents of a model. */
export function documentEncoder(model: Model): Encoder<Fields> {
  if (!canGenerateCode()) return (value) => encodeDocument(model, value);
  const compiled = compiledEncoders(model);
  return (value) => {
    try {
      return compiled.run(value, 0);
    } catch {
      // The plain encoder refuses the same values, and says where.
      return encodeDocument(model, value);
    }
  };
}

/** The encoder of values that are written to a field of this type. */
export function valueEncoder(type: FieldType): Encoder {
  if (type.kind === 'document') return documentEncoder(type.model);
  if (type.kind in SCALAR_ENCODERS) return SCALAR_ENCODERS[type.kind as keyof typeof SCALAR_ENCODERS];
  return (value) => encodeValue(type, value);
}

/** The encoder of values that are only compared. The server compares numbers across types, so none is wrapped. */
export function operandEncoder(type: FieldType): Encoder {
  return type.kind === 'double' ? checkNumber : valueEncoder(type);
}
