import { collection, defineSchema, f, open, type Where } from 'canopyql';

const people = collection('Person', {
  fields: { name: f.string(), bossId: f.int().optional() },
  indexes: { boss: 'bossId' },
  relations: { boss: { to: 'people', by: 'bossId', inverse: 'staff' } },
});
const books = collection('Book', {
  fields: { pages: f.int(), authorId: f.int() },
  indexes: { author: 'authorId' },
  relations: { author: { to: 'people', by: 'authorId', inverse: 'written' } },
});
const schema = defineSchema({ collections: { people, books } });
const db = await open(schema);

const plain: Where<typeof books> = { pages: { gt: 1 } };
const deep: Where<typeof schema.collections.books> = {
  author: { boss: { isNull: false, staff: { some: { or: [{ written: { some: plain } }, { name: { eq: 'Ann' } }] } } } },
};
await db.collection('books').find({ where: { and: [plain, deep] } });
await db.transaction((tx) => tx.collection('people').find({ where: { not: { written: { isEmpty: true } } } }));

// @ts-expect-error: the target has no such field
await db.collection('books').find({ where: { author: { pages: { eq: 1 } } } });
// @ts-expect-error: the referrer's field is a number
await db.collection('people').find({ where: { written: { some: { pages: { eq: 'many' } } } } });
// @ts-expect-error: an inverse takes some
await db.collection('people').find({ where: { staff: { name: { eq: 'Ann' } } } });
// @ts-expect-error: the inverse belongs to the target
await db.collection('books').find({ where: { written: { isEmpty: true } } });
