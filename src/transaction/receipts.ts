/**
 * Idempotency. A receipt is the response to an operation, stored under the client's key in the operation's own commit.
 *
 * Invariant: a commit that carries a receipt is refused if its key already has one. So however many tries run at once,
 * in however many processes, one of them commits, and each of the others fails and then finds that one's response.
 */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { type Bytes, fromUint53 } from '../keys/bytes.js';
import { decodeRecord, encodeRecord, RECEIPT_TIME_TREE, RECEIPT_TREE } from './catalogue.js';
import type { Group } from './commit-queue.js';
import type { States } from './state.js';

export interface Ticket {
  /** Short, and in ASCII. */
  readonly key: Bytes;
  /** The same only for the same request. */
  readonly fingerprint: string;
}

export interface Receipt extends Ticket {
  /** The response, as JSON, if the transaction commits at `snapshot`. */
  respond(snapshot: number): unknown;
}

interface Stored<Response = unknown> {
  readonly fingerprint: string;
  readonly time: number;
  readonly response: Response;
}

const TIME_WIDTH = 7;
/** Each new receipt clears up to this many expired ones, which keeps ahead of any group. */
const CLEARED_AT_ONCE = 256;

export class Receipts {
  readonly #states: States;
  readonly #limits: Limits;
  readonly #running = new Map<Bytes, Promise<unknown>>();

  constructor(states: States, limits: Limits) {
    this.#states = states;
    this.#limits = limits;
  }

  /** The stored response, or else that of `run`, which must commit a receipt for `ticket`. Tries take turns. */
  once<Response>(ticket: Ticket, run: () => Promise<Response>): Promise<Response> {
    const attempt = async (): Promise<Response> => {
      const earlier = await this.#find<Response>(ticket);
      if (earlier) return earlier.response;
      try {
        return await run();
      } catch (error) {
        const winner = await this.#find<Response>(ticket);
        if (winner) return winner.response;
        throw error;
      }
    };
    const turn = (this.#running.get(ticket.key)?.then(attempt, attempt) ?? attempt()).finally(() => {
      if (this.#running.get(ticket.key) === turn) this.#running.delete(ticket.key);
    });
    this.#running.set(ticket.key, turn);
    return turn;
  }

  /** For a step in the commit queue, before it changes anything. */
  async refuseRepeat(group: Group, { key }: Ticket): Promise<void> {
    if (this.#current(await group.get(RECEIPT_TREE, key))) {
      throw new CanopyError('UNAVAILABLE', 'Another try with this idempotency key committed first. Send it again.');
    }
  }

  /** Changes nothing if the response cannot be encoded. */
  async record(group: Group, { key, fingerprint, respond }: Receipt, snapshot: number): Promise<void> {
    const stored: Stored = { fingerprint, time: Date.now(), response: respond(snapshot) };
    const bytes = encodeRecord(stored);
    const expired = { low: '', high: fromUint53(this.#cutOff()) };
    const { entries } = await group.state.reader.scan(RECEIPT_TIME_TREE, expired, false, CLEARED_AT_ONCE);
    for (const entry of entries) {
      if ((await group.get(RECEIPT_TIME_TREE, entry.key)) !== undefined)
        await remove(group, entry.key.slice(TIME_WIDTH));
    }
    await remove(group, key);
    await group.set(RECEIPT_TREE, key, bytes);
    await group.set(RECEIPT_TIME_TREE, fromUint53(stored.time) + key, '');
  }

  async #find<Response>({ key, fingerprint }: Ticket): Promise<Stored<Response> | undefined> {
    const [bytes] = await this.#states.with(({ reader }) => reader.get(RECEIPT_TREE, [key]));
    const stored = this.#current<Response>(bytes);
    if (stored === undefined || stored.fingerprint === fingerprint) return stored;
    throw badInput('@idempotent: this key was used for another operation, or other variables. Use a new key.');
  }

  #current<Response>(bytes: Bytes | undefined): Stored<Response> | undefined {
    const stored = bytes === undefined ? undefined : decodeRecord<Stored<Response>>(bytes);
    return stored && stored.time >= this.#cutOff() ? stored : undefined;
  }

  #cutOff(): number {
    return Math.max(0, Date.now() - this.#limits.idempotencySeconds * 1000);
  }
}

async function remove(group: Group, key: Bytes): Promise<void> {
  const bytes = await group.get(RECEIPT_TREE, key);
  if (bytes === undefined) return;
  await group.set(RECEIPT_TREE, key, undefined);
  await group.set(RECEIPT_TIME_TREE, fromUint53(decodeRecord<Stored>(bytes).time) + key, undefined);
}
