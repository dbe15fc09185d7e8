import { storeOf } from '../../src/database/database.js';
import { Writes } from '../../src/database/writing.js';
import { present } from '../../src/errors/canopy-error.js';
import type { Limits } from '../../src/errors/limits.js';
import { type Selection, type SelectionArguments, select } from '../../src/query/selection.js';
import { collection, defineSchema } from '../../src/schema/define.js';
import { f } from '../../src/schema/fields.js';
import { type EngineName, openDatabase } from '../support/database.js';

const flights = collection('Flight', {
  key: 'id',
  fields: {
    id: f.int(),
    origin: f.string(),
    delay: f.int(),
    distance: f.int(),
    seats: f.int(),
    gate: f.int().optional(),
    tags: f.list(f.string()),
    crew: f.list(f.string()),
    plane: f.object({ model: f.string() }).optional(),
  },
  indexes: {
    delay: 'delay',
    originDelay: ['origin', 'delay'],
    gate: 'gate',
    seats: 'seats',
    tags: { keyPath: 'tags', multiEntry: true },
  },
});

export const ORIGINS = ['ATL', 'JFK', 'LAX', 'SFO'];

/** Of 4,000 flights, 1,000 share an origin and 8 a delay. Half have no gate, and `seats` rises with `id`. */
export function flight(id: number) {
  return {
    id,
    origin: present(ORIGINS[(id + Math.floor(id / 500)) % 4]),
    delay: id % 500,
    distance: (id * 37) % 1_000,
    seats: Math.floor(id / 10),
    gate: id % 2 === 0 ? null : id,
    tags: id % 100 === 0 ? ['night', 'full'] : ['full'],
    crew: [],
  };
}

/** Runs `work` on a selection of the newest snapshot, as one operation. */
export type Ask = <T>(args: SelectionArguments, work: (selection: Selection) => T | Promise<T>) => Promise<T>;

export async function openFlights(engine: EngineName, size: number, limits: Partial<Limits> = {}): Promise<Ask> {
  const store = storeOf(await openDatabase(engine, defineSchema({ collections: { flights } }), { limits }));
  const model = present(store.schema.collections.get('flights'));
  const batch = Math.min(size, limits.examined ?? size);
  for (let start = 0; start < size; start += batch) {
    const documents = Array.from({ length: batch }, (_, i) => flight(start + i));
    await store.transact((tx) => new Writes(tx, model, 'native').addMany(documents));
  }
  return (args, work) => store.read(async (source) => work(select(source, model, args, 'native')));
}
