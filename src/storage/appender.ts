import type { Engine, Entry, TreeId } from './engine.js';

/** Each append is a write to the engine, so it should be large, but entries that wait too long outlive the young heap. */
const APPEND_ENTRIES = 5_000;
const APPEND_BYTES = 4 * 2 ** 20;

/** Fills a staged tree from entries in ascending order, in bounded memory. */
export class Appender {
  readonly #engine: Engine;
  readonly #tree: TreeId;
  #entries: Entry[] = [];
  #bytes = 0;

  constructor(engine: Engine, tree: TreeId) {
    this.#engine = engine;
    this.#tree = tree;
  }

  async add(entries: readonly Entry[]): Promise<void> {
    for (const entry of entries) {
      this.#entries.push(entry);
      this.#bytes += entry.key.length + entry.value.length;
    }
    if (this.#entries.length >= APPEND_ENTRIES || this.#bytes >= APPEND_BYTES) await this.#flush();
  }

  async finish(): Promise<TreeId> {
    if (this.#entries.length > 0) await this.#flush();
    return this.#tree;
  }

  #flush(): Promise<void> {
    const entries = this.#entries;
    this.#entries = [];
    this.#bytes = 0;
    return this.#engine.append(this.#tree, entries);
  }
}
