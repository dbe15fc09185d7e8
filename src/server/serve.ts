import { once } from 'node:events';
import { createServer, type Server as HttpServer, type RequestListener } from 'node:http';
import { isIP, isIPv6 } from 'node:net';
import type { Database } from '../database/database.js';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Collections } from '../schema/types.js';
import { type HandlerOptions, handlerAt } from './handler.js';

/** Options of `serve`. */
export interface ServeOptions extends HandlerOptions {
  /** The default is 4000, and 0 picks a free port. */
  readonly port?: number;
  /** The default is 127.0.0.1, which only this machine can reach. */
  readonly host?: string;
}

/** A server that is listening. */
export interface Server {
  /** Where it answers, as in `http://127.0.0.1:4000/graphql`. */
  readonly url: string;
  /**
   * Stops listening, and waits for the requests in flight, for at most `graceMs` (5,000 by default). The database
   * stays open.
   */
  close(options?: { readonly graceMs?: number }): Promise<void>;
}

const GRAPHQL_PATH = '/graphql';
const HOST_NAME = /^[\w-]+(\.[\w-]+)*\.?$/;
const HOST_ADVICE = 'Use an address of this machine, such as 127.0.0.1.';

/** Serves the database over GraphQL, and resolves once it answers. */
export async function serve<C extends Collections>(db: Database<C>, options: ServeOptions = {}): Promise<Server> {
  return listen(handlerAt(GRAPHQL_PATH, db, options), options);
}

export async function listen(handler: RequestListener, options: Pick<ServeOptions, 'port' | 'host'>): Promise<Server> {
  const { port = 4000, host = '127.0.0.1' } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535) {
    throw badInput(`port: ${show(port)} is not a whole number from 0 to 65535.`);
  }
  // Node would take an empty host to mean every address of the machine.
  if (typeof host !== 'string' || !(isIP(host) || HOST_NAME.test(host))) {
    throw badInput(`host: ${show(host)} is not a host name or an IP address. ${HOST_ADVICE}`);
  }

  const server = createServer((request, response) => {
    if (request.url === '/') response.writeHead(302, { location: GRAPHQL_PATH }).end();
    else handler(request, response);
  });
  const close = closerOf(server);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw listenFailure(error, host, port);
  }
  const address = server.address();
  const chosen = typeof address === 'object' && address ? address.port : port;
  return { url: `http://${isIPv6(host) ? `[${host}]` : host}:${chosen}${GRAPHQL_PATH}`, close };
}

/** Node's `close` waits for connections, which a browser keeps open. This waits only for requests. */
function closerOf(server: HttpServer): Server['close'] {
  let inFlight = 0;
  let closed: Promise<void> | undefined;
  server.on('request', (_request, response) => {
    inFlight++;
    response.once('close', () => {
      if (--inFlight === 0 && closed) server.closeAllConnections();
    });
  });
  return ({ graceMs = 5_000 } = {}) => {
    closed ??= new Promise((resolve) => {
      const timer = setTimeout(() => server.closeAllConnections(), inFlight === 0 ? 0 : graceMs);
      server.close(() => {
        clearTimeout(timer);
        resolve();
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
