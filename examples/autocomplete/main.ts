// Suggestions by prefix, whatever the case. Run it with: npx jiti examples/autocomplete/main.ts
import { collection, defineSchema, f, KeyRange, open } from 'canopyql';

const cities = collection('City', {
  fields: { name: f.string().caseInsensitive() },
  indexes: { name: 'name' },
});
const db = await open(defineSchema({ collections: { cities } }), { data: ':memory:' });

const names = ['Santiago', 'San José', 'Salzburg', 'Sapporo', 'San Diego', 'Évora', 'Oslo'];
await db.collection('cities').addMany(names.map((name) => ({ name })));

/** Reads two documents and counts the rest in O(log n), however many match. */
async function suggest(typed: string): Promise<string> {
  const byName = db.collection('cities').index('name');
  const range = KeyRange.prefix(typed);
  const [shown, total] = await Promise.all([byName.values(range, 2), byName.count(range)]);
  return `${typed}: ${shown.map(({ name }) => name).join(', ') || 'nothing'} (${total} in all)`;
}

for (const typed of ['sa', 'SAN', 'év', 'x']) console.log(await suggest(typed));

await db.close();
