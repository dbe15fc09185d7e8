import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import type { Engine, PinnedReader } from '../storage/engine.js';
import {
  CATALOGUE_KEY,
  type Catalogue,
  decodeHead,
  decodeRecord,
  HEAD_KEY,
  type Head,
  Layout,
  META_TREE,
} from './catalogue.js';

/** The store at one revision. Whoever asked for it releases `reader`. */
export interface State {
  readonly reader: PinnedReader;
  readonly head: Head;
  /** `head` as stored, or undefined in a store that was never written. */
  readonly headBytes: Bytes | undefined;
  readonly layout: Layout;
}

/** Hands out the newest state, decoding the head once a revision and the catalogue once a generation. */
export class States {
  readonly engine: Engine;
  #known: (Omit<State, 'reader'> & { readonly revision: number }) | undefined;

  constructor(engine: Engine) {
    this.engine = engine;
  }

  /** Of the last state that was handed out. */
  get generation(): number | undefined {
    return this.#known?.head.generation;
  }

  async newest(): Promise<State> {
    return this.of(await this.engine.read());
  }

  /** Takes over `reader`. */
  async of(reader: PinnedReader): Promise<State> {
    try {
      let known = this.#known;
      if (known?.revision !== reader.revision) {
        const [headBytes] = await reader.get(META_TREE, [HEAD_KEY]);
        const head = decodeHead(headBytes);
        const layout = known?.head.generation === head.generation ? known.layout : await readLayout(reader, head);
        known = { revision: reader.revision, head, headBytes, layout };
        this.#known = known;
      }
      return { reader, head: known.head, headBytes: known.headBytes, layout: known.layout };
    } catch (error) {
      reader.release();
      throw error;
    }
  }

  async with<T>(work: (state: State) => Promise<T>): Promise<T> {
    const state = await this.newest();
    try {
      return await work(state);
    } finally {
      state.reader.release();
    }
  }
}

async function readLayout(reader: PinnedReader, head: Head): Promise<Layout> {
  if (head.generation === 0) return new Layout({ collections: [] });
  const [bytes] = await reader.get(META_TREE, [CATALOGUE_KEY]);
  return new Layout(decodeRecord<Catalogue>(present(bytes)));
}
