// Opens a folder at version 2, taking the given time over each document, and prints what it is doing.
import { collection, defineSchema, f, open } from '../../../dist/index.js';

const [data, milliseconds] = process.argv.slice(2);
const pause = new Int32Array(new SharedArrayBuffer(4));
let transformed = 0;

function double(old) {
  Atomics.wait(pause, 0, 0, Number(milliseconds));
  if (transformed++ === 0) console.log('started');
  return { ...old, delay: old.late * 2 };
}

const schema = defineSchema({
  collections: { notes: collection('Note', { fields: { delay: f.int() }, indexes: { delay: 'delay' } }) },
  version: 2,
  migrations: { 2: { transform: { notes: double } } },
});

function onProgress({ stage }) {
  if (process.env.STALL_AT !== stage) return;
  console.log('stalled');
  Atomics.wait(pause, 0, 0);
}

const db = await open(schema, { data, onProgress, limits: { waitSeconds: 1 } });
console.log(JSON.stringify({ transformed, last: (await db.collection('notes').get(100)).delay }));
await db.close();
