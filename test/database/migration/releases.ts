import { expect, onTestFinished } from 'vitest';
import { checkDatabase } from '../../../src/database/check.js';
import { openWith } from '../../../src/database/open.js';
import { collection, defineSchema } from '../../../src/index.js';
import { openEngine } from '../../support/engines.js';

export const notes = (fields, options = {}, rest = {}) =>
  defineSchema({ collections: { notes: collection('Note', { fields, ...options }) }, ...rest });

export const transforming = (...transforms) => ({
  version: transforms.length + 1,
  migrations: Object.fromEntries(transforms.map((run, i) => [i + 2, { transform: { notes: run } }])),
});

export const all = (db, name = 'notes') => db.collection(name).find({ first: 1000 });

/** One store under successive schemas. Each database stays open, like a server that nobody restarted. */
export async function releases(engineName, schema, documents = {}) {
  const engine = await openEngine(engineName);
  const shared = new Proxy(engine, {
    get: (_, name) => (name === 'close' ? async () => {} : engine[name]?.bind(engine)),
  });
  async function release(next, options = {}) {
    const db = await openWith(async () => shared, next, options);
    onTestFinished(() => db.close());
    expect((await checkDatabase(db)).problems).toEqual([]);
    return db;
  }
  async function revision() {
    const reader = await engine.read();
    reader.release();
    return reader.revision;
  }
  const db = await release(schema);
  await db.transaction(async (tx) => {
    for (const [name, inputs] of Object.entries(documents))
      for (const input of inputs) await tx.collection(name).add(input);
  });
  return {
    db,
    release,
    revision,
    refusal: (next, options) =>
      release(next, options).then(
        () => expect.unreachable(),
        (error) => error,
      ),
  };
}
