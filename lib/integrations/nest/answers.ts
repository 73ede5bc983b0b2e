import { STATUS_CODES } from 'node:http';
import { HttpException, HttpStatus } from '@nestjs/common';
import { ArgumentError, CircuitOpenError, DuplicateKeyError, LimitError, NotFoundError } from '../../runtime/errors';
import { TimeoutError, ValidationError, VersionConflictError } from '../../runtime/errors';

export const REFUSALS = [ArgumentError, ValidationError, NotFoundError, DuplicateKeyError, VersionConflictError];
export const OVERLOADS = [TimeoutError, CircuitOpenError, LimitError];

export type AnsweredError = InstanceType<(typeof REFUSALS | typeof OVERLOADS)[number]>;

/** The error's own message stays out: it names classes, methods, properties that may be secret, and stored ids. */
export function answerTo(error: AnsweredError): HttpException {
  const answer = (statusCode: HttpStatus, message: string | string[], details?: object): HttpException =>
    new HttpException(
      { message, error: STATUS_CODES[statusCode], statusCode, code: error.code, ...details },
      statusCode,
    );
  switch (error.code) {
    case 'ARGUMENT':
      return answer(HttpStatus.BAD_REQUEST, 'A value is missing, unknown or of the wrong type');
    case 'VALIDATION': {
      const issues = error.issues.map(({ path, rule, message }) => ({ path, rule, message }));
      const messages = issues.map(({ message }) => message);
      return answer(HttpStatus.BAD_REQUEST, messages, { issues });
    }
    case 'NOT_FOUND':
      return answer(HttpStatus.NOT_FOUND, 'No such document');
    case 'DUPLICATE_KEY':
      return answer(HttpStatus.CONFLICT, 'Another document has the same key', { properties: error.properties });
    case 'VERSION_CONFLICT':
      return answer(HttpStatus.CONFLICT, 'The document has changed since it was read');
    case 'TIMEOUT':
      // A 503 invites the client to send the write again.
      return answer(HttpStatus.SERVICE_UNAVAILABLE, 'The database did not answer in time', {
        outcomeUnknown: error.outcomeUnknown,
      });
    case 'CIRCUIT_OPEN':
      return answer(HttpStatus.SERVICE_UNAVAILABLE, 'The database is unavailable');
    case 'LIMIT':
      return answer(HttpStatus.TOO_MANY_REQUESTS, 'The database has too many calls');
  }
}
