/**
 * The graphql-transport-ws protocol on one WebSocket. graphql-ws checks the messages, but its server is not used: it
 * knows an operation only by its id, so it gives the result of a withdrawn one to the next that takes the id.
 *
 * Invariant: a message is sent for an operation only while it holds its id, and a subscription's next event is pulled
 * only once the last has been written. So a client that does not read costs one unsent result an operation.
 */
import type { ExecutionResult } from 'graphql';
import {
  CloseCode,
  type Message,
  MessageType,
  parseMessage,
  type SubscribeMessage,
  type SubscribePayload,
} from 'graphql-ws';
import { isAsyncIterable } from 'graphql-yoga';
import { type Limits, limitExceeded } from '../errors/limits.js';
import type { Logger } from '../errors/logger.js';
import { grouped } from '../errors/phrases.js';
import { executionError } from '../graphql/errors.js';
import type { Claims } from '../schema/access.js';
import { Trace } from '../transaction/trace.js';
import { type Bodies, noRoom } from './gate/bodies.js';
import { type ConnectionParams, millisecondsLeft } from './gate/claims.js';
import type { Connect } from './gate/gate.js';
import { expired } from './gate/tokens.js';
import type { ServerContext } from './mount.js';
import { withoutHttp } from './statuses.js';

export type Outcome = ExecutionResult | AsyncIterable<ExecutionResult>;

export interface ConversationOptions {
  readonly limits: Limits;
  readonly logger: Logger;
  readonly bodies: Bodies;
  readonly connect: Connect;
  run(payload: SubscribePayload, caller: Pick<ServerContext, 'auth' | 'trace' | 'connectionParams'>): Promise<Outcome>;
}

export interface Wire {
  /** Resolves once the text is written, or the socket has closed. */
  send(text: string): Promise<void>;
  close(code: number, reason: string): void;
}

interface Operation {
  readonly id: string;
  readonly trace: Trace;
  /** Of a subscription, from its start until it is stopped. */
  events?: AsyncIterator<ExecutionResult> | undefined;
}

const TRY_AGAIN_LATER = 1013;
/** graphql-ws clients reconnect after 4403 and 1013, and so can bring a new token. */
const CLOSE_CODES: Readonly<Record<string, number>> = {
  UNAVAILABLE: TRY_AGAIN_LATER,
  INTERNAL_SERVER_ERROR: CloseCode.InternalServerError,
};

export class Conversation {
  readonly #wire: Wire;
  readonly #options: ConversationOptions;
  /** Those that the client still wants. */
  readonly #operations = new Map<string, Operation>();
  /** Withdrawn ones too, until they have stopped. */
  #running = 0;
  /** Queries and mutations until they are answered, and subscriptions until they start. */
  #unanswered = 0;
  #greeted = false;
  #caller: Pick<ServerContext, 'auth' | 'connectionParams'> | undefined;
  #greetingBytes = 0;
  #ending: { readonly code: number; readonly reason: string } | undefined;

  constructor(wire: Wire, options: ConversationOptions) {
    this.#wire = wire;
    this.#options = options;
  }

  /** Whether the client has sent `connection_init`. */
  get greeted(): boolean {
    return this.#greeted;
  }

  receive(data: Buffer): void {
    const message = messageIn(data);
    if (typeof message === 'string') this.#wire.close(CloseCode.BadRequest, message);
    else this.#handle(message, data.length).catch((error) => this.#fail(error));
  }

  /** A client sends again whatever was not answered, so this starts nothing more, and answers what has begun first. */
  end(code: number, reason: string): void {
    this.#ending ??= { code, reason };
    if (this.#unanswered === 0) this.#wire.close(this.#ending.code, this.#ending.reason);
  }

  /** Ends with the close code for an error, which it masks if it is unexpected. */
  refuse(error: unknown): void {
    const { message, extensions } = executionError(error, this.#options.logger);
    const code = String(extensions.code);
    this.end(CLOSE_CODES[code] ?? CloseCode.Forbidden, `${code}: ${message}`);
  }

  /** Call when the socket closes. */
  stop(): void {
    for (const operation of this.#operations.values()) this.#withdraw(operation);
    this.#options.bodies.release(this.#greetingBytes);
    this.#greetingBytes = 0;
  }

  async #handle(message: Message, bytes: number): Promise<void> {
    switch (message.type) {
      case MessageType.ConnectionInit:
        return this.#greet(message.payload ?? undefined, bytes);
      case MessageType.Subscribe:
        return this.#subscribe(message, bytes);
      case MessageType.Complete:
        return this.#withdraw(this.#operations.get(message.id));
      case MessageType.Ping:
        return this.#send({ type: MessageType.Pong, payload: message.payload ?? undefined });
      case MessageType.Pong:
        return;
      default:
        return this.#wire.close(CloseCode.BadRequest, `Only a server may send "${message.type}".`);
    }
  }

  async #greet(connectionParams: ConnectionParams | undefined, bytes: number): Promise<void> {
    if (this.#greeted)
      return this.#wire.close(CloseCode.TooManyInitialisationRequests, 'Too many initialisation requests');
    this.#greeted = true;
    if (connectionParams) {
      if (!this.#options.bodies.hold(bytes)) return this.refuse(noRoom());
      this.#greetingBytes = bytes;
    }
    let auth: Claims | null;
    try {
      auth = await this.#options.connect(connectionParams);
    } catch (error) {
      return this.refuse(error);
    }
    this.#caller = { auth, connectionParams };
    await this.#send({ type: MessageType.ConnectionAck });
  }

  async #subscribe({ id, payload }: SubscribeMessage, bytes: number): Promise<void> {
    const { limits, bodies } = this.#options;
    const caller = this.#caller;
    if (this.#ending) return;
    if (!caller) return this.#wire.close(CloseCode.Unauthorized, 'Unauthorized');
    if (this.#operations.has(id)) {
      return this.#wire.close(CloseCode.SubscriberAlreadyExists, `Subscriber for ${id} already exists`);
    }
    // Only a new socket can bring a new token, and a client would keep this one if it got a mere error.
    if (millisecondsLeft(caller.auth) <= 0) return this.refuse(expired());

    const operation: Operation = { id, trace: new Trace() };
    this.#operations.set(id, operation);
    if (this.#running >= limits.socketOperations) {
      const problem = `This WebSocket already has ${grouped(limits.socketOperations)} operations running. End one first.`;
      return this.#finish(operation, this.#failure(limitExceeded('socketOperations', problem)));
    }
    if (!bodies.hold(bytes)) return this.#finish(operation, this.#failure(noRoom()));
    this.#running++;
    try {
      await this.#start(operation, () => this.#options.run(payload, { ...caller, trace: operation.trace }));
      await this.#follow(operation);
    } finally {
      this.#running--;
      bodies.release(bytes);
      this.#release(operation);
    }
  }

  async #start(operation: Operation, run: () => Promise<Outcome>): Promise<void> {
    this.#unanswered++;
    try {
      const outcome = await run().catch((error) => this.#failure(error));
      if (isAsyncIterable(outcome)) operation.events = outcome[Symbol.asyncIterator]();
      else await this.#finish(operation, outcome);
    } finally {
      this.#unanswered--;
      if (this.#ending) this.end(this.#ending.code, this.#ending.reason);
    }
  }

  async #follow(operation: Operation): Promise<void> {
    while (operation.events && this.#isWanted(operation)) {
      const { done, value } = await operation.events.next();
      if (done || isFailure(value)) return this.#finish(operation, done ? undefined : value);
      if (this.#isWanted(operation)) await this.#sendNext(operation, value);
    }
  }

  /** The id is free from the moment that the client can know it is. */
  async #finish(operation: Operation, last: ExecutionResult | undefined): Promise<void> {
    if (!this.#isWanted(operation)) return;
    const { id } = operation;
    this.#operations.delete(id);
    if (last && isFailure(last))
      return this.#send({ type: MessageType.Error, id, payload: last.errors.map(withoutHttp) });
    await Promise.all([last && this.#sendNext(operation, last), this.#send({ type: MessageType.Complete, id })]);
  }

  #withdraw(operation: Operation | undefined): void {
    if (!operation) return;
    this.#operations.delete(operation.id);
    operation.trace.abandon();
    this.#release(operation);
  }

  #release(operation: Operation): void {
    const { events } = operation;
    operation.events = undefined;
    Promise.resolve(events?.return?.()).catch((error) => this.#fail(error));
  }

  #isWanted(operation: Operation): boolean {
    return this.#operations.get(operation.id) === operation;
  }

  #sendNext({ id }: Operation, result: ExecutionResult): Promise<void> {
    return this.#send({ type: MessageType.Next, id, payload: { ...result, errors: result.errors?.map(withoutHttp) } });
  }

  #send(message: Message): Promise<void> {
    return this.#wire.send(JSON.stringify(message));
  }

  #failure(error: unknown): ExecutionResult {
    return { errors: [executionError(error, this.#options.logger)] };
  }

  #fail(error: unknown): void {
    this.#options.logger.error('canopyql: unexpected error on a WebSocket:', error);
    this.#wire.close(CloseCode.InternalServerError, 'Unexpected error.');
  }
}

/** The message, or what is wrong with it. */
function messageIn(data: Buffer): Message | string {
  try {
    return parseMessage(String(data));
  } catch (error) {
    return `Invalid message: ${error instanceof Error ? error.message : error}`;
  }
}

/** A refusal, or the error that ends a subscription. */
function isFailure(result: ExecutionResult): result is ExecutionResult & Required<Pick<ExecutionResult, 'errors'>> {
  return !('data' in result) && Boolean(result.errors?.length);
}
