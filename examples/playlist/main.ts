// A playlist in order of position. Run it with: npx jiti examples/playlist/main.ts
import { collection, defineSchema, f, open } from 'canopyql';

const songs = collection('Song', {
  fields: { title: f.string(), position: f.float() },
  indexes: { position: { keyPath: 'position', unique: true } },
});
const db = await open(defineSchema({ collections: { songs } }), { data: ':memory:' });

/** Makes a song the k-th, counting from 0. It goes halfway between its neighbours, so no other song is rewritten. */
function insertAt(k: number, title: string) {
  return db.transaction(async (tx) => {
    const cursor = tx.collection('songs').index('position').cursor();
    await cursor.goto(k);
    const after = cursor.key;
    await cursor.prev();
    const before = cursor.key ?? (after ?? 0) - 2;
    return tx.collection('songs').add({ title, position: after === undefined ? before + 1 : (before + after) / 2 });
  });
}

await insertAt(0, 'Nocturne');
await insertAt(1, 'Finale');
await insertAt(0, 'Overture');
await insertAt(2, 'Scherzo');

const playlist = db.collection('songs').index('position');
console.log((await playlist.values()).map(({ title }) => title).join(', '));

const player = playlist.cursor();
const announce = (label: string) => console.log(`${label}: ${player.value?.title}`);
await player.goto(2);
announce('Third');
await player.prev();
announce('Previous');
await player.skip(2);
announce('Two on');
if (!(await player.next())) await player.first();
announce('Next, on repeat');

await db.close();
