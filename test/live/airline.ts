import { expect, onTestFinished } from 'vitest';
import { type Database, storeOf } from '../../src/database/database.js';
import { tailOf } from '../../src/database/live/tail.js';
import { collection, defineSchema, f, type Limits } from '../../src/index.js';
import { type EngineName, openDatabase } from '../support/database.js';

export const airline = defineSchema({
  collections: {
    airports: collection('Airport', { key: 'code', fields: { code: f.string(), open: f.boolean().default(true) } }),
    flights: collection('Flight', {
      key: 'id',
      fields: {
        id: f.int(),
        origin: f.string().default('A'),
        target: f.string().default('B'),
        delay: f.int().default(0),
        gate: f.int().default(0),
      },
      indexes: { delay: 'delay', origin: { keyPath: 'origin', sum: ['delay'] }, target: 'target' },
      relations: {
        from: { to: 'airports', by: 'origin', inverse: 'departures' },
        to: { to: 'airports', by: 'target' },
      },
    }),
  },
  graphs: { network: { edges: 'flights', from: 'from', to: 'to', weight: 'delay' } },
});

/** When the test ends, nothing may be left waiting on the tail. */
export async function openAirline(engine: EngineName, limits: Partial<Limits> = {}) {
  const db = await openDatabase(engine, airline, { limits });
  onTestFinished(() => expect(watching(db)).toBe(0));
  return { db, store: storeOf(db), flights: db.collection('flights'), airports: db.collection('airports') };
}

export function watching(db: Database): number {
  return tailOf(storeOf(db)).size;
}

/** Resolves once all of `count` live queries and feeds have dealt with every commit so far. */
export async function settled(db: Database, count: number): Promise<void> {
  const tail = tailOf(storeOf(db));
  let position = -1;
  const newest = (await db.snapshot()).id;
  while (position < newest || tail.size < count) {
    tail.whenCaughtUp((reached) => {
      position = reached;
    });
    await new Promise(setImmediate);
  }
  await new Promise(setImmediate);
}

export async function take<T>(iterator: AsyncIterator<T>): Promise<T> {
  const { done, value } = await iterator.next();
  if (done) throw new Error('The iterator ended.');
  return value;
}

export function stoppedAfterTest<T extends AsyncIterator<unknown>>(iterator: T): T {
  onTestFinished(async () => void (await iterator.return?.()));
  return iterator;
}
