// Writes a note and waits for another. Only the watch keeps it alive, and it never closes the database.
import { collection, defineSchema, f, open } from '../../dist/index.js';

const schema = defineSchema({ collections: { notes: collection('Note', { fields: { text: f.string() } }) } });
const notes = (await open(schema, { data: process.argv[2] })).collection('notes');

for await (const found of notes.watch()) {
  if (found.length === 0) await notes.add({ text: 'call' });
  if (found.length < 2) continue;
  console.log(
    found
      .map(({ text }) => text)
      .sort()
      .reverse()
      .join(' '),
  );
  break;
}
