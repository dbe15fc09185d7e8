/**
 * An external merge sort of entries by key. It is stable, and keeps all entries with equal keys.
 *
 * Entries are packed into flat chunks as they arrive, so the heap holds a few large strings and no object for each
 * entry. A spill sorts what is held into a run of chunks in scratch space. The merge holds one chunk of each run.
 * While the keys have only ascended, the chunks are written as they are, and all spills form one run.
 */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { BATCH_BYTES, type Entry, type Scratch } from './engine.js';
import { FrameCursor, lengthPrefix } from './frames.js';
import { radixOrder } from './radix-sort.js';
import { BATCH_ENTRIES } from './scan.js';

const CHUNK_BYTES = 64 * 2 ** 10;
/** Sorting a run copies it once, so the peak is up to twice this. */
const RUN_BYTES = 16 * 2 ** 20;
/** What sorting needs for each entry, besides its frame. */
const SORT_BYTES = 22;

type Chunks = Iterator<Bytes | Promise<Bytes>, void>;

export class Sorter {
  /** The chunks of each run, by their numbers in scratch space. */
  private readonly runs: number[][] = [];
  private chunks: Bytes[] = [];
  /** The pieces of the next chunk. */
  private pieces: Bytes[] = [];
  private pieceBytes = 0;
  private heldEntries = 0;
  private heldBytes = 0;
  /** The last key, until one arrives out of order. */
  private highest: Bytes | undefined = '';

  /** Sorters may share `scratch`. The caller closes it. */
  constructor(
    private readonly scratch: Scratch,
    private readonly runBytes = RUN_BYTES,
  ) {}

  /** Whether it is time to `spill`. */
  get full(): boolean {
    return this.heldBytes >= this.runBytes;
  }

  add(key: Bytes, value: Bytes): void {
    if (this.highest !== undefined) this.highest = key < this.highest ? undefined : key;
    const frame = lengthPrefix(key) + key + lengthPrefix(value) + value;
    this.pieces.push(frame);
    this.pieceBytes += frame.length;
    this.heldBytes += frame.length + SORT_BYTES;
    this.heldEntries++;
    if (this.pieceBytes >= CHUNK_BYTES) this.seal();
  }

  /** Moves what is held to scratch space. Wait for it before any other call. */
  async spill(): Promise<void> {
    if (this.highest === undefined || this.runs.length === 0) this.runs.push([]);
    const run = present(this.runs.at(-1));
    for (const chunk of this.takeRun()) run.push(await this.scratch.write(chunk));
  }

  /** All entries in ascending order, in batches that are never empty. Call it once, after the last `add`. */
  async *sorted(): AsyncGenerator<readonly Entry[]> {
    // Sorters wait their turn to be read, so one that has outgrown the heap gives back all that it holds.
    if (this.runs.length > 0) await this.spill();
    const sources: Chunks[] = this.runs.length > 0 ? this.runs.map((run) => this.readRun(run)) : [this.takeRun()];
    const queue: Run[] = [];
    for (const run of sources.map((chunks, age) => new Run(chunks, age))) {
      if (await run.load()) queue.push(run);
    }
    queue.sort((a, b) => (a.precedes(b) ? -1 : 1));

    let batch: Entry[] = [];
    let bytes = 0;
    for (let run = queue[0]; run !== undefined; run = queue[0]) {
      const entry = run.entry();
      batch.push(entry);
      bytes += entry.key.length + entry.value.length;
      if (run.next() || (await run.load())) sinkFirst(queue, run);
      else queue.shift();
      if (batch.length === BATCH_ENTRIES || bytes >= BATCH_BYTES || queue.length === 0) {
        yield batch;
        [batch, bytes] = [[], 0];
      }
    }
  }

  private seal(): void {
    if (this.pieces.length > 0) this.chunks.push(this.pieces.join(''));
    this.pieces = [];
    this.pieceBytes = 0;
  }

  private takeRun(): IterableIterator<Bytes> {
    this.seal();
    const { chunks, heldEntries } = this;
    this.chunks = [];
    this.heldEntries = 0;
    this.heldBytes = 0;
    return this.highest === undefined ? sortFrames(chunks.join(''), heldEntries) : chunks.values();
  }

  private *readRun(run: readonly number[]): Chunks {
    for (const chunk of run) yield this.scratch.read(chunk);
  }
}

/** The same frames in order of key, cut into chunks. */
function* sortFrames(frames: Bytes, count: number): Generator<Bytes, void> {
  const keyStarts = new Uint32Array(count);
  const keyEnds = new Uint32Array(count);
  const edges = new Uint32Array(count + 1);
  for (let i = 0, cursor = new FrameCursor(frames); cursor.next(); i++) {
    keyStarts[i] = cursor.keyStart;
    keyEnds[i] = cursor.keyEnd;
    edges[i + 1] = cursor.end;
  }
  let pieces: Bytes[] = [];
  let bytes = 0;
  for (const i of radixOrder(frames, keyStarts, keyEnds)) {
    const frame = frames.slice(edges[i], edges[i + 1]);
    pieces.push(frame);
    bytes += frame.length;
    if (bytes >= CHUNK_BYTES) {
      yield pieces.join('');
      [pieces, bytes] = [[], 0];
    }
  }
  if (bytes > 0) yield pieces.join('');
}

/** A place in one sorted run. */
class Run {
  private cursor = new FrameCursor('');
  private key: Bytes = '';

  /** `age` breaks ties: the run with the lower one was added first. */
  constructor(
    private readonly chunks: Chunks,
    private readonly age: number,
  ) {}

  entry(): Entry {
    return { key: this.key, value: this.cursor.value };
  }

  /** Steps within the chunk. False at its end. */
  next(): boolean {
    if (!this.cursor.next()) return false;
    this.key = this.cursor.key;
    return true;
  }

  /** Steps to the start of the next chunk. False at the end of the run. */
  async load(): Promise<boolean> {
    const chunk = this.chunks.next();
    if (chunk.done) return false;
    this.cursor = new FrameCursor(await chunk.value);
    return this.next();
  }

  precedes(other: Run): boolean {
    return this.age < other.age ? this.key <= other.key : this.key < other.key;
  }
}

/** Moves `run` from the front of an otherwise sorted queue to its place. One comparison if it stays in front. */
function sinkFirst(queue: Run[], run: Run): void {
  if (queue.length === 1 || run.precedes(present(queue[1]))) return;
  let place = 2;
  for (let high = queue.length; place < high; ) {
    const middle = (place + high) >>> 1;
    if (run.precedes(present(queue[middle]))) high = middle;
    else place = middle + 1;
  }
  for (let i = 1; i < place; i++) queue[i - 1] = present(queue[i]);
  queue[place - 1] = run;
}
