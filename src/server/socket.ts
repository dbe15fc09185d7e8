/**
 * One WebSocket as a connection: its flow of bytes, its signs of life and its close. A `Conversation` reads the messages.
 *
 * Invariant: nothing more is read from a client while its replies wait, a message counts toward `limits.bufferedBytes`
 * from its first bytes, and no message is acted on once the socket is closing.
 */
import type { Duplex } from 'node:stream';
import { CloseCode, GRAPHQL_TRANSPORT_WS_PROTOCOL } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { timerMs } from '../transaction/time.js';
import { Conversation, type ConversationOptions } from './conversation.js';
import { noRoom } from './gate/bodies.js';
import type { Stream } from './streams.js';

const GOING_AWAY = 1001;
/** How long a client has to return the closing handshake. */
const HANDSHAKE_MS = 500;
/** What fits in a closing frame. ws throws on more. */
const REASON_BYTES = 123;
/** Of a ping or a pong from a client. */
const CONTROL_HEADER_BYTES = 6;
/** Two reads. A full server still takes this much from a socket, or it could not hear a client that ends an operation. */
const ALWAYS_READ_BYTES = 2 ** 17;

export class Socket implements Stream {
  readonly #socket: WebSocket;
  readonly #options: ConversationOptions;
  readonly #conversation: Conversation;
  /** Bytes that have come since the last whole message, and how many of them the server had room for. */
  #arrived = 0;
  #held = 0;
  #overflowed = false;
  #alive = true;

  /** `transport` is the connection that carries `socket`. */
  constructor(socket: WebSocket, transport: Duplex, options: ConversationOptions) {
    this.#socket = socket;
    this.#options = options;
    const gone = new Promise<void>((resolve) => socket.once('close', () => resolve()));
    this.#conversation = new Conversation(
      {
        // A send fails only on a closing socket. It then waits for the close, or a feed would be read on for nobody.
        send: (text) =>
          new Promise((resolve) => socket.send(text, (error) => (error ? gone.then(resolve) : resolve()))),
        close: (code, reason) => this.#close(code, reason),
      },
      options,
    );
    this.#listen(transport);
    this.#awaitGreeting();
  }

  probe(): boolean {
    const alive = this.#alive;
    this.#alive = false;
    this.#socket.ping();
    return alive;
  }

  end(): void {
    this.#conversation.end(GOING_AWAY, 'The server is closing or reloading.');
  }

  destroy(): void {
    this.#socket.terminate();
  }

  get #isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  #listen(transport: Duplex): void {
    const socket = this.#socket;
    const throttle = (): void => {
      if (transport.writableNeedDrain) socket.pause();
    };
    // These may come between the fragments of a message.
    const control = ({ length }: Buffer): void => this.#count(this.#arrived - length - CONTROL_HEADER_BYTES);
    transport.on('data', ({ length }: Buffer) => {
      if (this.#isOpen) this.#count(this.#arrived + length);
    });
    transport.on('drain', () => {
      // Its pong could not be read meanwhile.
      if (socket.isPaused) this.#alive = true;
      if (!this.#overflowed) socket.resume();
    });
    socket.on('message', (data: Buffer) => {
      this.#count(0);
      throttle();
      if (this.#isOpen) this.#conversation.receive(data);
    });
    socket.on('ping', control).on('ping', throttle);
    socket.on('pong', control).on('pong', () => {
      this.#alive = true;
    });
    // These are the client's faults, such as a message over the limit, and ws closes with the code for each.
    socket.on('error', () => {});
    socket.once('close', () => {
      this.#count(0);
      this.#conversation.stop();
    });
  }

  /** graphql-ws clients fetch their token after they have connected, which can take seconds. */
  #awaitGreeting(): void {
    if (this.#socket.protocol !== GRAPHQL_TRANSPORT_WS_PROTOCOL) {
      this.#close(CloseCode.SubprotocolNotAcceptable, `Use the subprotocol ${GRAPHQL_TRANSPORT_WS_PROTOCOL}.`);
    }
    const timer = setTimeout(
      () => {
        if (this.#conversation.greeted) return;
        this.#close(CloseCode.ConnectionInitialisationTimeout, 'Connection initialisation timeout');
      },
      timerMs(this.#options.limits.stallSeconds * 1_000),
    ).unref();
    this.#socket.once('close', () => clearTimeout(timer));
  }

  /** ws cannot skip a message, so one that there is no room for ends the socket. */
  #count(arrived: number): void {
    const { bodies, limits } = this.#options;
    this.#arrived = Math.max(0, arrived);
    // Frames add to a message, which ws itself keeps within this limit.
    const bytes = Math.min(this.#arrived, limits.bodyBytes);
    if (bytes < this.#held) bodies.release(this.#held - bytes);
    if (bytes <= this.#held || bodies.hold(bytes - this.#held)) this.#held = bytes;
    else if (this.#arrived > ALWAYS_READ_BYTES) this.#overflow();
  }

  #overflow(): void {
    this.#overflowed = true;
    this.#socket.pause();
    this.#conversation.refuse(noRoom());
  }

  #close(code: number, reason: string): void {
    if (!this.#isOpen) return;
    const fitting = new TextEncoder().encodeInto(reason, new Uint8Array(REASON_BYTES)).read;
    this.#socket.close(code, reason.slice(0, fitting));
    this.#conversation.stop();
    setTimeout(() => this.destroy(), HANDSHAKE_MS).unref();
  }
}
