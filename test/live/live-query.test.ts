import { describe, expect, test, vi } from 'vitest';
import { Snapshot } from '../../src/database/handles/snapshot.js';
import { digestOf } from '../../src/database/live/digest.js';
import { LiveQuery } from '../../src/database/live/live-query.js';
import { CanopyError } from '../../src/index.js';
import { engines } from '../support/database.js';
import { openAirline, settled, stoppedAfterTest, take, watching } from './airline.js';

function liveCount(store, onIdle?: () => void) {
  const run = vi.fn((source) => new Snapshot(store.schema, source).collection('flights').count());
  return { run, query: new LiveQuery<number>(store, run, { digest: String, onIdle }) };
}

describe.each(engines)('a live query (%s)', (engine) => {
  test('ends on the newest state after a commit during its first run', async () => {
    const { db, flights } = await openAirline(engine);
    const counts = db.watch(async (snapshot) => {
      const count = await snapshot.collection('flights').count();
      if (count === 0) await flights.add({ id: 1 });
      return count;
    });
    stoppedAfterTest(counts);
    expect([await take(counts), await take(counts)]).toEqual([0, 1]);
  });

  test('shares its runs, and a late subscriber sees what was acknowledged', async () => {
    const { store, flights, airports } = await openAirline(engine);
    const onIdle = vi.fn();
    const { run, query } = liveCount(store, onIdle);
    const all = [query.subscribe(), query.subscribe()];
    expect(await Promise.all(all.map(take))).toEqual(Array(2).fill({ value: 0, snapshot: 0 }));
    await airports.add({ code: 'A' });
    all.push(query.subscribe());
    expect(await take(all[2])).toEqual({ value: 0, snapshot: 1 });
    expect(run).toHaveBeenCalledTimes(1);
    await flights.add({ id: 1 });
    all.push(query.subscribe());
    expect(await Promise.all(all.map(take))).toEqual(Array(4).fill({ value: 1, snapshot: 2 }));
    expect(run).toHaveBeenCalledTimes(2);

    const pending = all.map((each) => each.next());
    await Promise.all(all.map((each) => each.return()));
    expect((await Promise.all(pending)).every(({ done }) => done)).toBe(true);
    expect(onIdle).toHaveBeenCalledTimes(1);
  });

  test('does not give a run that is under way to one who joins after a later commit', async () => {
    const { store, flights } = await openAirline(engine);
    const { run, query } = liveCount(store);
    let late: AsyncIterableIterator<{ value: number }>;
    run.mockImplementationOnce(async (source) => {
      const count = await new Snapshot(store.schema, source).collection('flights').count();
      await flights.add({ id: 1 });
      late = query.subscribe();
      return count;
    });
    await take(stoppedAfterTest(query.subscribe()));
    expect((await take(stoppedAfterTest(late))).value).toBe(1);
  });

  test('keeps only the newest result for a slow reader, and none if that is what it has', async () => {
    const { db, flights } = await openAirline(engine);
    const counts = stoppedAfterTest(db.watch((snapshot) => snapshot.collection('flights').count()));
    await take(counts);
    for (const id of [1, 2, 3]) await flights.add({ id }).then(() => settled(db, 1));
    expect(await take(counts)).toBe(3);
    await flights.add({ id: 4 }).then(() => settled(db, 1));
    await flights.delete(4).then(() => settled(db, 1));
    const next = take(counts);
    await flights.delete(3);
    expect(await next).toBe(2);
  });

  test('can depend on every commit', async () => {
    const { store, airports } = await openAirline(engine);
    const run = (source) => source.read(async (view) => view.reads.addEverything() ?? source.snapshot);
    const results = stoppedAfterTest(new LiveQuery(store, run, { digest: String }).subscribe());
    await take(results);
    await airports.add({ code: 'A' });
    expect((await take(results)).value).toBe(1);
  });

  test('runs again after a barrier', async () => {
    const { flights } = await openAirline(engine, { writes: 1 });
    for (const id of [1, 2]) await flights.add({ id });
    const pages = stoppedAfterTest(flights.watch({ first: 1 }));
    expect(await take(pages)).toMatchObject([{ id: 1 }]);
    await flights.truncate();
    expect(await take(pages)).toEqual([]);
  });

  test('outlasts a passing failure of the engine, as a feed does', async () => {
    const { db, store, flights } = await openAirline(engine);
    const [pages, feed] = [stoppedAfterTest(flights.watch()), stoppedAfterTest(flights.changes())];
    await take(pages);
    const next = Promise.all([take(pages), take(feed)]);
    await settled(db, 2);
    const { engine: real } = store.states;
    const [read, write] = [real.read.bind(real), real.write.bind(real)];
    const outcomes = [false, true, false, false];
    vi.spyOn(real, 'write').mockImplementation(async (...args) => {
      const written = await write(...args);
      real.read = async () =>
        (outcomes.shift() ?? true) ? read() : Promise.reject(new CanopyError('UNAVAILABLE', ''));
      return written;
    });
    await flights.add({ id: 1 });
    expect(await next).toMatchObject([[{ id: 1 }], { snapshot: 1 }]);
    expect(outcomes).toEqual([]);
  });

  test('ends on a throw, on a signal, on break and when the database closes', async () => {
    const { db, flights } = await openAirline(engine);
    await expect(db.watch(() => Promise.reject(new Error('Mine'))).next()).rejects.toThrow('Mine');
    for await (const _ of flights.watch()) break;

    const controller = new AbortController();
    const pages = flights.watch({ signal: controller.signal });
    await take(pages);
    const aborted = [pages.next(), flights.changes({ signal: controller.signal }).next()];
    await settled(db, 2);
    controller.abort();
    expect(await Promise.all(aborted)).toMatchObject([{ done: true }, { done: true }]);
    expect(watching(db)).toBe(0);

    const last = flights.watch();
    await take(last);
    const closed = Promise.allSettled([last.next(), flights.changes().next()]);
    await db.close();
    expect(await closed).toMatchObject(Array(2).fill({ reason: { code: 'UNAVAILABLE' } }));
    await expect(flights.watch().next()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });
});

test('of 10,000 live queries on distinct ranges, a commit runs one again', { timeout: 60_000 }, async () => {
  const { db, flights } = await openAirline('memory');
  const ran: number[] = [];
  const all = Array.from({ length: 10_000 }, (_, i) =>
    db.watch((snapshot) => {
      ran.push(i);
      return snapshot
        .collection('flights')
        .select({ where: { delay: { gte: i * 10, lt: i * 10 + 10 } } })
        .count();
    }),
  );
  await Promise.all(all.map(take));
  ran.length = 0;
  await flights.add({ id: 1, delay: 43_215 });
  expect(await take(all[4_321])).toBe(1);
  await flights.update(1, { gate: 7 });
  await settled(db, all.length);
  expect(ran).toEqual([4_321]);
  await Promise.all(all.map((each) => each.return()));
});

test('bad arguments are refused', async () => {
  const { db, flights } = await openAirline('memory');
  expect(() => db.watch(5)).toThrow('watch: expected a function');
  expect(() => flights.watch({ limit: 1 })).toThrow('"limit" is not an option');
  expect(() => flights.changes({ signal: true })).toThrow('signal must be an AbortSignal');
  expect(() => flights.changes({ where: { dealy: { eq: 1 } } })).toThrow('Did you mean "delay"?');
});

test('digests tell apart values that JSON would not', () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  const alike = () =>
    [
      1,
      '1',
      1n,
      null,
      undefined,
      NaN,
      [],
      {},
      [[]],
      { a: [1] },
      { a: 1 },
      ['a', 1],
      new Date(0),
      new Date(0).toJSON(),
      new Set([1]),
      new Map([[1, 2]]),
      new Map(),
      Uint8Array.of(1),
    ].map((value) => digestOf(value));
  expect(alike()).toEqual(alike());
  expect(new Set(alike()).size).toBe(alike().length);
  for (const opaque of [cycle, new (class {})()]) expect(digestOf(opaque)).not.toBe(digestOf(opaque));
});
