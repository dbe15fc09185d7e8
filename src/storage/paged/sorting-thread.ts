/** What runs on the thread of a `SideSort`. Its first message is empty, and says that it is ready. */
import { parentPort } from 'node:worker_threads';
import type { PackedFrames } from '../frames.js';
import { sortFrames } from '../sort-frames.js';

parentPort?.on('message', (frames: PackedFrames) => {
  sortFrames(frames);
  parentPort?.postMessage(frames, [frames.bytes.buffer, frames.edges.buffer]);
});
parentPort?.postMessage(undefined);
