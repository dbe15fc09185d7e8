/** The way in for WebSockets. Each operation on one enters Yoga's pipeline as a POST with the upgrade's headers would. */
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { handleProtocols } from 'graphql-ws';
import type { YogaServerInstance } from 'graphql-yoga';
import { WebSocketServer } from 'ws';
import type { Handler, ServerContext } from './mount.js';
import { type Outcome, Socket, type SocketOptions } from './socket.js';
import { MAX_INT32, type Streams } from './streams.js';

type Yoga = YogaServerInstance<ServerContext, object>;

interface UpgradeOptions extends Omit<SocketOptions, 'run'> {
  readonly path: string;
  readonly streams: Streams;
}

export function upgrader(yoga: Yoga, { path, streams, ...options }: UpgradeOptions): Handler['upgrade'] {
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    handleProtocols,
    maxPayload: Math.min(options.limits.bodyBytes, MAX_INT32),
    // One message a turn of the event loop, so that a burst from one client does not hold up the others.
    allowSynchronousEvents: false,
  });

  /** The one check on who may connect: the HTTP status that turns this request away, if any does. */
  function refusalOf(req: IncomingMessage): number | undefined {
    if (!req.url?.replace(/\/?(\?.*)?$/, '').endsWith(path)) return 404;
    return streams.closed ? 503 : undefined;
  }

  function runnerFor(req: IncomingMessage): SocketOptions['run'] {
    const url = `${'encrypted' in req.socket ? 'https' : 'http'}://${req.headers.host ?? 'localhost'}${req.url}`;
    const headers = Object.entries(req.headers).map(([name, value]): [string, string] => [name, String(value)]);
    const waitUntil = (work: unknown): void => {
      Promise.resolve(work).catch((error) => options.logger.error('canopyql: unexpected error:', error));
    };
    return async ({ query, variables, operationName, extensions }, connectionParams) => {
      const request = new yoga.fetchAPI.Request(url, { method: 'POST', headers });
      const params = {
        query,
        variables: variables ?? undefined,
        operationName: operationName ?? undefined,
        extensions: extensions ?? undefined,
      };
      const context = { req, connectionParams, waitUntil };
      return (await yoga.getResultForParams({ params, request }, context)) as Outcome;
    };
  }

  return (req, transport, head) => {
    const status = refusalOf(req);
    if (status) return refuse(transport, status);
    server.handleUpgrade(req, transport, head, (socket) => {
      streams.add(socket, new Socket(socket, transport, { ...options, run: runnerFor(req) }));
    });
  };
}

function refuse(transport: Duplex, status: number): void {
  const response = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
  transport.on('error', () => {}).end(response, () => transport.destroy());
}
