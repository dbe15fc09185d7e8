import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import {
  createServer,
  type Server as HttpServer,
  type IncomingMessage,
  type RequestListener,
  type ServerResponse,
} from 'node:http';
import { isIP, isIPv6 } from 'node:net';
import type { Duplex } from 'node:stream';
import { type Database, hostOf } from '../database/database.js';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Collections } from '../schema/types.js';
import { timerMs } from '../transaction/time.js';
import { checkExposure } from './gate/exposure.js';
import { type HandlerOptions, handlerAt } from './handler.js';
import type { Handler } from './mount.js';
import { type CloseOptions, GRACE_MS } from './streams.js';

/** Options of `serve`. */
export interface ServeOptions extends HandlerOptions {
  /** The default is 4000, and 0 picks a free port. */
  readonly port?: number;
  /** The default is 127.0.0.1, which only this machine can reach. */
  readonly host?: string;
  /** Listens beyond loopback although a collection has no access rules, so that anyone can read and write it. */
  readonly allowPublic?: boolean;
}

/** A server that is listening. */
export interface Server {
  /** Where it answers, as in `http://127.0.0.1:4000/graphql`. */
  readonly url: string;
  /**
   * Stops listening, ends subscriptions in a way that makes their clients reconnect, and waits for the other
   * operations in flight. The database stays open.
   */
  close(options?: CloseOptions): Promise<void>;
}

export type Served = RequestListener & Pick<Handler, 'upgrade' | 'close'>;

const GRAPHQL_PATH = '/graphql';
/** Longer than clients and proxies keep an idle connection, so that none sends a request just as it is closed. */
const KEEP_ALIVE_MS = 65_000;
const HOST_NAME = /^[\w-]+(\.[\w-]+)*\.?$/;
const HOST_ADVICE = 'Use an address of this machine, such as 127.0.0.1.';

/** Serves the database over GraphQL, and resolves once it answers. */
export async function serve<C extends Collections>(db: Database<C>, options: ServeOptions = {}): Promise<Server> {
  const handler = handlerAt(GRAPHQL_PATH, db, withOwnName(options));
  return listen(handler, options, (address) => checkExposure(hostOf(db).store.schema, address, options.allowPublic));
}

/** The server's URL holds the name that it was told to listen on, so it must answer to that. */
export function withOwnName(options: ServeOptions): ServeOptions {
  const { host, allowHosts = [] } = options;
  return typeof host === 'string' && HOST_NAME.test(host)
    ? { ...options, allowHosts: [allowHosts, host].flat() }
    : options;
}

/** `approve` gets the IP address before it is bound, and may throw. */
export async function listen(
  handler: Served,
  options: Pick<ServeOptions, 'port' | 'host'>,
  approve?: (address: string) => void,
): Promise<Server> {
  const { port = 4000, host = '127.0.0.1' } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535) {
    throw badInput(`port: ${show(port)} is not a whole number from 0 to 65535.`);
  }
  // Node would take an empty host to mean every address of the machine.
  if (typeof host !== 'string' || !(isIP(host) || HOST_NAME.test(host))) {
    throw badInput(`host: ${show(host)} is not a host name or an IP address. ${HOST_ADVICE}`);
  }

  const { address: ip } = await lookup(host).catch((error) => Promise.reject(listenFailure(error, host, port)));
  approve?.(ip);

  const server = createServer((request, response) => {
    if (request.url === '/') response.writeHead(302, { location: GRAPHQL_PATH }).end();
    else handler(request, response);
  });
  server.keepAliveTimeout = KEEP_ALIVE_MS;
  server.on('upgrade', (request, socket, head) => {
    if (request.headers.upgrade?.toLowerCase() !== 'websocket') return declineUpgrade(server, request, socket, head);
    // Node has taken its own listener off, and the handler may keep the socket waiting.
    socket.on('error', () => {});
    handler.upgrade(request, socket, head);
  });
  const close = closerOf(server, handler);
  try {
    await once(server.listen(port, ip), 'listening');
  } catch (error) {
    throw listenFailure(error, host, port);
  }
  const address = server.address();
  const chosen = typeof address === 'object' && address ? address.port : port;
  return { url: `http://${isIPv6(host) ? `[${host}]` : host}:${chosen}${GRAPHQL_PATH}`, close };
}

/**
 * Java's client and `curl --http2` offer HTTP/2 with a plain request, and Node takes any offer for an upgrade once
 * something listens for them. This hands the request back to the server without the offer.
 */
function declineUpgrade(server: HttpServer, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const lines = [`${request.method} ${request.url} HTTP/${request.httpVersion}`];
  for (const [name, values = []] of Object.entries(request.headersDistinct)) {
    if (name !== 'upgrade') lines.push(...values.map((value) => `${name}: ${value}`));
  }
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
  server.emit('connection', socket);
}

/**
 * Node's `close` waits for connections, which a browser keeps open, and goes on serving those that were busy. This waits
 * only for requests, and makes each the last on its connection.
 */
function closerOf(server: HttpServer, handler: Served): Server['close'] {
  const inFlight = new Set<ServerResponse>();
  let closed: Promise<void> | undefined;
  const makeLast = (response: ServerResponse): void => {
    if (!response.headersSent) response.setHeader('connection', 'close');
  };
  function landed(this: ServerResponse): void {
    inFlight.delete(this);
    if (inFlight.size === 0 && closed) server.closeAllConnections();
  }
  server.prependListener('request', (_request, response) => {
    inFlight.add(response.on('close', landed));
    if (closed) makeLast(response);
  });
  return ({ graceMs = GRACE_MS } = {}) => {
    closed ??= new Promise((resolve) => {
      inFlight.forEach(makeLast);
      const timer = setTimeout(() => server.closeAllConnections(), inFlight.size === 0 ? 0 : timerMs(graceMs));
      const streamsEnded = handler.close({ graceMs });
      server.close(() => {
        clearTimeout(timer);
        resolve(streamsEnded);
      });
    });
    return closed;
  };
}

function listenFailure(cause: unknown, host: string, port: number): CanopyError {
  const code = cause instanceof Error && 'code' in cause ? cause.code : cause;
  if (code === 'EADDRINUSE') {
    const message = `Port ${port} on ${host} is in use. Stop what is using it, or choose another port.`;
    return new CanopyError('UNAVAILABLE', message, {}, { cause });
  }
  if (code === 'EACCES') {
    const message = `This user may not listen on port ${port} of ${host}. Choose a port above 1023.`;
    return new CanopyError('UNAVAILABLE', message, {}, { cause });
  }
  return new CanopyError(
    'BAD_USER_INPUT',
    `host: cannot listen on ${show(host)} (${code}). ${HOST_ADVICE}`,
    {},
    { cause },
  );
}
