/**
 * Auto-increment ids. They come from blocks that are reserved, durably, outside any transaction, so two inserts never
 * conflict over a counter.
 *
 * Invariant: a collection's stored counter is at least every id that was reserved or committed. Ids therefore never
 * repeat, across processes and crashes; what a process leaves of its block is a gap.
 */
import { CanopyError, present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel, Data } from '../schema/model.js';
import { META_TREE } from './catalogue.js';
import type { CommitQueue, Group } from './commit-queue.js';

/** Blocks start at one id and double, so a process wastes no more ids than it uses. */
const LARGEST_BLOCK = 1_024;

interface Block {
  /** The ids in (`used`, `last`] are free. */
  used: bigint;
  last: bigint;
  size: number;
  refilling?: Promise<void> | undefined;
}

export class Ids {
  readonly #queue: CommitQueue;
  readonly #blocks = new Map<CollectionModel, Block>();

  constructor(queue: CommitQueue) {
    this.#queue = queue;
  }

  /** `count` ascending ids, all above `floor`. */
  async take(collection: CollectionModel, count: number, floor: bigint): Promise<bigint[]> {
    const block = this.#blocks.get(collection) ?? { used: 0n, last: 0n, size: 1 };
    this.#blocks.set(collection, block);
    const ids: bigint[] = [];
    for (;;) {
      this.skipTo(collection, floor);
      while (ids.length < count && block.used < block.last) ids.push(++block.used);
      if (ids.length === count) return ids;
      if (block.refilling) await block.refilling.catch(() => {});
      else await this.#refill(collection, block, count - ids.length, floor);
    }
  }

  /** Hands out no more ids up to `id`, which a document was given explicitly. */
  skipTo(collection: CollectionModel, id: bigint): void {
    const block = this.#blocks.get(collection);
    if (block && block.used < id) block.used = id;
  }

  #refill(collection: CollectionModel, block: Block, needed: number, floor: bigint): Promise<void> {
    block.refilling = this.#queue
      .submit((group) => reserveIds(group, collection, needed, floor, block.size))
      .then((reserved) => {
        Object.assign(block, reserved, { size: Math.min(2 * block.size, LARGEST_BLOCK) });
      })
      .finally(() => {
        block.refilling = undefined;
      });
    return block.refilling;
  }
}

/** Reserves at least `needed` ids, and `wanted` if there is room, above both the counter and `floor`. */
export async function reserveIds(
  group: Group,
  collection: CollectionModel,
  needed: number,
  floor: bigint,
  wanted = needed,
): Promise<{ used: bigint; last: bigint }> {
  const counter = await readCounter(group, collection);
  const used = counter > floor ? counter : floor;
  const largest = idField(collection).kind === 'int' ? 2n ** 31n - 1n : 2n ** 63n - 1n;
  if (used + BigInt(needed) > largest) {
    throw new CanopyError(
      'LIMIT_EXCEEDED',
      `${collection.name}: the auto-increment ids have run out at ${used}. Give the id explicitly, or make it a bigInt.`,
    );
  }
  const last = used + BigInt(wanted > needed && used + BigInt(wanted) <= largest ? wanted : needed);
  await raiseCounter(group, collection, last);
  return { used, last };
}

export async function raiseCounter(group: Group, collection: CollectionModel, id: bigint): Promise<void> {
  if (id > (await readCounter(group, collection))) await group.set(META_TREE, counterKey(collection.name), String(id));
}

/** The id that a document of an auto-increment collection has, or undefined if it is still to be generated. */
export function idIn(collection: CollectionModel, data: Data): bigint | undefined {
  const id = data[idField(collection).name];
  return typeof id === 'number' || typeof id === 'string' ? BigInt(id) : undefined;
}

export function withId(collection: CollectionModel, data: Data, id: bigint): Data {
  const { name, kind } = idField(collection);
  return { ...data, [name]: kind === 'int' ? Number(id) : String(id) };
}

export function counterKey(collection: string): Bytes {
  return `ids ${collection}`;
}

async function readCounter(group: Group, collection: CollectionModel): Promise<bigint> {
  return BigInt((await group.get(META_TREE, counterKey(collection.name))) ?? 0);
}

function idField(collection: CollectionModel): { name: string; kind: string } {
  const { path, field } = present(collection.primary.parts[0]);
  return { name: path.name, kind: field.kind };
}
