import { ClassSerializerInterceptor, Inject, Injectable, Optional } from '@nestjs/common';
import type {
  ClassSerializerContextOptions,
  ClassSerializerInterceptorOptions,
  PlainLiteralObject,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { plainToInstance } from 'class-transformer';
import { DefinitionError } from '../../runtime/errors';
import { responseJsonFor } from '../../runtime/schema/response-json';

/**
 * Nest's `ClassSerializerInterceptor` on `toJson`, less hidden fields. It takes the same options, and follows `@SerializeOptions`.
 *
 * @example
 * `providers: [{ provide: APP_INTERCEPTOR, useClass: RepoplanSerializerInterceptor }]`
 */
@Injectable()
export class RepoplanSerializerInterceptor extends ClassSerializerInterceptor {
  readonly #toJson = responseJsonFor('RepoplanSerializerInterceptor');

  constructor(
    @Inject(Reflector) reflector: Reflector,
    @Optional() defaultOptions: ClassSerializerInterceptorOptions = {},
  ) {
    super(reflector, defaultOptions);
    const { transformerPackage } = defaultOptions;
    if (transformerPackage && transformerPackage.plainToInstance !== plainToInstance) {
      throw new DefinitionError(
        'RepoplanSerializerInterceptor: transformerPackage is not the class-transformer that repoplan uses, so its decorators would be missed. Install one copy, and leave the option out.',
      );
    }
  }

  override transformToPlain(value: unknown, options: ClassSerializerContextOptions): PlainLiteralObject {
    if (!value) return value as PlainLiteralObject;
    const { type } = options;
    const instance = type && !(value instanceof type) ? plainToInstance(type, value, options) : value;
    return this.#toJson(instance, options) as PlainLiteralObject;
  }
}
