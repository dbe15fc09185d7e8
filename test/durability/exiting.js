/** `exiting.js FOLDER exit|throw` ends itself while LMDB holds the write lock and waits for this thread. */
import { open } from '../../dist/index.js';
import { PageStore } from '../../dist/storage/lmdb/page-store.js';
import schema from './bank-schema.js';

const [data, how] = process.argv.slice(2);
const db = await open(schema, { data });
process.on('exit', () => console.log('its own listener ran'));

const { commit } = PageStore.prototype;
PageStore.prototype.commit = function (change) {
  const outcome = commit.call(this, change);
  // lmdb has just asked for the same turn, in which it starts its thread.
  setImmediate(() => {
    if (how === 'exit') process.exit();
    throw new Error('a bug in the program');
  });
  return outcome;
};
await db.collection('notes').add({ topic: 't', text: 'never answered' });
