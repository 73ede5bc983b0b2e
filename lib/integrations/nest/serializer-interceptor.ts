import { ClassSerializerInterceptor, Inject, Injectable, Optional } from '@nestjs/common';
import type {
  ClassSerializerContextOptions,
  ClassSerializerInterceptorOptions,
  PlainLiteralObject,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { plainToInstance } from 'class-transformer';
import { toJson } from '../../runtime/json';

/**
 * Nest's `ClassSerializerInterceptor` on `toJson`. It takes the same options, and follows `@SerializeOptions`.
 *
 * @example
 * `providers: [{ provide: APP_INTERCEPTOR, useClass: RepoplanSerializerInterceptor }]`
 */
@Injectable()
export class RepoplanSerializerInterceptor extends ClassSerializerInterceptor {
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
    return toJson(instance, options) as PlainLiteralObject;
  }
}
