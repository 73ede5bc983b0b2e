import type { IncomingMessage } from 'node:http';
import { BadRequestException } from '@nestjs/common';
import { withContext } from 'repoplan';

/** Headers stand in for authentication. A real application takes both values from a verified token or session. */
export function contextMiddleware(request: IncomingMessage, _response: unknown, next: () => void): void {
  const { 'x-tenant': tenant, 'x-user': user } = request.headers;
  if (!tenant) throw new BadRequestException('Name a tenant in the header x-tenant');
  withContext({ tenant, user }, next);
}
