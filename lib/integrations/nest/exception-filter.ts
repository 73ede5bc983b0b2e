import type { ServerResponse } from 'node:http';
import { Catch, Logger, type ArgumentsHost } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { throwError, type Observable } from 'rxjs';
import { ArgumentError, checkOptions, rule, TimeoutError } from '../../runtime/errors';
import { answerTo, OVERLOADS, REFUSALS, type AnsweredError } from './answers';

/** The options of `RepoplanExceptionFilter.with`. */
export interface ExceptionFilterOptions {
  /** Answer a timeout or an open breaker with 503, and a full limit with 429. Default: false. */
  overload?: boolean;
}

/** A response of Express or Fastify. Fastify's middleware gets Node's own, which has no `status`. */
type Reply = ServerResponse & { status?(code: number): { send(body: unknown): unknown }; raw?: ServerResponse };

interface Socket {
  emit?(event: string, payload: unknown): unknown;
}

const JSON_HEADERS = { 'content-type': 'application/json; charset=utf-8' };
const logger = new Logger('RepoplanExceptionFilter');

/**
 * Answers bad arguments and broken rules with 400, a missing document with 404, and a duplicate key or a version
 * conflict with 409. A microservice or a gateway sends the same body as its error. Other errors are left to Nest.
 *
 * @example
 * `providers: [{ provide: APP_FILTER, useClass: RepoplanExceptionFilter }]`
 */
@Catch(...REFUSALS)
export class RepoplanExceptionFilter extends BaseExceptionFilter {
  /**
   * The filter with these options, as a class to use in this one's place.
   *
   * @example
   * `{ provide: APP_FILTER, useClass: RepoplanExceptionFilter.with({ overload: true }) }`
   */
  static with(options: ExceptionFilterOptions): typeof RepoplanExceptionFilter {
    checkOptions('RepoplanExceptionFilter.with', options, { overload: rule.boolean }, ArgumentError);
    if (!options.overload) return this;
    // Nest reads what a filter catches from its class. One that caught these unasked would hide them from other filters.
    @Catch(...REFUSALS, ...OVERLOADS)
    class RepoplanOverloadFilter extends this {}
    return RepoplanOverloadFilter;
  }

  override catch(error: AnsweredError, host: ArgumentsHost): Observable<never> | void {
    const type = host.getType<string>();
    // GraphQL makes its own answer of what a resolver throws.
    if (type !== 'http' && type !== 'rpc' && type !== 'ws') throw error;
    // The fault may be the program's own, and the client is not told what it is. An event has no client at all.
    if (type !== 'http' || error instanceof ArgumentError || error instanceof TimeoutError) logger.warn(error.message);
    const answer = answerTo(error);
    const failure = { status: 'error', ...(answer.getResponse() as object) };
    // A transport awaits a stream. What a filter throws is a rejection that nothing handles.
    if (type === 'rpc') return throwError(() => failure);
    if (type === 'ws') return void host.switchToWs().getClient<Socket>().emit?.('exception', failure);

    const response = host.switchToHttp().getResponse<Reply>();
    const raw = response.raw ?? response;
    if (raw.headersSent) raw.end();
    else if (this.applicationRef ?? this.httpAdapterHost) super.catch(answer, host);
    // Made with `new` and no adapter.
    else if (response.status) response.status(answer.getStatus()).send(answer.getResponse());
    else raw.writeHead(answer.getStatus(), JSON_HEADERS).end(JSON.stringify(answer.getResponse()));
  }
}
