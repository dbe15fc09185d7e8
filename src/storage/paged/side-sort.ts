/**
 * Sorts runs on a thread of their own, while the next ones fill. Until that thread is ready, or if it cannot start, as
 * in a bundle that left its file behind, this one sorts.
 */
import { Worker } from 'node:worker_threads';
import type { PackedFrames } from '../frames.js';
import { sortFrames } from '../sort-frames.js';

export class SideSort {
  private starting: Promise<Worker | undefined> | undefined;
  private ready: Worker | undefined;
  /** The thread answers in the order in which it was asked. */
  private readonly waiting: { resolve(frames: PackedFrames): void; reject(cause: unknown): void }[] = [];

  async sort(frames: PackedFrames): Promise<PackedFrames> {
    this.starting ??= this.start().catch(() => undefined);
    if (this.ready === undefined) {
      sortFrames(frames);
      return frames;
    }
    this.ready.postMessage(frames, [frames.bytes.buffer, frames.edges.buffer]);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async close(): Promise<void> {
    await (await this.starting)?.terminate();
  }

  private async start(): Promise<Worker> {
    // Some of a process's flags, such as --input-type, would keep a thread from starting.
    const thread = new Worker(new URL('./sorting-thread.js', import.meta.url), { execArgv: [] });
    const end = (cause: unknown): void => {
      this.ready = undefined;
      for (const { reject } of this.waiting.splice(0)) reject(cause);
    };
    return thread
      .on('message', (frames?: PackedFrames) => {
        if (frames === undefined) this.ready = thread;
        else this.waiting.shift()?.resolve(frames);
      })
      .on('error', end)
      .on('exit', () => end('its thread ended'));
  }
}
