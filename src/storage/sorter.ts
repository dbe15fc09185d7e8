/**
 * An external merge sort of entries by key. It is stable, and keeps all entries with equal keys.
 *
 * Entries are packed into an array of bytes as they arrive, so the heap holds nothing for each entry. A spill sorts
 * that array into a run of chunks in scratch space, while a second one fills. The merge holds one chunk of each run.
 * A spill whose keys follow those of the one before extends its run, so keys that only ascend form a single run.
 */
import { present } from '../errors/canopy-error.js';
import { type Bytes, fromArray } from '../keys/bytes.js';
import { BATCH_BYTES, type Entry, type Scratch } from './engine.js';
import { FrameBuffer } from './frame-buffer.js';
import { FrameCursor, type PackedFrames } from './frames.js';
import { BATCH_ENTRIES } from './scan.js';
import { chunksOf, keyOf, sortFrames } from './sort-frames.js';

const RUN_BYTES = 16 * 2 ** 20;
/** Sorting visits the entries at random, and this many small ones stay within the processor's cache. */
const RUN_ENTRIES = 2 ** 17;

type Chunks = Iterator<Bytes | Promise<Bytes>, void>;

export class Sorter {
  /** The chunks of each run, by their numbers in scratch space. */
  private readonly runs: number[][] = [];
  private held = new FrameBuffer();
  /** The spill in progress. It resolves to its own memory, emptied. */
  private spilling = Promise.resolve(new FrameBuffer());
  /** The last key of the last run. */
  private highest: Bytes | undefined;

  /** Sorters may share `scratch`. The caller closes it. */
  constructor(
    private readonly scratch: Scratch,
    private readonly runBytes = RUN_BYTES,
  ) {}

  /** Whether it is time to `spill`. */
  get full(): boolean {
    return this.held.size >= this.runBytes || this.held.count >= RUN_ENTRIES;
  }

  add(key: Bytes, value: Bytes): void {
    this.held.add([key], [value]);
  }

  /** `add`, for a key and a value in pieces. Joining them first would cost more than all the rest. */
  addPieces(key: readonly Bytes[], value: readonly Bytes[]): void {
    this.held.add(key, value);
  }

  /** Starts to move what is held to scratch space. Wait for it before any other call. Its failure shows later. */
  async spill(): Promise<void> {
    const { held } = this;
    this.held = await this.spilling;
    this.spilling = this.store(held);
    this.spilling.catch(() => {});
  }

  /** All entries in ascending order, in batches that are never empty. Call it once, after the last `add`. */
  async *sorted(): AsyncGenerator<readonly Entry[]> {
    await this.spilling;
    // Sorters wait their turn to be read, so one that has outgrown the heap gives back all that it holds.
    if (this.runs.length > 0) await this.store(this.held);
    const sources = this.runs.length > 0 ? this.runs.map((run) => this.readRun(run)) : [sortedInMemory(this.held)];
    [this.held, this.spilling] = [new FrameBuffer(), Promise.resolve(new FrameBuffer())];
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

  private async store(held: FrameBuffer): Promise<FrameBuffer> {
    if (held.count === 0) return held;
    if (!this.scratch.sort) sortFrames(held);
    const frames = (await this.scratch.sort?.(held)) ?? held;
    if (this.highest === undefined || keyOf(frames, 0) < this.highest) this.runs.push([]);
    this.highest = keyOf(frames, frames.count - 1);
    const run = present(this.runs.at(-1));
    for (const chunk of chunksOf(frames)) run.push(await this.scratch.write(chunk));
    return new FrameBuffer(frames.bytes, frames.edges);
  }

  private *readRun(run: readonly number[]): Chunks {
    for (const chunk of run) yield this.scratch.read(chunk);
  }
}

function* sortedInMemory(frames: PackedFrames): Chunks {
  sortFrames(frames);
  for (const chunk of chunksOf(frames)) yield fromArray(chunk);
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
