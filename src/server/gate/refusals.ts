/** What the gate answers when it turns a request away: a GraphQL response with one coded error. */
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from '../../errors/logger.js';
import { executionError } from '../../graphql/errors.js';
import { jsonTypeFor, PLAIN_JSON } from '../media-types.js';

const STATUSES: Readonly<Record<string, number>> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  LIMIT_EXCEEDED: 413,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

export function refuseRequest(
  request: IncomingMessage,
  response: ServerResponse,
  cause: unknown,
  logger: Logger,
): void {
  const { status, headers, body } = answerTo(request, cause, logger);
  if (response.headersSent) response.destroy();
  else response.writeHead(status, headers).end(body);
}

export function refuseUpgrade(request: IncomingMessage, transport: Duplex, cause: unknown, logger: Logger): void {
  const { status, headers, body } = answerTo(request, cause, logger);
  const lines = Object.entries({ ...headers, connection: 'close' }).map(([name, value]) => `${name}: ${value}\r\n`);
  transport.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`, () =>
    transport.destroy(),
  );
}

function answerTo({ headers: { accept, authorization = '' } }: IncomingMessage, cause: unknown, logger: Logger) {
  const error = executionError(cause, logger);
  const status = STATUSES[String(error.extensions.code)] ?? 400;
  const body = JSON.stringify({ errors: [error] });
  // RFC 6750 names an error only to a caller that has sent a bearer token.
  const challenge = /^Bearer /i.test(authorization) ? 'Bearer error="invalid_token"' : 'Bearer';
  const headers = {
    'content-type': `${jsonTypeFor(accept) ?? PLAIN_JSON}; charset=utf-8`,
    'content-length': Buffer.byteLength(body),
    ...(status === 401 && { 'www-authenticate': challenge }),
    ...(status === 503 && { 'retry-after': '1' }),
  };
  return { status, headers, body };
}
