import {
  type CollectionHandle,
  collection,
  type Database,
  type DocumentOf,
  defineSchema,
  f,
  KeyRange,
  open,
} from 'canopyql';
import { expectTypeOf } from 'vitest';

const declared = collection('Flight', {
  fields: {
    date: f.dateTime(),
    delay: f.int().optional(),
    origin: f.string(),
    status: f.enum(['DUE', 'GONE']),
    gate: f.object({ code: f.string(), floor: f.int() }),
    tags: f.list(f.string()),
  },
  indexes: {
    date: 'date',
    status: 'status',
    pair: ['origin', 'delay'],
    gate: { keyPath: 'gate.code', unique: true },
    tags: { keyPath: 'tags', multiEntry: true },
  },
});
type Flight = DocumentOf<typeof declared>;
const db = await open(defineSchema({ collections: { flights: declared } }));
const flights = db.collection('flights');
const pair = flights.index('pair');

expectTypeOf(await flights.find()).toEqualTypeOf<Flight[]>();
expectTypeOf(await flights.minKey()).toEqualTypeOf<number | undefined>();
expectTypeOf(await pair.keys('SFO', 3)).toEqualTypeOf<number[]>();
expectTypeOf(await flights.index('gate').get('A1')).toEqualTypeOf<Flight | undefined>();
expectTypeOf(await flights.select().max('date')).toEqualTypeOf<Date | null>();
expectTypeOf(await flights.select().min('gate.floor')).toEqualTypeOf<number | null>();
expectTypeOf(pair.cursor().key).toEqualTypeOf<readonly [string, number] | undefined>();
expectTypeOf(flights.index('tags').cursor().key).toEqualTypeOf<string | undefined>();
for await (const flight of pair.stream()) expectTypeOf(flight).toEqualTypeOf<Flight>();

await pair.count(KeyRange.bound(['SFO', 0], ['SFO']));
await pair.count(KeyRange.prefix('S'));
await pair.count(KeyRange.prefix(['SFO']));
await pair.cursor().seek(['SFO', 5], '<=');
await flights.count(KeyRange.bound(1, 5));
await flights.index('status').count(KeyRange.only('DUE'));
await flights.index('date').count(KeyRange.lowerBound(new Date()));
await flights.update(1, {}, { inc: { delay: 1, gate: { floor: 1 } } });
await flights.find({
  where: { delay: { eq: null }, tags: { some: { startsWith: 'a' } }, or: [{ gate: { floor: { gt: undefined } } }] },
  orderBy: [{ delay: 'DESC' }, { gate: { code: 'ASC' } }],
  max: 'gate.floor',
});
KeyRange.bound(1, 5).includes(3);

// Code that knows no schema can still read.
declare const anyDatabase: Database;
const anyCollection: CollectionHandle = anyDatabase.collection('flights');
await anyCollection.find({ where: { delay: { gt: 1 } }, orderBy: [{ delay: 'ASC' }] });
await anyCollection.index('pair').count(KeyRange.only(['SFO', 1]));

// @ts-expect-error There is no such index.
flights.index('delay');
// @ts-expect-error The index is not unique.
await flights.index('date').get(new Date());
// @ts-expect-error The index holds dates.
await flights.index('date').count(KeyRange.bound(1, 2));
// @ts-expect-error A number has no prefix.
await flights.count(KeyRange.prefix('1'));
// @ts-expect-error The parts are in the wrong order.
await pair.keys([5, 'SFO']);
// @ts-expect-error The key has two parts.
await pair.keys(KeyRange.only(['SFO', 5, 1]));
// @ts-expect-error There is no such field.
await flights.find({ where: { dealy: { gt: 1 } } });
// @ts-expect-error There is no such member.
await flights.find({ where: { status: { eq: 'LATE' } } });
// @ts-expect-error Only a string has this operator.
await flights.find({ where: { delay: { contains: '1' } } });
// @ts-expect-error A term has one field.
await flights.find({ orderBy: [{ delay: 'ASC', date: 'ASC' }] });
// @ts-expect-error A list has no order.
await flights.find({ orderBy: [{ tags: 'ASC' }] });
// @ts-expect-error An object has no order.
await flights.select().min('gate');
// @ts-expect-error A string cannot be added to.
await flights.update(1, {}, { inc: { origin: 1 } });
// @ts-expect-error A snapshot only reads.
(await db.snapshot()).collection('flights').delete(1);
