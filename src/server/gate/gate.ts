/**
 * The one way in, for requests and WebSockets alike. It works on Node's own objects, and makes no promise for an
 * anonymous caller or a token that it has seen lately.
 *
 *     Host → CORS → /health and /metrics → Content-Length → credentials → body → GraphQL
 *
 * Invariant: nothing behind it runs for a caller that it refused, and no body is held for one.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Limits } from '../../errors/limits.js';
import type { Claims } from '../../schema/access.js';
import type { Operations } from '../operations/index.js';
import { Bodies } from './bodies.js';
import { type AuthOptions, authorizationIn, type ConnectionParams, type Identify, identifierOf } from './claims.js';
import { type OriginOptions, Origins } from './origins.js';
import { refuseRequest } from './refusals.js';

export interface GateOptions extends AuthOptions, OriginOptions {}

/** `body` is undefined unless the request is a POST whose body the host had left unread. */
type Enter = (auth: Claims | null, body: Buffer | undefined) => void;

/** Gives the claims of a WebSocket, once its client has sent its parameters. */
export type Connect = (params: ConnectionParams | undefined) => Promise<Claims | null>;

export class Gate {
  readonly bodies: Bodies;
  readonly #origins: Origins;
  readonly #identify: Identify;
  readonly #hostIdentifies: boolean;
  readonly #operations: Operations;

  constructor(options: GateOptions, limits: Limits, operations: Operations) {
    this.#origins = new Origins(options);
    this.bodies = new Bodies(limits);
    this.#identify = identifierOf(options, operations.logger);
    this.#hostIdentifies = options.auth !== undefined;
    this.#operations = operations;
  }

  /** Either answers the request or calls `enter`, unless the client leaves first. Never throws. */
  admit(request: IncomingMessage, response: ServerResponse, enter: Enter): void {
    const refuse = (error: unknown): void => refuseRequest(request, response, error, this.#operations.logger);
    const proceed = (auth: Claims | null): void => {
      if (response.destroyed) return;
      if (request.method !== 'POST' || wasRead(request)) enter(auth, undefined);
      else this.bodies.read(request, response, (body) => enter(auth, body), refuse);
    };
    try {
      this.#origins.checkHost(request);
      if (this.#origins.share(request, response) || this.#operations.route(request, response)) return;
      this.bodies.checkLength(request);
      const auth = this.#identify(request);
      if (auth instanceof Promise) auth.then(proceed).catch(refuse);
      else proceed(auth);
    } catch (error) {
      refuse(error);
    }
  }

  /** Rejects if the upgrade must be refused. */
  async admitSocket(request: IncomingMessage): Promise<Connect> {
    this.#origins.checkHost(request);
    this.#origins.checkSocketOrigin(request);
    // A host's function may need the parameters, so it is asked only once they have come.
    if (!this.#hostIdentifies) await this.#identify(request);
    return async (params) => {
      const authorization = authorizationIn(params);
      if (authorization) request.headers.authorization = authorization;
      return this.#identify(request, params);
    };
  }
}

export function wasRead(request: IncomingMessage): boolean {
  return request.readableEnded || request.readableDidRead;
}
