import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/errors/limits.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';
import { META_TREE } from '../../src/transaction/catalogue.js';
import { CommitQueue } from '../../src/transaction/commit-queue.js';
import { Log } from '../../src/transaction/log.js';
import { States } from '../../src/transaction/state.js';
import { sleep } from '../../src/transaction/time.js';

/** A queue whose engine takes a while to sync, and notes the size of each group. */
function setUp() {
  const engine = memoryEngine();
  const events: string[] = [];
  const write = engine.write.bind(engine);
  engine.write = async (revision, diff) => {
    events.push(`write ${diff.sides(META_TREE).after.size}`);
    await sleep(1);
    return write(revision, diff);
  };
  const queue = new CommitQueue(new States(engine), new Log({ collections: new Map() }), DEFAULT_LIMITS);
  const submit = (key: string) => queue.submit((group) => group.set(META_TREE, key, 'v'));
  return { queue, events, submit };
}

test('the next write begins before a group is announced, and announcements keep their order', async () => {
  const { queue, events, submit } = setUp();
  for (const key of ['a', 'b', 'c', 'd']) submit(key).then(() => events.push(key));
  await queue.close();
  expect(events.slice(0, 3)).toEqual(['write 1', 'write 2', 'a']);
  expect(events.filter((event) => event.length === 1)).toEqual(['a', 'b', 'c', 'd']);
});

test('callers who always come back are split into groups of no more than half of them', async () => {
  const { events, submit } = setUp();
  const caller = async (id: number) => {
    for (let i = 0; i < 5; i++) await submit(`${id} ${i}`);
  };
  await Promise.all(Array.from({ length: 16 }, (_, id) => caller(id)));
  expect(Math.max(...events.map((event) => Number(event.slice('write '.length))))).toBe(8);
});
