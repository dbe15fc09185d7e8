/** Another process on the same folder: `lmdb-child.ts ROLE FOLDER`. It prints what the tests look at. */
import { fromUint32 } from '../../src/keys/bytes.js';
import { END } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { openLmdbEngine } from '../../src/storage/lmdb/lmdb-engine.js';

const [role, folder] = process.argv.slice(2);
const engine = await openLmdbEngine(folder);

/** Adds the next number to trees 1 and 2, and resolves to their size once that is durable. */
async function count(value: string): Promise<number> {
  for (;;) {
    const reader = await engine.read();
    const [size] = await reader.rank(1, [END]);
    reader.release();
    const diff = new Diff();
    for (const tree of [1, 2]) diff.record(tree, fromUint32(size), undefined, value);
    if (await engine.write(reader.revision, diff)) return size + 1;
  }
}

if (role === 'count') for (;;) console.log(await count('v'.repeat(3_000)));

if (role === 'overfill') {
  console.log(await count('small'));
  console.log(await count('v'.repeat(8 * 2 ** 20)).catch((error) => `${error.code} ${error.message}`));
  console.log(await count('small'));
  await engine.close();
}
