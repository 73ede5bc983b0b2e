import {
  BadRequestException,
  Inject,
  Injectable,
  Optional,
  type ArgumentMetadata,
  type PipeTransform,
} from '@nestjs/common';
import { ObjectId } from 'mongodb';
import { ArgumentError, checkOptions, oneOf, rule } from '../../runtime/errors';

/** The options of `ParseIdPipe`. */
export interface ParseIdOptions {
  /** What the handler receives. Default: `'string'` for a parameter declared as a string, else `'objectId'`. */
  as?: 'objectId' | 'string';
  /** Lets an absent value through as undefined. Default: false. */
  optional?: boolean;
}

/** Given the bare class, Nest builds the pipe itself, and must find nothing for its options. */
const NEVER_PROVIDED = Symbol('ParseIdPipe options');
const ID_RULES = { as: oneOf('objectId', 'string'), optional: rule.boolean };
const OBJECT_ID_TEXT = /^[0-9a-f]{24}$/i;

/**
 * Reads 24 hexadecimal digits as an id, and answers anything else with 400.
 *
 * @example
 * `get(@Param('id', ParseIdPipe) id: ObjectId) {}`
 */
@Injectable()
export class ParseIdPipe implements PipeTransform<unknown, ObjectId | string | undefined> {
  readonly #options: ParseIdOptions;

  constructor(@Optional() @Inject(NEVER_PROVIDED) options: ParseIdOptions = {}) {
    checkOptions('ParseIdPipe', options, ID_RULES, ArgumentError);
    this.#options = options;
  }

  transform(value: unknown, { data, metatype }: ArgumentMetadata): ObjectId | string | undefined {
    if (this.#options.optional && (value === undefined || value === null)) return undefined;
    if (typeof value !== 'string' || !OBJECT_ID_TEXT.test(value))
      throw new BadRequestException(`${data ?? 'The value'} must be an id of 24 hexadecimal digits`);
    const wanted = this.#options.as ?? (metatype === String ? 'string' : 'objectId');
    // Stored ids read as lower case, and the handler may compare the two.
    return wanted === 'string' ? value.toLowerCase() : ObjectId.createFromHexString(value);
  }
}
