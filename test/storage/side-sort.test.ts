import { expect, onTestFinished, test } from 'vitest';
import { SideSort as Built } from '../../dist/storage/paged/side-sort.js';
import { FrameBuffer } from '../../src/storage/frame-buffer.js';
import { SideSort } from '../../src/storage/paged/side-sort.js';
import { keyOf } from '../../src/storage/sort-frames.js';
import { sleep } from '../../src/transaction/time.js';

function framesOf(keys) {
  const frames = new FrameBuffer();
  for (const key of keys) frames.add([key], ['value']);
  return frames;
}

const keysOf = (frames) => Array.from({ length: frames.count }, (_, frame) => keyOf(frames, frame)).join('');

/** Frames that go to the thread leave their memory with it. */
async function onItsThread() {
  const side = new Built();
  onTestFinished(() => side.close());
  for (const frames = framesOf('ba'); frames.bytes.length > 0; await sleep(5)) {
    expect(keysOf(await side.sort(frames))).toBe('ab');
  }
  return side;
}

test('each of several sorts on the thread gets its own answer', async () => {
  const side = await onItsThread();
  const sorted = await Promise.all(['cab', 'xyz', 'qp'].map((keys) => side.sort(framesOf(keys))));
  expect(sorted.map(keysOf)).toEqual(['abc', 'xyz', 'pq']);
});

test('a sort that fails on the thread rejects, and later ones do without it', async () => {
  const side = await onItsThread();
  await expect(side.sort({ ...framesOf('ba'), count: -1 })).rejects.toThrow(/length/);
  expect(keysOf(await side.sort(framesOf('ba')))).toBe('ab');
});

// Among the sources, the thread's file has another extension.
test('sorting goes on if the thread cannot start', async () => {
  const side = new SideSort();
  onTestFinished(() => side.close());
  for (let turn = 0; turn < 10; turn++, await sleep(20)) expect(keysOf(await side.sort(framesOf('ba')))).toBe('ab');
});
