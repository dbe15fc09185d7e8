// What do counted pages cost, or save, against keeping each entry as an LMDB key of its own? Both sync every commit.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'lmdb';
import { fromUint32 } from '../dist/keys/bytes.js';
import { Diff } from '../dist/storage/diff.js';
import { openLmdbEngine } from '../dist/storage/lmdb/lmdb-engine.js';

const ENTRIES = 1_000_000;
const BATCH = 1_000;
/** About as many bytes a commit as the engine gathers. */
const PLAIN_COMMIT = 150_000;
const COUNTED = 400_000;
const VALUE = 'v'.repeat(40);

const keyOf = (i) => fromUint32(1) + fromUint32(i);
const bufferOf = (bytes) => Buffer.from(bytes, 'latin1');
const scattered = (step, below) => (step * 611_953) % below;

async function pagedTree(folder) {
  const engine = await openLmdbEngine(folder);
  let reader;
  return {
    async load() {
      for (let i = 0; i < ENTRIES; i += BATCH) {
        const entries = Array.from({ length: BATCH }, (_, j) => ({ key: keyOf(i + j), value: VALUE }));
        await engine.append(1, entries);
      }
      await engine.write(0, new Diff());
      reader = await engine.read();
    },
    get: async (key) => (await reader.get(1, [key]))[0],
    count: (low, high) => reader.rank(1, [low, high]).then(([from, to]) => to - from),
    close: () => engine.close(),
  };
}

async function plainKeys(folder) {
  const lmdb = open({ path: folder, encoding: 'binary', keyEncoding: 'binary', overlappingSync: false });
  return {
    async load() {
      for (let from = 0; from < ENTRIES; from += PLAIN_COMMIT) {
        await lmdb.transaction(() => {
          for (let i = from; i < Math.min(from + PLAIN_COMMIT, ENTRIES); i++) {
            lmdb.putSync(bufferOf(keyOf(i)), bufferOf(VALUE), { append: true });
          }
        });
      }
    },
    async get(key) {
      const bytes = lmdb.getBinaryFast(bufferOf(key));
      return bytes.toString('latin1', 0, bytes.length);
    },
    count: async (low, high) => lmdb.getKeysCount({ start: bufferOf(low), end: bufferOf(high) }),
    close: () => lmdb.close(),
  };
}

/** The mean over as many calls as fit in a second. */
async function microseconds(call, expected) {
  const start = performance.now();
  let calls = 0;
  while (performance.now() - start < 1_000) {
    if ((await call(calls++)) !== expected) throw new Error('A read gave the wrong answer.');
  }
  return Number((((performance.now() - start) * 1_000) / calls).toFixed(1));
}

const results = {};
for (const [name, openStore] of Object.entries({ 'paged tree': pagedTree, 'plain keys': plainKeys })) {
  const folder = mkdtempSync(join(tmpdir(), 'canopyql-bench-'));
  try {
    const store = await openStore(folder);
    const start = performance.now();
    await store.load();
    const countFrom = (low) => store.count(keyOf(low), keyOf(low + COUNTED));
    results[name] = {
      'load (ms)': Math.round(performance.now() - start),
      'file (MB)': Math.round(statSync(join(folder, 'data.mdb')).size / 1e6),
      'get (µs)': await microseconds((step) => store.get(keyOf(scattered(step, ENTRIES))), VALUE),
      'count (µs)': await microseconds((step) => countFrom(scattered(step, ENTRIES - COUNTED)), COUNTED),
    };
    await store.close();
  } finally {
    rmSync(folder, { recursive: true });
  }
}
console.log(`${ENTRIES} entries of 48 bytes, counts of ${COUNTED}, load average ${loadavg()[0].toFixed(1)}`);
console.table(results);
