import { ClassSerializerInterceptor, Inject, Injectable, Optional } from '@nestjs/common';
import type {
  ClassSerializerContextOptions,
  ClassSerializerInterceptorOptions,
  PlainLiteralObject,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { plainToInstance } from 'class-transformer';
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
  }

  override transformToPlain(value: unknown, options: ClassSerializerContextOptions): PlainLiteralObject {
    // Another package has decorators of its own.
    if (!value || this.defaultOptions.transformerPackage) return super.transformToPlain(value, options);
    const { type } = options;
    const instance = type && !(value instanceof type) ? plainToInstance(type, value, options) : value;
    return this.#toJson(instance, options) as PlainLiteralObject;
  }
}
