import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { changesOf } from '../../src/database/live/feed.js';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { ANYTHING, equals } from '../../src/query/filter.js';
import { engines } from '../support/database.js';
import { temporaryFolder } from '../support/engines.js';
import { openAirline, settled, stoppedAfterTest, take } from './airline.js';

const EXPIRED = { code: 'SNAPSHOT_EXPIRED' };

const brief = ({ changes }) => changes.map(({ kind, before, after }) => `${kind} ${(after ?? before).id}`).join();

describe.each(engines)('a feed (%s)', (engine) => {
  test('gives each change once, in commit order, and resumes', async () => {
    const { db, flights } = await openAirline(engine);
    const feed = flights.changes();
    const first = await db.begin();
    await first.collection('flights').addMany([{ id: 1 }, { id: 3 }]);
    await flights.add({ id: 2 });
    await first.commit();
    await flights.update(2, { delay: 5 });
    await flights.delete(1);
    const seen = await take(feed);
    await feed.return();
    const resumed = stoppedAfterTest(flights.changes({ since: seen.snapshot }));
    const events = [seen, await take(resumed), await take(resumed), await take(resumed)];
    expect(events.map(brief)).toEqual(['CREATED 2', 'CREATED 1,CREATED 3', 'UPDATED 2', 'DELETED 1']);
    expect(events[2]).toMatchObject({ snapshot: 3, changes: [{ before: { delay: 0 }, after: { delay: 5 } }] });
  });

  test('tests a relation on the data before and after each commit', async () => {
    const { db, flights, airports } = await openAirline(engine);
    const feed = stoppedAfterTest(flights.changes({ where: { from: { open: { eq: true } } } }));
    const withOpen = (open: boolean, gate: number) =>
      db.transaction(async (tx) => {
        await tx.collection('airports').put({ code: 'A', open });
        await tx.collection('flights').put({ id: 1, gate });
      });
    for (const [gate, open] of [false, true, false, false].entries()) await withOpen(open, gate);
    await airports.update('A', { open: true });
    await flights.delete(1);
    await airports.delete('A');
    expect([await take(feed), await take(feed), await take(feed)].map(({ snapshot }) => snapshot)).toEqual([2, 3, 6]);
  });

  test('hides each side that is not visible', async () => {
    const { store, flights } = await openAirline(engine);
    const model = store.schema.collections.get('flights');
    const feed = stoppedAfterTest(await changesOf(store, model, ANYTHING, 0, equals(model.paths.get('gate'), 1)));
    for (const gate of [0, 1, 2]) await flights.put({ id: 1, gate });
    expect([await take(feed), await take(feed)]).toMatchObject([
      { snapshot: 2, changes: [{ kind: 'CREATED', before: undefined }] },
      { snapshot: 3, changes: [{ kind: 'DELETED', after: undefined }] },
    ]);
  });

  test('does not expire while it waits, but does if its reader falls behind', async () => {
    const { db, flights, airports } = await openAirline(engine, { historyChanges: 4 });
    const [rare, slow] = [flights.changes({ where: { delay: { gt: 99 } } }), flights.changes()];
    const next = take(stoppedAfterTest(rare));
    await settled(db, 1);
    for (let id = 0; id < 15; id++) await Promise.all([flights.add({ id }), airports.add({ code: `${id}` })]);
    await flights.add({ id: 99, delay: 100 });
    expect(brief(await next)).toBe('CREATED 99');
    await expect(slow.next()).rejects.toMatchObject(EXPIRED);
    await expect(flights.changes({ since: 1 }).next()).rejects.toMatchObject(EXPIRED);
  });

  test('expires at a barrier on its own collection only', async () => {
    const { db, flights, airports } = await openAirline(engine, { writes: 1 });
    for (const id of [1, 2]) await flights.add({ id });
    const outcomes = Promise.allSettled([take(flights.changes()), take(stoppedAfterTest(airports.changes()))]);
    await settled(db, 2);
    await flights.truncate();
    await airports.add({ code: 'A' });
    expect(await outcomes).toMatchObject([{ reason: EXPIRED }, { value: { snapshot: 4 } }]);
    await expect(flights.changes({ since: 2 }).next()).rejects.toMatchObject(EXPIRED);
  });

  test('reads a long log in batches, as its reader asks', async () => {
    const { store, flights } = await openAirline(engine);
    for (let i = 0; i < 4; i++) await flights.addMany(Array.from({ length: 300 }, (_, j) => ({ id: i * 300 + j })));
    const feed = stoppedAfterTest(flights.changes({ since: 0 }));
    const after = vi.spyOn(store.log, 'after');
    const snapshots = [(await take(feed)).snapshot, (await take(feed)).snapshot];
    expect(after.mock.calls.every(([, from]) => from === 0)).toBe(true);
    snapshots.push((await take(feed)).snapshot, (await take(feed)).snapshot);
    expect(after.mock.lastCall[1]).toBe(2);
    expect(snapshots).toEqual([1, 2, 3, 4]);
    const rare = stoppedAfterTest(flights.changes({ since: 0, where: { id: { eq: 1_199 } } }));
    expect(brief(await take(rare))).toBe('CREATED 1199');
  });

  test.each([1, -1, 0.5, '0'])('refuses since: %j', async (since) => {
    const { flights } = await openAirline(engine);
    await expect(flights.changes({ since }).next()).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });
});

describe('on a folder', () => {
  async function openNotes(data: string, indexes = {}) {
    const notes = collection('Note', { fields: { text: f.string() }, indexes });
    const db = await open(defineSchema({ collections: { notes } }), { data });
    onTestFinished(() => db.close());
    return { db, notes: db.collection('notes') };
  }

  test('a feed resumes after a restart', async () => {
    const data = await temporaryFolder();
    const before = await openNotes(data);
    for (const text of ['a', 'b']) await before.notes.add({ text });
    await before.db.close();
    const feed = stoppedAfterTest((await openNotes(data)).notes.changes({ since: 1 }));
    expect(await take(feed)).toMatchObject({ snapshot: 2, changes: [{ after: { text: 'b' } }] });
  });

  test('two processes hear each other, and one that stops listening exits', { timeout: 30_000 }, async () => {
    const data = await temporaryFolder();
    const { notes } = await openNotes(data);
    const feed = stoppedAfterTest(notes.changes());
    const child = promisify(execFile)(process.execPath, [fileURLToPath(new URL('caller.js', import.meta.url)), data]);
    onTestFinished(() => void child.child.kill());
    expect((await take(feed)).changes).toMatchObject([{ after: { text: 'call' } }]);
    await notes.add({ text: 'answer' });
    expect((await child).stdout).toBe('call answer\n');
  });

  test('a change of schema ends everyone', async () => {
    const data = await temporaryFolder();
    const { notes } = await openNotes(data);
    const pages = notes.watch();
    await take(pages);
    const outcomes = Promise.allSettled([pages.next(), notes.changes().next()]);
    await openNotes(data, { text: 'text' });
    expect(await outcomes).toMatchObject(Array(2).fill({ reason: { code: 'SCHEMA_MISMATCH' } }));
  });
});
