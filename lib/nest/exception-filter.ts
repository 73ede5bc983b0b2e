import { BadRequestException, Catch, ConflictException, Logger, NotFoundException } from '@nestjs/common';
import type { ArgumentsHost, HttpException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { ArgumentError, DuplicateKeyError, NotFoundError, ValidationError, VersionConflictError } from '../errors';

type Refusal = ArgumentError | ValidationError | NotFoundError | DuplicateKeyError | VersionConflictError;

/** What the responses of Express and Fastify have in common. */
interface Reply {
  status(code: number): { send(body: unknown): unknown };
}

const logger = new Logger('RepoplanExceptionFilter');

/**
 * Answers bad arguments and broken rules with 400, a missing document with 404, and a duplicate key or a version
 * conflict with 409. Other errors are left to Nest.
 *
 * @example
 * `providers: [{ provide: APP_FILTER, useClass: RepoplanExceptionFilter }]`
 */
@Catch(ArgumentError, ValidationError, NotFoundError, DuplicateKeyError, VersionConflictError)
export class RepoplanExceptionFilter extends BaseExceptionFilter {
  override catch(error: Refusal, host: ArgumentsHost): void {
    if (host.getType() !== 'http') throw error;
    // The fault may be the program's own, and the client is not told what it is.
    if (error instanceof ArgumentError) logger.warn(error.message);
    const answer = answerTo(error);
    if (this.applicationRef ?? this.httpAdapterHost) super.catch(answer, host);
    // Made with `new` and no adapter.
    else host.switchToHttp().getResponse<Reply>().status(answer.getStatus()).send(answer.getResponse());
  }
}

/** The error's own message stays out: it names classes, methods, properties that may be secret, and stored ids. */
function answerTo(error: Refusal): HttpException {
  const withDetails = (exception: HttpException, details?: object): HttpException => {
    Object.assign(exception.getResponse(), { code: error.code }, details);
    return exception;
  };
  switch (error.code) {
    case 'ARGUMENT':
      return withDetails(new BadRequestException('A value is missing, unknown or of the wrong type'));
    case 'VALIDATION': {
      const issues = error.issues.map(({ path, rule, message }) => ({ path, rule, message }));
      return withDetails(new BadRequestException(issues.map(({ message }) => message)), { issues });
    }
    case 'NOT_FOUND':
      return withDetails(new NotFoundException('No such document'));
    case 'DUPLICATE_KEY':
      return withDetails(new ConflictException('Another document has the same key'), { properties: error.properties });
    case 'VERSION_CONFLICT':
      return withDetails(new ConflictException('The document has changed since it was read'));
  }
}
