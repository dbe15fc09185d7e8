/**
 * Keeps web pages away from data that their visitor's machine can reach. A page has three ways to try: a request from
 * its own origin (CORS), a WebSocket, which CORS does not cover (`Origin`), and pointing its own name at 127.0.0.1, which
 * makes the server its own origin (`Host`).
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';

/** Which web pages and proxies may reach the server. */
export interface OriginOptions {
  /** Origins whose pages may call the API, as in `https://app.example.com`. `*` is any, without cookies. None by default. */
  readonly cors?: string | readonly string[];
  /** Names besides `localhost` under which a server on loopback answers, such as the one that a proxy passes on. */
  readonly allowHosts?: string | readonly string[];
}

const LOOPBACK = /^(([\w-]+\.)*localhost\.?|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i;
const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i;
const PREFLIGHT_SECONDS = '600';

export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

export class Origins {
  readonly #origins: ReadonlySet<string>;
  readonly #hosts: ReadonlySet<string>;
  /** Whether each server listens on loopback. Asking is a system call. */
  readonly #local = new WeakMap<object, boolean>();

  constructor({ cors = [], allowHosts = [] }: OriginOptions) {
    this.#origins = new Set([cors].flat().map(allowedOrigin));
    this.#hosts = new Set([allowHosts].flat().map(allowedHost));
  }

  checkHost({ headers: { host }, socket }: IncomingMessage): void {
    if (host === undefined) return;
    const name = nameOf(host) ?? '';
    if (isLoopback(name) || this.#hosts.has(name) || !this.#listensOnLoopback(socket)) return;
    const advice = 'Behind a proxy, name it in allowHosts (--allow-host).';
    throw new CanopyError('FORBIDDEN', `Host: ${show(host)} is not a name of this server. ${advice}`);
  }

  checkSocketOrigin({ headers: { origin, host } }: IncomingMessage): void {
    if (origin === undefined || this.#origins.has(origin) || this.#origins.has('*')) return;
    // The scheme cannot be compared, because a proxy may have ended TLS.
    if (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase()) return;
    throw new CanopyError('FORBIDDEN', `Origin: ${show(origin)} may not connect. Name it in cors (--cors).`);
  }

  /** Sets the CORS headers. True if the request was a preflight, which this has answered. */
  share({ method, headers }: IncomingMessage, response: ServerResponse): boolean {
    const { origin = '' } = headers;
    if (this.#origins.size > 0) response.appendHeader('vary', 'Origin');
    const named = this.#origins.has(origin);
    if (!named && !this.#origins.has('*')) return false;
    response.setHeader('access-control-allow-origin', named ? origin : '*');
    response.setHeader('access-control-expose-headers', 'Retry-After, WWW-Authenticate');
    if (named) response.setHeader('access-control-allow-credentials', 'true');
    if (method !== 'OPTIONS') return false;
    response.appendHeader('vary', 'Access-Control-Request-Headers');
    response.writeHead(204, {
      'access-control-allow-methods': 'GET, POST',
      'access-control-allow-headers': headers['access-control-request-headers'] ?? 'authorization, content-type',
      'access-control-max-age': PREFLIGHT_SECONDS,
    });
    response.end();
    return true;
  }

  #listensOnLoopback(socket: Socket & { readonly server?: Server }): boolean {
    const { server } = socket;
    let local = server && this.#local.get(server);
    if (local !== undefined) return local;
    const address = server?.address();
    if (!server || !address) return isLoopback(socket.localAddress ?? '');
    local = typeof address === 'object' && isLoopback(address.address);
    this.#local.set(server, local);
    return local;
  }
}

function nameOf(host: string): string | undefined {
  return HOST.exec(host)?.[1]?.toLowerCase();
}

function allowedHost(host: unknown): string {
  const name = typeof host === 'string' && nameOf(host);
  if (name) return name;
  throw badInput(`allowHosts (--allow-host): ${show(host)} is not a host name, such as api.example.com.`);
}

function allowedOrigin(origin: unknown): string {
  if (origin === '*') return origin;
  const url = typeof origin === 'string' && !origin.includes('*') && URL.canParse(origin) ? new URL(origin) : undefined;
  // Not `url.origin`, which is "null" for the schemes of extensions and mobile shells.
  if (url?.host && url.pathname.length <= 1) return `${url.protocol}//${url.host}`;
  throw badInput(`cors (--cors): ${show(origin)} is not an origin, such as https://app.example.com.`);
}
