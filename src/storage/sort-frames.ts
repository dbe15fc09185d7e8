/** Puts packed frames in order of key, and cuts them into chunks. */
import { type Bytes, fromArray } from '../keys/bytes.js';
import { LONG, type PackedFrames } from './frames.js';
import { radixOrder } from './radix-sort.js';

const CHUNK_BYTES = 64 * 2 ** 10;

/** In place. Frames with equal keys stay in their order. */
export function sortFrames({ bytes, edges, count }: PackedFrames): void {
  const starts = new Uint32Array(count);
  const ends = new Uint32Array(count);
  for (let frame = 0; frame < count; frame++) [starts[frame], ends[frame]] = keyBounds(bytes, edges[frame] ?? 0);
  const order = radixOrder(bytes, starts, ends);
  if (order.every((frame, place) => frame === place)) return;

  const oldBytes = bytes.slice(0, edges[count]);
  const oldEdges = edges.slice(0, count + 1);
  for (let place = 0, size = 0; place < count; place++) {
    const frame = order[place] ?? 0;
    for (let at = oldEdges[frame] ?? 0, end = oldEdges[frame + 1] ?? 0; at < end; at++)
      bytes[size++] = oldBytes[at] ?? 0;
    edges[place + 1] = size;
  }
}

export function keyOf({ bytes, edges }: PackedFrames, frame: number): Bytes {
  return fromArray(bytes.subarray(...keyBounds(bytes, edges[frame] ?? 0)));
}

/** A chunk holds whole frames, and shares their memory. */
export function* chunksOf({ bytes, edges, count }: PackedFrames): Generator<Uint8Array, void> {
  let start = 0;
  for (let frame = 1; frame <= count; frame++) {
    const end = edges[frame] ?? 0;
    if (end - start < CHUNK_BYTES && frame < count) continue;
    yield bytes.subarray(start, end);
    start = end;
  }
}

function keyBounds(bytes: Uint8Array, edge: number): [start: number, end: number] {
  const first = bytes[edge] ?? 0;
  const start = edge + (first === LONG ? 5 : 1);
  return [start, start + (first === LONG ? new DataView(bytes.buffer).getUint32(edge + 1) : first)];
}
