import { describe, expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { Writes } from '../../src/database/writing.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { select } from '../../src/query/selection.js';
import { engines, openDatabase } from '../support/database.js';

const schema = defineSchema({
  collections: {
    seats: collection('Seat', {
      fields: { row: f.int(), sold: f.int().default(0), holder: f.string().optional() },
      indexes: { row: 'row', holder: { keyPath: 'holder', unique: true } },
    }),
  },
});

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, i) => work(i)));

describe.each(engines)('transactions that race (%s)', (engine) => {
  async function setUp() {
    const store = storeOf(await openDatabase(engine, schema));
    const seats = store.schema.collections.get('seats');
    const runs = { count: 0 };
    const count = (source, where) => select(source, seats, { where }, 'native').count();
    const transact = async (work) => {
      const { value } = await store.transact((tx) => {
        runs.count++;
        return work(new Writes(tx, seats, 'native'), (where) => count(tx, where));
      });
      return value;
    };
    return { runs, transact, count: (where) => store.read((source) => count(source, where)) };
  }

  test('lose no update to one document, and none starves', async () => {
    const { runs, transact } = await setUp();
    const { id } = await transact((seats) => seats.add({ row: 1 }));
    await times(20, async () => {
      for (let i = 0; i < 5; i++) await transact((seats) => seats.update(id, { inc: { sold: 1 } }));
    });
    expect(runs.count).toBeLessThan(300);
    expect(await transact((seats) => seats.delete(id))).toMatchObject({ sold: 100 });
  });

  test('never run again for inserts with generated ids, or for writes to other documents', async () => {
    const { runs, transact } = await setUp();
    const added = await times(40, () => transact((seats) => seats.add({ row: 1 })));
    await times(40, (i) => transact((seats) => seats.update(added[i].id, { set: { row: 2 } })));
    expect(runs.count).toBe(80);
  });

  test('cannot overfill a range that each of them counted', async () => {
    const { transact, count } = await setUp();
    await times(12, () =>
      transact(async (seats, countNow) => (await countNow({ row: { eq: 7 } })) < 3 && seats.add({ row: 7 })),
    );
    expect(await count({})).toBe(3);
  });

  test('cannot both take a unique value', async () => {
    const { transact } = await setUp();
    const take = () => transact((seats) => seats.add({ row: 1, holder: 'ada' }));
    const outcomes = await times(6, () =>
      take().then(
        () => 'taken',
        ({ code }) => code,
      ),
    );
    expect(outcomes.sort()).toEqual([...Array(5).fill('UNIQUE_VIOLATION'), 'taken']);
  });
});
