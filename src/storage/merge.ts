import type { Entry } from './engine.js';

type Batches = AsyncIterable<readonly Entry[]>;

/** Joins two ascending streams into one, converting each entry in order. Of equal keys, the left one comes first. */
export async function* mergeByKey<T>(
  left: Batches,
  fromLeft: (entry: Entry) => T,
  right: Batches,
  fromRight: (entry: Entry) => T,
): AsyncGenerator<T[]> {
  const [a, b] = [new Head(left), new Head(right)];
  for (;;) {
    await a.fill();
    await b.fill();
    if (!a.peek() && !b.peek()) return;
    const merged: T[] = [];
    while (a.known && b.known) {
      const [x, y] = [a.peek(), b.peek()];
      if (x && (!y || x.key <= y.key)) merged.push(fromLeft(a.pass(x)));
      else if (y) merged.push(fromRight(b.pass(y)));
      else break;
    }
    yield merged;
  }
}

class Head {
  readonly #batches: AsyncIterator<readonly Entry[]>;
  #entries: readonly Entry[] = [];
  #next = 0;
  #ended = false;

  constructor(batches: Batches) {
    this.#batches = batches[Symbol.asyncIterator]();
  }

  /** Whether `peek` gives the next entry, or undefined because there is none. */
  get known(): boolean {
    return this.#ended || this.#next < this.#entries.length;
  }

  peek(): Entry | undefined {
    return this.#entries[this.#next];
  }

  pass(entry: Entry): Entry {
    this.#next++;
    return entry;
  }

  async fill(): Promise<void> {
    while (!this.known) {
      const batch = await this.#batches.next();
      this.#ended = batch.done === true;
      this.#entries = batch.done ? [] : batch.value;
      this.#next = 0;
    }
  }
}
