/**
 * `folding.js FOLDER ENDING` writes with the built engine until folds are planned on their own thread, and prints each
 * revision once it is durable. Write n sets 20 of the keys of tree 1 to n. `ENDING` says how and when it stops.
 */
import { fromUint32 } from '../../dist/keys/bytes.js';
import { Diff } from '../../dist/storage/diff.js';
import { openLmdbEngine } from '../../dist/storage/lmdb/lmdb-engine.js';
import { DRAFT_ID } from '../../dist/storage/lmdb/records.js';

const [folder, ending] = process.argv.slice(2);
const engine = await openLmdbEngine(folder, { pageBytes: 256 });
const { store, folds } = engine;
const { planner } = folds;
const kill = () => process.kill(process.pid, 'SIGKILL');

function after(owner, method, hook) {
  const original = owner[method];
  owner[method] = function (...args) {
    const result = original.apply(this, args);
    hook(result, ...args);
    return result;
  };
}

let plans = 0;
let isDone = false;
after(planner, 'ask', (answer) => {
  if (plans === 1 && ending === 'kill while the thread plans') setImmediate(kill);
  if (plans === 1 && ending === 'exit while the thread plans') process.exit(0);
  if (plans === 1 && ending === 'lose the thread') planner.thread.terminate();
  answer.then(() => {
    if (planner.hasFailed && ending !== 'lose the thread') throw new Error('The thread failed.');
    isDone = ++plans === 2 && !ending.startsWith('kill');
  });
});
after(store, 'putPage', (_, tree, id) => {
  if (tree !== 0) return;
  if (id === DRAFT_ID && ending === 'kill between the steps of a draft')
    after(store, 'commit', (done) => done.then(kill));
  if (id > DRAFT_ID && ending === 'kill inside the swap') kill();
});
let swept = 0;
after(store, 'removePage', (_, tree, id) => {
  if (tree === 0 && id > DRAFT_ID && ++swept === 2 && ending === 'kill while garbage is swept') kill();
});

while (!isDone) {
  const reader = await engine.read();
  const { revision } = reader;
  const keys = Array.from({ length: revision === 0 ? 4_000 : 20 }, (_, i) =>
    fromUint32(revision === 0 ? i : ((revision * 20 + i) * 37) % 4_000),
  );
  const before = await reader.get(1, keys);
  reader.release();
  const diff = new Diff();
  for (const [i, key] of keys.entries()) diff.record(1, key, before[i], String(revision + 1).padStart(40));
  await engine.write(revision, diff);
  console.log(revision + 1);
}
if (ending !== 'never close') await engine.close();
