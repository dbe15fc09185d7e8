/** The way in for WebSockets. Each operation on one enters Yoga's pipeline as a POST with the upgrade's headers would. */
import type { IncomingMessage } from 'node:http';
import { handleProtocols } from 'graphql-ws';
import type { YogaServerInstance } from 'graphql-yoga';
import { WebSocketServer } from 'ws';
import { CanopyError } from '../errors/canopy-error.js';
import type { ConversationOptions, Outcome } from './conversation.js';
import type { Connect, Gate } from './gate/gate.js';
import { refuseUpgrade } from './gate/refusals.js';
import type { Handler, ServerContext } from './mount.js';
import { Socket } from './socket.js';
import type { Streams } from './streams.js';

type Yoga = YogaServerInstance<ServerContext, object>;

/** ws's sizes wrap round beyond this. */
const MAX_INT32 = 2 ** 31 - 1;

interface UpgradeOptions extends Pick<ConversationOptions, 'limits' | 'logger'> {
  readonly path: string;
  readonly gate: Gate;
  readonly streams: Streams;
}

export function upgrader(yoga: Yoga, { path, gate, streams, ...options }: UpgradeOptions): Handler['upgrade'] {
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    handleProtocols,
    maxPayload: Math.min(options.limits.bodyBytes, MAX_INT32),
    // One message a turn of the event loop, so that a burst from one client does not hold up the others.
    allowSynchronousEvents: false,
  });

  async function admit(req: IncomingMessage): Promise<Connect> {
    if (!req.url?.replace(/\/?(\?.*)?$/, '').endsWith(path)) {
      throw new CanopyError('NOT_FOUND', `GraphQL is served at ${path}.`);
    }
    const connect = await gate.admitSocket(req);
    if (streams.closed) throw new CanopyError('UNAVAILABLE', 'The server is closing or reloading.');
    return connect;
  }

  function runnerFor(req: IncomingMessage): ConversationOptions['run'] {
    const url = `${'encrypted' in req.socket ? 'https' : 'http'}://${req.headers.host ?? 'localhost'}${req.url}`;
    const headers = Object.entries(req.headers).map(([name, value]): [string, string] => [name, String(value)]);
    const waitUntil = (work: unknown): void => {
      Promise.resolve(work).catch((error) => options.logger.error('canopyql: unexpected error:', error));
    };
    return async ({ query, variables, operationName, extensions }, caller) => {
      const request = new yoga.fetchAPI.Request(url, { method: 'POST', headers });
      const params = {
        query,
        variables: variables ?? undefined,
        operationName: operationName ?? undefined,
        extensions: extensions ?? undefined,
      };
      const context = { ...caller, req, receivedAt: performance.now(), waitUntil };
      return (await yoga.getResultForParams({ params, request }, context)) as Outcome;
    };
  }

  return (req, transport, head) => {
    // Node has taken its own listener off, and the socket may have to wait.
    transport.on('error', () => {});
    admit(req)
      .then((connect) =>
        server.handleUpgrade(req, transport, head, (socket) => {
          const own = { bodies: gate.bodies, connect, run: runnerFor(req) };
          streams.add(socket, new Socket(socket, transport, { ...options, ...own }));
        }),
      )
      .catch((error) => refuseUpgrade(req, transport, error, options.logger));
  };
}
