/**
 * `interrupted.js FOLDER serve|import kill|pause STEP` runs the built product, and at the named step kills itself, or
 * prints "paused" and waits for SIGUSR2. The steps are found by wrapping the engine, so the product has no such hooks.
 */
import { once } from 'node:events';
import { importDocuments } from '../../dist/database/import.js';
import { openWith } from '../../dist/database/open.js';
import { openLmdbEngine } from '../../dist/storage/lmdb/lmdb-engine.js';
import { TreeWriter } from '../../dist/storage/paged/tree-writer.js';
import { LOG_TREE } from '../../dist/transaction/catalogue.js';
import { Committer } from '../../dist/transaction/committer.js';
import schema from './bank-schema.js';

const [folder, role, action, chosen] = process.argv.slice(2);
const engine = await openLmdbEngine(folder);
const db = await openWith(async () => engine, schema, { limits: { writes: 100 } });

/** Three transfers use up the first two blocks of ids, so the fourth has to reserve. */
let commitsToSpare = role === 'serve' ? 3 : 0;
let reached = false;
let writing;

function reach(step) {
  if (step !== chosen || commitsToSpare > 0 || reached) return;
  reached = true;
  if (action === 'kill') process.kill(process.pid, 'SIGKILL');
  const alive = setInterval(() => {}, 1_000);
  const resumed = once(process, 'SIGUSR2').then(() => clearInterval(alive));
  console.log('paused');
  return resumed;
}

function wrap(owner, method, wrapper) {
  const original = owner[method];
  owner[method] = function (...args) {
    return wrapper(() => original.apply(this, args), ...args);
  };
}

wrap(Committer.prototype, 'attempt', async (attempt) => {
  await reach('before validation');
  return attempt();
});

wrap(engine, 'write', async (write, _revision, diff) => {
  const kind = diff.sides(LOG_TREE) ? 'commit' : role === 'serve' ? 'id reservation' : 'claim';
  await reach(`before the ${kind} is written`);
  writing = kind;
  const applied = await write();
  writing = undefined;
  await reach(`after the ${kind} is synced`);
  if (kind === 'commit') commitsToSpare--;
  return applied;
});

// The header is the last thing that an LMDB transaction puts. One that only saves staged pages keeps the revision.
wrap(engine.store, 'putHeader', (put, changes) => {
  put();
  if (changes?.revision !== undefined) reach(`inside the LMDB transaction of the ${writing}`);
  else if (changes?.folded !== undefined) reach('inside the LMDB transaction of a fold');
  else reach(writing ? 'inside the LMDB transaction of staging' : 'inside the LMDB transaction of freeing');
});

wrap(TreeWriter.prototype, 'apply', (apply) => {
  apply();
  if (role === 'serve') reach('while a fold is planned');
});

wrap(engine.folds, 'fold', async (fold) => {
  await fold();
  await reach('after a fold is synced');
});

let appends = 0;
wrap(engine, 'append', async (append) => {
  // The documents are on disk by now, and their index is not.
  if (++appends === 2) await reach('between staged trees');
  return append();
});

wrap(engine, 'drop', async (drop) => {
  await drop();
  await reach('between freed trees');
});

async function* notes() {
  yield Array.from({ length: 1_000 }, (_, i) => ({
    value: { topic: `topic ${i % 7}`, text: 'imported' },
    line: i + 1,
  }));
}

if (role === 'serve') {
  const { serve } = await import('../../dist/server/index.js');
  // The tests expect nothing on standard error, however busy the machine is.
  console.log((await serve(db, { port: 0, slowMs: 600_000 })).url);
} else {
  await importDocuments(db, 'notes', notes());
  await db.close();
}
