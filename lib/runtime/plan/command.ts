import type { CollationOptions } from 'mongodb';
import type { Reader } from '../codec';
import type { FindReturns, Moment, NamedChange } from '../grammar';
import type { FieldPath, Fields, Link, Model } from '../model';
import type { Shape } from './reads/shape';

// A command is one call with its arguments checked and bound. Binding has no effects, so a command can be explained,
// or sent more than once.

/** A Map, because an object would move keys that look like numbers to the front. */
export type SortDocument = ReadonlyMap<string, 1 | -1 | { $meta: 'textScore' }>;
export type UpdateDocument = Fields | Fields[];
export type CursorReturns = Exclude<FindReturns, 'page' | 'scroll'>;

/** How the server is to run a statement, in the driver's words. */
export interface Tuning {
  readonly collation?: CollationOptions;
  readonly hint?: string | Fields;
  readonly allowDiskUse?: boolean;
}

interface Filtered {
  readonly model: Model;
  readonly tuning?: Tuning | undefined;
  readonly filter: Fields;
}

export interface FindCommand extends Filtered {
  readonly op: 'find';
  readonly returns: CursorReturns;
  readonly shape: Shape;
  readonly sort: SortDocument | undefined;
  readonly skip: number | undefined;
  readonly limit: number | undefined;
}

export interface PageCommand {
  readonly op: 'page';
  readonly model: Model;
  readonly find: FindCommand;
  readonly size: number;
}

export interface ScrollCommand {
  readonly op: 'scroll';
  readonly model: Model;
  /** Asks for one document more than `size`, to learn whether there is a next window. */
  readonly find: FindCommand;
  readonly size: number;
  readonly cursorAfter: (bytes: Buffer) => string;
}

export interface CountCommand extends Filtered {
  readonly op: 'count' | 'exists';
  /** The most that is counted. */
  readonly limit?: number | undefined;
  /** Whether the collection's own record of its size will do. */
  readonly mayEstimate?: boolean;
}

export interface AggregateCommand {
  readonly op: 'aggregate';
  readonly model: Model;
  readonly returns: CursorReturns;
  readonly pipeline: Fields[];
  /** Undefined for results that stay as the driver gives them. */
  readonly read: Reader | undefined;
  readonly tuning?: Tuning | undefined;
  /** The one result where there is no row. Default: null. */
  readonly otherwise?: (() => unknown) | undefined;
  /** The `$out` or `$merge` stage, when the pipeline writes. */
  readonly output: Fields | undefined;
}

/** One value that a write puts into a named field. */
export interface Assignment {
  readonly path: FieldPath;
  readonly operator: NamedChange;
  readonly value: unknown;
  /** Whether making it twice differs from making it once. */
  readonly accumulates?: boolean;
  /** Whether the value is only added to a list inside the list, and so is not a whole element. */
  readonly isPartOfElement?: boolean;
}

/**
 * The user's values that a write carries, for validation. A `partial` model leaves its undefined fields as
 * stored, and any model its `kept` hidden fields.
 */
export type Payload =
  | { readonly kind: 'whole' | 'partial'; readonly value: object; readonly kept?: readonly string[] }
  | { readonly kind: 'fields'; readonly assignments: readonly Assignment[] };

/** A generated value to set on the user's instance once the write has succeeded. */
export interface Stamp {
  readonly instance: object;
  readonly path: FieldPath;
  readonly value: unknown;
}

export interface InsertWrite {
  readonly op: 'insertOne';
  readonly model: Model;
  readonly document: Fields;
  readonly payload: Payload;
  readonly stamps: readonly Stamp[];
  /** The id as the model's property holds it. */
  readonly id: unknown;
  /** Whether repoplan has made the id, so that no other document has it. */
  readonly isIdGenerated: boolean;
  /** What the call resolves to: the id, or for `save` the instance. */
  readonly result: unknown;
}

/** The change that an update makes. */
export interface Modification {
  readonly update: UpdateDocument;
  /**
   * Set where `update` is a pipeline only for the sake of stored nulls, absent fields and number types: the same change
   * in update operators, for where a pipeline is not taken.
   */
  readonly operators?: Fields | undefined;
  /** Whether the server refuses `operators` for every document on which they would differ from the pipeline. */
  readonly operatorsFailSafely?: boolean;
}

/** The document that a write gives. */
export interface Giving {
  readonly moment: Moment;
  readonly sort: SortDocument | undefined;
  readonly shape: Shape;
}

export interface UpdateWrite extends Filtered, Modification {
  readonly gives?: Giving;
  /** Set for the soft delete that a delete has become. */
  readonly marks?: true;
  readonly op: 'updateOne' | 'updateMany';
  readonly upsert: boolean;
  readonly payload: Payload;
}

export interface SaveWrite extends Filtered, Modification {
  readonly op: 'save';
  readonly upsert: boolean;
  readonly payload: Payload;
  readonly stamps: readonly Stamp[];
  /** Stamps that apply only when the save inserted the document. */
  readonly insertStamps: readonly Stamp[];
  /** The version that must be stored; 0 for none yet, undefined when the model has no version. */
  readonly version: number | undefined;
  readonly id: unknown;
  readonly result: unknown;
}

export interface DeleteWrite extends Filtered {
  readonly op: 'deleteOne' | 'deleteMany';
  readonly gives?: Giving;
}

export type Write = InsertWrite | UpdateWrite | SaveWrite | DeleteWrite;

export interface BulkCommand {
  /** `insertMany` resolves to the ids, `bulk` to the counts. */
  readonly op: 'bulk' | 'insertMany';
  readonly model: Model;
  readonly writes: readonly Write[];
  readonly ordered: boolean;
  /** Set by an import, which validates each input as it is read. */
  readonly validated?: boolean;
  /** Set for a bulk that a method's name describes, which goes out as one bulkWrite. */
  readonly named?: boolean;
}

export interface TransactionCommand {
  readonly op: 'transaction';
  readonly model: Model;
  readonly parts: readonly (Write | BulkCommand)[];
}

/** `includeIn`, which has its documents and only loads. */
export interface IncludeCommand {
  readonly op: 'include';
  readonly model: Model;
  readonly documents: object;
}

/** The loading of one relation, for all the documents that a command gives. */
export interface Load {
  /** From those documents to the relation. */
  readonly path: FieldPath;
  readonly link: Link;
  readonly required: boolean;
  /** On the target, with its scope, and without the keys. */
  readonly filter: Fields;
  readonly hasSubqueries: boolean;
  readonly shape: () => Shape;
  readonly sort: SortDocument | undefined;
  /** For each parent. */
  readonly limit: number | undefined;
  readonly loads: readonly Load[];
}

/** The other queries that a command needs. */
export interface Relating {
  /** Whether its filter holds queries to run first, for the conditions through a relation. */
  readonly hasSubqueries?: boolean;
  readonly loads?: readonly Load[];
}

export type Command = Statement & Relating;

type Statement =
  | IncludeCommand
  | FindCommand
  | PageCommand
  | ScrollCommand
  | CountCommand
  | AggregateCommand
  | Write
  | BulkCommand
  | TransactionCommand;

/** Whether a command may change data. */
export function isWrite(command: Command): boolean {
  switch (command.op) {
    case 'find':
    case 'page':
    case 'scroll':
    case 'count':
    case 'exists':
    case 'include':
      return false;
    case 'aggregate':
      return command.output !== undefined;
    default:
      return true;
  }
}

/** The shape of the documents that a command gives, if it gives documents of its model. */
export function shapeOf(command: Command): Shape | undefined {
  if ('gives' in command) return command.gives?.shape;
  return 'find' in command ? command.find.shape : command.op === 'find' ? command.shape : undefined;
}

/** The single writes that a command consists of. */
export function writesOf(command: Command): readonly Write[] {
  if (command.op === 'transaction') return command.parts.flatMap(writesOf);
  if ('writes' in command) return command.writes;
  return command.op !== 'aggregate' && isWrite(command) ? [command as Write] : [];
}

/** What a single update outside a transaction is sent as first. There a refusal has changed nothing. */
export function firstUpdateOf(write: UpdateWrite | SaveWrite): UpdateDocument {
  return (write.op === 'updateOne' && write.operatorsFailSafely && write.operators) || write.update;
}

/** A command with update operators wherever it has them. A client that encrypts fields cannot analyse a pipeline. */
export function inOperators<Given extends Command>(command: Given): Given {
  if ('writes' in command) return { ...command, writes: command.writes.map(inOperators) };
  return 'operators' in command && command.operators
    ? { ...command, update: command.operators, operators: undefined }
    : command;
}
