import { EventEmitter, on } from 'node:events';
import { createClient as createSseClient } from 'graphql-sse';
import { createClient as createSocketClient } from 'graphql-ws';
import { expect, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import type { Limits } from '../../src/errors/limits.js';
import type { Schema } from '../../src/schema/define.js';
import { type ServeOptions, serve } from '../../src/server/index.js';
import { openDatabase } from './database.js';
import type { EngineName } from './engines.js';

type Variables = Record<string, unknown>;
/** The shape of a response is known only to the operation's text. */
type Data = ReturnType<typeof JSON.parse>;

export interface ResponseError {
  readonly message: string;
  readonly path?: readonly (string | number)[];
  readonly extensions: { readonly code: string } & Record<string, Data>;
}

export interface Answer {
  readonly data?: Data;
  readonly errors?: readonly ResponseError[];
  readonly extensions?: Data;
}

export const transports = ['sse', 'ws'] as const;
export type Transport = (typeof transports)[number];

export interface Subscription {
  /** The next event, or the refusal. Undefined once the server has completed the subscription. */
  next(): Promise<Answer | undefined>;
  /** The data of the next event, which must have no errors. */
  data(): Promise<Data>;
  close(): void;
}

export interface Client {
  /** Lasts as long as the test. `variables` is read again at each reconnection. */
  subscribe(transport: Transport, query: string, variables?: Variables): Subscription;
  /** The whole response. */
  send(query: string, variables?: Variables): Promise<Answer>;
  /** The data of an operation that must succeed. */
  data(query: string, variables?: Variables): Promise<Data>;
  /** The first error of an operation that must fail with `code`. */
  error(code: string, query: string, variables?: Variables): Promise<ResponseError>;
}

export interface Api extends Client {
  readonly db: Awaited<ReturnType<typeof openDatabase>>;
  readonly url: string;
  /** What the server has logged: warnings as text, and the causes of masked errors. */
  readonly logged: readonly unknown[];
}

/** Serves an empty database over HTTP for as long as the test lasts. */
export async function serveApi(
  engine: EngineName,
  schema: Schema,
  { limits, ...options }: ServeOptions & { readonly limits?: Partial<Limits> } = {},
): Promise<Api> {
  return serveDatabase(await openDatabase(engine, schema, { limits }), options);
}

/** Serves a database that the test has opened itself. */
export async function serveDatabase(db: Api['db'], options: ServeOptions = {}): Promise<Api> {
  const logged: unknown[] = [];
  const logger = {
    warn: (message: string) => logged.push(message),
    error: (_message: string, cause: unknown) => logged.push(cause),
  };
  const server = await serve(db, { port: 0, logger, ...options });
  onTestFinished(() => server.close());
  return { db, url: server.url, logged, ...clientOf(server.url) };
}

/** Every response is checked for what holds of all errors: they have a code, and no stack. */
export function clientOf(url: string, headers: Record<string, string> = {}): Client {
  async function send(query: string, variables?: Variables): Promise<Answer> {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query, variables }),
    });
    const answer: Answer = JSON.parse(await response.text());
    for (const error of answer.errors ?? []) {
      expect(error.extensions.code).toMatch(/^[A-Z_]+$/);
      expect(JSON.stringify(error)).not.toMatch(/\.[jt]s:\d+/);
    }
    return answer;
  }

  return {
    send,
    subscribe: (transport, query, variables) => subscribe(connect(transport, url, headers), query, variables),
    async data(query, variables) {
      const { data, errors } = await send(query, variables);
      expect(errors).toBeUndefined();
      return data;
    },
    async error(code, query, variables) {
      const { errors: [first] = [] } = await send(query, variables);
      if (!first) return expect.unreachable(`Expected ${code}, but the operation succeeded: ${query}`);
      expect(first.extensions.code, first.message).toBe(code);
      return first;
    },
  };
}

/** The real client of a transport, which reconnects without its usual seconds of delay. */
export function connect(transport: Transport, url: string, headers: Record<string, string> = {}) {
  const retry = () => new Promise<void>((resolve) => setTimeout(resolve, 20));
  class WithHeaders extends WebSocket {
    constructor(address: string, protocol: string) {
      super(address, protocol, { headers });
    }
  }
  const client =
    transport === 'sse'
      ? createSseClient({ url, headers, retry, retryAttempts: 250 })
      : createSocketClient({
          url: url.replace(/^http/, 'ws'),
          webSocketImpl: WithHeaders,
          retryWait: retry,
          retryAttempts: 250,
          shouldRetry: () => true,
        });
  // graphql-ws rejects if it is disposed of while it fails to reconnect.
  onTestFinished(() => Promise.resolve(client.dispose()).catch(() => {}));
  return client;
}

/** Runs any operation on a client from `connect`. Several on one WebSocket client share its socket. */
export function subscribe(client: ReturnType<typeof connect>, query: string, variables?: Variables): Subscription {
  const sink = new EventEmitter();
  const events = on(sink, 'event');
  const close = client.subscribe(
    { query, variables },
    {
      next: (answer: unknown) => sink.emit('event', answer),
      error: (errors: unknown) => (Array.isArray(errors) ? sink.emit('event', { errors }) : sink.emit('error', errors)),
      complete: () => sink.emit('event', undefined),
    },
  );
  sink.on('error', () => {});
  const next = async (): Promise<Answer | undefined> => (await events.next()).value[0];
  return {
    next,
    close,
    async data() {
      const answer = await next();
      expect(answer?.errors).toBeUndefined();
      return answer?.data;
    },
  };
}
