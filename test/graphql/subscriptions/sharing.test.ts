import { GraphQLError } from 'graphql';
import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../../src/index.js';
import { openDatabase } from '../../support/database.js';
import { type EngineName, engines } from '../../support/engines.js';
import { subscribe } from './stream.js';

const counters = collection('Counter', { key: 'id', fields: { id: f.int(), n: f.int() } });

type Answer = (n: number, context: Record<string, unknown>) => unknown;

/** The custom field `probe` reads a counter, and gives what `answer` makes of it. */
async function probed(engine: EngineName, answer: Answer) {
  const seen = { runs: 0 };
  const schema = defineSchema({
    collections: { counters },
    extend(builder) {
      builder.queryField('probe', (t) =>
        t.string({
          nullable: true,
          args: { tag: t.arg.string() },
          async resolve(_root, _args, context) {
            seen.runs++;
            const counter = await context.tx.collection('counters').get(1);
            return String(await answer(counter?.n ?? 0, Object(context)));
          },
        }),
      );
    },
  });
  const db = await openDatabase(engine, schema);
  return { db, seen, set: (n: number) => db.collection('counters').put({ id: 1, n }) };
}

const PROBE = 'subscription ($tag: String) { probe(tag: $tag) }';

describe.each(engines)('custom fields and shared runs (%s)', (engine) => {
  test('equal subscriptions share a run, which outlives its first subscriber', async () => {
    const api = await probed(engine, (n) => n);
    const first = await subscribe(api, PROBE, { context: { auth: { sub: 'u', role: 'r' }, user: 1 } });
    const second = await subscribe(api, PROBE, { context: { auth: { role: 'r', sub: 'u' }, user: 2 } });
    expect([await first.data(), await second.data(), api.seen.runs]).toEqual([{ probe: '0' }, { probe: '0' }, 1]);
    await first.close();
    await api.set(1);
    expect([await second.data(), api.seen.runs]).toEqual([{ probe: '1' }, 2]);
    await second.close();
    await api.set(2);
    expect([await (await subscribe(api, PROBE)).data(), api.seen.runs]).toEqual([{ probe: '2' }, 3]);
  });

  test('other variables or claims have another run, and so do claims that are not JSON', async () => {
    const api = await probed(engine, (_n, { auth }) => (auth instanceof Set ? [...auth] : auth));
    for (const auth of ['a', 'b', null, new Set('x'), new Set('y')]) {
      const stream = await subscribe(api, PROBE, { context: { auth } });
      expect(await stream.data()).toEqual({ probe: String(auth instanceof Set ? [...auth] : auth) });
    }
    await subscribe(api, PROBE, { context: { auth: 'a' }, variables: { tag: 't' } });
    expect(api.seen.runs).toBe(6);
  });

  const ways: Record<string, (context: Record<string, unknown>) => unknown> = {
    'by name': (context) => context.user,
    'in a copy': (context) => ({ ...context }).user,
    'after a test': (context) => ('user' in context ? context.user : 'nobody'),
    'behind a catch': (context) =>
      Promise.resolve()
        .then(() => context.user)
        .catch(() => 'nobody'),
  };
  test.each(Object.entries(ways))(
    "a resolver that comes to read its context %s gets its own caller's",
    async (_, read) => {
      const api = await probed(engine, (n, context) => (n === 0 ? 'public' : read(context)));
      const streams = await Promise.all(['ann', 'bob'].map((user) => subscribe(api, PROBE, { context: { user } })));
      const results = () => Promise.all(streams.map(async (stream) => (await stream.data()).probe));
      expect(await results()).toEqual(['public', 'public']);
      await api.set(1);
      expect(await results()).toEqual(['ann', 'bob']);
      expect(await (await subscribe(api, PROBE, { context: { user: 'cy' } })).data()).toEqual({ probe: 'cy' });
    },
  );

  test('a field error is an event, a bug is masked, and the subscription goes on', async () => {
    const api = await probed(engine, (n) => {
      if (n < 2) throw n === 0 ? new GraphQLError('Not yet.') : new Error('secret');
      return n;
    });
    const stream = await subscribe(api, PROBE);
    expect(await stream.next()).toMatchObject({ data: { probe: null }, errors: [{ message: 'Not yet.' }] });
    await api.set(1);
    expect(await stream.next()).toMatchObject({ errors: [{ message: 'Unexpected error.' }] });
    await api.set(2);
    expect(await stream.data()).toEqual({ probe: '2' });
  });

  test('a commit during the first run is not missed', async () => {
    const api = await probed(engine, async (n) => {
      if (n === 0) await write();
      return n;
    });
    const write = (): Promise<unknown> => api.set(1);
    const stream = await subscribe(api, PROBE);
    const first = await stream.data();
    expect(first.probe === '1' ? first : await stream.data()).toEqual({ probe: '1' });
  });
});
