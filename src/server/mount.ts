/** Frameworks differ in how they wrap Node's request and response, and in whether they have read the body already. */
import type { IncomingMessage, OutgoingHttpHeader, ServerResponse } from 'node:http';
import { type Duplex, Readable } from 'node:stream';
import type { Claims } from '../schema/access.js';
import { Trace } from '../transaction/trace.js';
import type { ConnectionParams } from './gate/claims.js';
import { type Gate, wasRead } from './gate/gate.js';
import type { CloseOptions } from './streams.js';

/** Node's own, which Express extends, or Fastify's, which wraps it. */
type HostRequest = (IncomingMessage | { readonly raw: IncomingMessage }) & { readonly body?: unknown };

interface FastifyReply {
  readonly raw: ServerResponse;
  getHeaders(): Record<string, OutgoingHttpHeader | undefined>;
  hijack(): unknown;
}

type HostListener = (request: HostRequest, response: ServerResponse | FastifyReply) => void;

/** A `node:http` listener, an Express middleware and a Fastify route handler in one. */
export interface Handler extends HostListener {
  /** Serves a WebSocket with the graphql-ws protocol. It takes the arguments of an HTTP server's `upgrade` event. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  /**
   * Ends every subscription and WebSocket in a way that makes its client reconnect, and takes no new ones. Call it when
   * the host's server closes, which would otherwise wait for them. Plain requests are still answered.
   */
  close(options?: CloseOptions): Promise<void>;
}

export interface ServerContext {
  /** As the host gave it, with whatever its middleware has added. */
  readonly req: HostRequest;
  /** Absent on a WebSocket. */
  readonly res?: ServerResponse;
  /** What the client of a WebSocket sent when it connected. */
  readonly connectionParams?: ConnectionParams;
  /** The caller's claims, or null for an anonymous one. */
  readonly auth: Claims | null;
  readonly trace: Trace;
  /** When the whole request had come, by `performance.now()`. */
  readonly receivedAt: number;
  /** Of a POST, unless the host has read it. */
  readonly rawBody?: Uint8Array;
}

export type Listener = (request: IncomingMessage, response: ServerResponse, context: ServerContext) => unknown;

export function mountable(gate: Gate, listener: Listener): HostListener {
  return (req, response) => {
    const raw = rawOf(req);
    const res = 'hijack' in response ? takeOver(response) : response;
    gate.admit(raw, res, (auth, rawBody) => {
      const trace = new Trace();
      res.on('close', () => res.writableEnded || trace.abandon());
      const context = { req, res, auth, trace, receivedAt: performance.now(), rawBody };
      listener(raw, res, context);
    });
  };
}

export function hidingReadBodies(yoga: Listener): Listener {
  return (request, response, context) => yoga(wasRead(request) ? withoutBody(request) : request, response, context);
}

/** Text, bytes or parsed JSON. */
export function bodyReadByHost(request: HostRequest): string | Uint8Array | object {
  const raw = rawOf(request);
  const { body } = request;
  if (body !== undefined) return typeof body === 'object' ? (body ?? {}) : String(body);
  if (!raw.readableDidRead) return '';
  throw new Error(
    'The request body was read before it reached canopyql, and is not in request.body. ' +
      'In Fastify, pass the request and the reply themselves, not their "raw".',
  );
}

function rawOf(request: HostRequest): IncomingMessage {
  return 'raw' in request ? request.raw : request;
}

/** Yoga labels any parsed body as JSON, and so would run a form from another site once the host had parsed it. */
function withoutBody(request: IncomingMessage & { readonly originalUrl?: string }): IncomingMessage {
  const { method, headers, socket, originalUrl, url } = request;
  return Object.assign(Readable.from([]), { method, headers, socket, url: originalUrl ?? url }) as IncomingMessage;
}

/** Keeps the headers that Fastify's hooks have set, such as those of CORS. */
function takeOver(reply: FastifyReply): ServerResponse {
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    if (value !== undefined) reply.raw.setHeader(name, value);
  }
  reply.hijack();
  return reply.raw;
}
