import { perModel, type Model } from '../../model';
import type { Cell } from '../codegen';
import type { CompiledDecoder } from './compile-decoder';

// A call may make up a selection or a pipeline's rows, and never ask for the same again. So their code is compiled only
// once it has paid for itself, and only that of the latest is kept.

/** Reading this many documents plainly takes about as long as compiling their decoder. */
export const DOCUMENTS_BEFORE_COMPILING = 200;
export const MOST_DECODERS_FOR_A_MODEL = 100;

/** Gives the decoder for `count` more documents, or undefined while those should be read plainly. */
export type DecoderSupply = (count: number) => Cell<CompiledDecoder> | undefined;

interface Use {
  documents: number;
  decoder: Cell<CompiledDecoder> | undefined;
}

const usesOf = perModel(() => new Map<string, Use>());

/** `key` must be equal only for the reads from `origin` for which `compile` gives the same. */
export function onceWarm(origin: Model, key: string, compile: () => Cell<CompiledDecoder>): DecoderSupply {
  let use: Use | undefined;
  return (count) => {
    use ??= latestUse(usesOf(origin), key);
    use.documents += count;
    return use.documents < DOCUMENTS_BEFORE_COMPILING ? undefined : (use.decoder ??= compile());
  };
}

function latestUse(uses: Map<string, Use>, key: string): Use {
  const use = uses.get(key) ?? { documents: 0, decoder: undefined };
  uses.delete(key);
  uses.set(key, use);
  if (uses.size > MOST_DECODERS_FOR_A_MODEL) uses.delete(uses.keys().next().value as string);
  return use;
}
