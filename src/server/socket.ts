/**
 * One WebSocket. graphql-ws speaks the protocol, and pulls a subscription's next event only once `send` has resolved.
 *
 * Invariant: a client that does not read costs at most one unsent message an operation. Its operations are limited in
 * number, and nothing more is read from it while its replies wait.
 */
import type { Duplex } from 'node:stream';
import { type ExecutionResult, type GraphQLSchema, parse } from 'graphql';
import { CloseCode, makeServer, type SubscribePayload } from 'graphql-ws';
import { isAsyncIterable } from 'graphql-yoga';
import type { WebSocket } from 'ws';
import { type Limits, limitExceeded } from '../errors/limits.js';
import type { Logger } from '../errors/logger.js';
import { grouped } from '../errors/phrases.js';
import { executionError, requestError } from '../graphql/errors.js';
import { Trace } from '../transaction/trace.js';
import { type Claims, type ConnectionParams, current } from './gate/claims.js';
import type { Connect } from './gate/gate.js';
import type { ServerContext } from './mount.js';
import { withoutHttp } from './plugins.js';
import type { Stream } from './streams.js';

export type Outcome = ExecutionResult | AsyncIterable<ExecutionResult>;

export interface SocketOptions {
  readonly schema: GraphQLSchema;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly connect: Connect;
  run(payload: SubscribePayload, caller: Pick<ServerContext, 'auth' | 'trace' | 'connectionParams'>): Promise<Outcome>;
}

const GOING_AWAY = 1001;
const TRY_AGAIN_LATER = 1013;
const CLOSE_CODES: Readonly<Record<string, number>> = {
  UNAVAILABLE: TRY_AGAIN_LATER,
  INTERNAL_SERVER_ERROR: CloseCode.InternalServerError,
};
/** How long a client has to return the closing handshake. */
const HANDSHAKE_MS = 500;
/** graphql-ws wants a document to execute, but by then the pipeline has run the real one. */
const ALREADY_RUN = parse('{ __typename }');

export class Socket implements Stream {
  readonly #socket: WebSocket;
  readonly #options: SocketOptions;
  /** Queries and mutations until they are answered, and subscriptions until they start. */
  readonly #unanswered = new Map<SubscribePayload, { readonly trace: Trace; wanted(): boolean }>();
  #auth: Claims | null = null;
  /** Messages being handled. One that starts an operation lasts as long as it does. */
  #handling = 0;
  #alive = true;
  #ending = false;

  /** `transport` is the connection that carries `socket`. */
  constructor(socket: WebSocket, transport: Duplex, options: SocketOptions) {
    this.#socket = socket;
    this.#options = options;
    const throttle = (): void => {
      if (transport.writableNeedDrain) socket.pause();
    };
    socket.on('message', throttle).on('ping', throttle);
    socket.on('pong', () => {
      this.#alive = true;
    });
    transport.on('drain', () => {
      // Its pong could not be read meanwhile.
      if (socket.isPaused) this.#alive = true;
      socket.resume();
    });
    // These are the client's faults, such as a message over the limit, and ws closes with the code for each.
    socket.on('error', () => {});
    this.#speak();
  }

  probe(): boolean {
    const alive = this.#alive;
    this.#alive = false;
    this.#socket.ping();
    return alive;
  }

  /** A client sends again whatever was not answered, so a mutation that has begun is answered first. */
  end(): void {
    this.#ending = true;
    if (this.#unanswered.size > 0) return;
    // By then graphql-ws has sent the last message of the last answer.
    setImmediate(() => this.#socket.close(GOING_AWAY, 'The server is closing or reloading.'));
    setTimeout(() => this.destroy(), HANDSHAKE_MS).unref();
  }

  destroy(): void {
    this.#socket.terminate();
  }

  #speak(): void {
    const socket = this.#socket;
    const closed = makeServer({
      onConnect: ({ connectionParams }) => this.#connect(connectionParams),
      onSubscribe: async ({ connectionParams, subscriptions }, id, payload) => {
        const trace = new Trace();
        this.#unanswered.set(payload, { trace, wanted: () => id in subscriptions });
        const outcome = await this.#run(payload, trace, connectionParams);
        const refusals = isAsyncIterable(outcome) || 'data' in outcome ? undefined : outcome.errors;
        if (refusals?.length || isAsyncIterable(outcome)) this.#answered(payload);
        if (refusals?.length) return refusals.map(withoutHttp);
        return { schema: this.#options.schema, document: ALREADY_RUN, rootValue: outcome };
      },
      execute: ({ rootValue }) => rootValue as ExecutionResult,
      onNext: (_context, _id, _payload, _args, result) =>
        result.errors && { ...result, errors: result.errors.map((error) => withoutHttp(error).toJSON()) },
      onComplete: (_context, _id, payload) => this.#answered(payload),
    }).opened(
      {
        protocol: socket.protocol,
        // A send fails only on a closing socket. It then waits for the close, or a feed would be read on for nobody.
        send: (text) =>
          new Promise((resolve) => socket.send(text, (error) => (error ? gone.then(resolve) : resolve()))),
        close: (code, reason) => socket.close(code, limitReason(reason)),
        onMessage: (handle) => socket.on('message', (data) => this.#handle(handle, String(data))),
      },
      undefined,
    );
    const gone = new Promise<void>((resolve) => {
      socket.once('close', (code, reason) => {
        for (const { trace } of this.#unanswered.values()) trace.abandon();
        closed(code, String(reason)).catch((error) => this.#fail(error));
        resolve();
      });
    });
  }

  async #handle(handle: (text: string) => Promise<void>, text: string): Promise<void> {
    if (this.#ending) return;
    this.#handling++;
    await handle(text).catch((error) => this.#fail(error));
    this.#handling--;
    // graphql-ws has no hook for a client that withdraws an operation which is still running.
    if (!text.includes('"complete"')) return;
    for (const { trace, wanted } of this.#unanswered.values()) if (!wanted()) trace.abandon();
  }

  /** graphql-ws clients reconnect after 4403 and 1013, and so can bring a new token. */
  async #connect(params: ConnectionParams | undefined): Promise<boolean> {
    try {
      this.#auth = await this.#options.connect(params);
      return true;
    } catch (error) {
      const { message, extensions } = executionError(error, this.#options.logger);
      const code = String(extensions.code);
      this.#socket.close(CLOSE_CODES[code] ?? CloseCode.Forbidden, limitReason(`${code}: ${message}`) || code);
      return false;
    }
  }

  /** Never rejects, because graphql-ws would close the socket, and with it every other operation. */
  async #run(payload: SubscribePayload, trace: Trace, connectionParams?: ConnectionParams): Promise<Outcome> {
    const { limits, logger, run } = this.#options;
    if (this.#handling > limits.socketOperations) {
      const problem = `This WebSocket already has ${grouped(limits.socketOperations)} operations running. End one first.`;
      return { errors: [requestError(limitExceeded('socketOperations', problem))] };
    }
    try {
      return await run(payload, { auth: current(this.#auth), trace, connectionParams });
    } catch (error) {
      return { errors: [executionError(error, logger)] };
    }
  }

  #answered(payload: SubscribePayload): void {
    if (this.#unanswered.delete(payload) && this.#ending) this.end();
  }

  #fail(error: unknown): void {
    this.#options.logger.error('canopyql: unexpected error on a WebSocket:', error);
    this.#socket.close(CloseCode.InternalServerError, 'Unexpected error.');
  }
}

/** graphql-ws quotes the client's id in a reason, and ws throws on one that does not fit its frame. */
function limitReason(reason = ''): string {
  return Buffer.byteLength(reason) <= 123 ? reason : '';
}
