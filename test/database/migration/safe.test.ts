import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../../src/index.js';
import { engines } from '../../support/engines.js';
import { all, notes, releases } from './releases.js';

const text = f.string();
const three = { notes: [{ text: 'b' }, { text: 'a' }, { text: 'B' }] };
const ids = (documents) => documents.map(({ id }) => id);
const expired = { code: 'SNAPSHOT_EXPIRED' };

describe.each(engines)('%s', (engine) => {
  test('an unchanged schema writes nothing', async () => {
    const { release, revision } = await releases(engine, notes({ text }, { indexes: { text: 'text' } }), three);
    const before = await revision();
    await release(notes({ text }, { indexes: { text: 'text' } }));
    expect(await revision()).toBe(before);
  });

  test('an index is built, rebuilt when its order changes, and dropped', async () => {
    const { release } = await releases(engine, notes({ text }), three);
    const [indexes, stages] = [{ text: 'text' }, new Set()];
    const built = await release(notes({ text }, { indexes }), { onProgress: ({ stage }) => stages.add(stage) });
    expect(stages).toContain('notes: building the index text');
    expect(ids(await built.collection('notes').find({ orderBy: [{ text: 'ASC' }] }))).toEqual([3, 2, 1]);
    const folded = await release(notes({ text: text.caseInsensitive() }, { indexes }));
    expect(ids(await folded.collection('notes').find({ orderBy: [{ text: 'ASC' }] }))).toEqual([2, 1, 3]);
    await release(notes({ text }, { indexes: { text: ['id', 'text'] } }));
    expect(await all(await release(notes({ text })))).toHaveLength(3);
  });

  test('optional fields at any depth and new members need no rewrite, and old snapshots stay right', async () => {
    const old = { kind: f.enum(['A']), at: f.object({ x: f.int() }), stops: f.list(f.object({ y: f.int() })) };
    const { db, release } = await releases(engine, notes(old), {
      notes: [{ kind: 'A', at: { x: 1 }, stops: [{ y: 2 }] }],
    });
    const { id } = await db.snapshot();
    await db.collection('notes').update(1, { at: { x: 5 } });
    const extra = f.int().optional();
    const stages = [];
    const next = await release(
      notes({
        extra,
        stops: f.list(f.object({ extra, y: f.int() })),
        at: f.object({ extra, x: f.int() }).optional(),
        kind: f.enum(['B', 'A']),
      }),
      { onProgress: (progress) => stages.push(progress) },
    );
    expect(stages).toEqual([]);
    expect(await next.collection('notes').update(1, { extra: 7, kind: 'B' })).toMatchObject({ extra: 7, at: { x: 5 } });
    expect(await all(await next.snapshot(id))).toEqual([
      { id: 1, _version: id, extra: null, kind: 'A', at: { extra: null, x: 1 }, stops: [{ extra: null, y: 2 }] },
    ]);
  });

  test('each document gets a new default once, and keeps its version', async () => {
    const stops = f.list(f.object({ y: f.int() }));
    const { db, release } = await releases(engine, notes({ stops }), { notes: [{ stops: [{ y: 1 }] }, { stops: [] }] });
    const { id: _version } = await db.snapshot();
    let serial = 0;
    const fields = {
      serial: f.int().default(() => ++serial),
      stops: f.list(f.object({ z: f.int().optional().default(9), y: f.int() })),
    };
    await release(notes(fields));
    const next = await release(notes(fields, { indexes: { serial: { keyPath: 'serial', unique: true } } }));
    expect(await all(next)).toEqual([
      { id: 1, _version, serial: 1, stops: [{ y: 1, z: 9 }] },
      { id: 2, _version, serial: 2, stops: [] },
    ]);
    await expect(all(await next.snapshot(_version))).rejects.toMatchObject(expired);
  });

  test('a collection comes, goes and comes again, without repeating an id or upsetting snapshots', async () => {
    const kept = collection('Note', { fields: { text } });
    const gates = collection('Gate', { fields: { text } });
    const { db, release } = await releases(engine, defineSchema({ collections: { notes: kept } }), three);
    const [{ id }, before] = [await db.snapshot(), await all(db)];
    await db.collection('notes').delete(1);
    const gate = await (await release(defineSchema({ collections: { notes: kept, gates } })))
      .collection('gates')
      .add({ text: 'x' });
    const dropped = { version: 2, migrations: { 2: { drop: ['gates'] } } };
    expect(
      await all(await (await release(defineSchema({ collections: { notes: kept }, ...dropped }))).snapshot(id)),
    ).toEqual(before);
    const again = await release(defineSchema({ collections: { notes: kept, gates }, ...dropped }));
    expect(await all(again, 'gates')).toEqual([]);
    expect((await again.collection('gates').add({ text: 'y' })).id).toBeGreaterThan(gate.id);
    expect(await all(await again.snapshot(id))).toEqual(before);
    await expect(all(await again.snapshot(id), 'gates')).rejects.toMatchObject(expired);
  });

  test('a key that becomes auto-increment goes on from the highest', async () => {
    const { release } = await releases(engine, notes({ id: f.int() }, { key: 'id' }), { notes: [{ id: 40 }] });
    const next = await release(notes({ id: f.int() }, { key: 'id', autoIncrement: true }));
    expect((await next.collection('notes').add({})).id).toBe(41);
  });

  test('a unique index over duplicates names them, up to a cap', async () => {
    const documents = ['x', 'y', null, 'x', null, 'y', 'x', 'z'].map((text) => ({ text }));
    const fields = { text: text.optional() };
    const { db, refusal } = await releases(engine, notes(fields), { notes: documents });
    const unique = notes(fields, { indexes: { text: { keyPath: 'text', unique: true } } });
    const error = await refusal(unique);
    expect(error.code).toBe('UNIQUE_VIOLATION');
    expect(error.message).toContain('  "x": keys 1, 4, 7\n  "y": keys 2, 6\n');
    const capped = await refusal(unique, { limits: { conflicts: 2 } });
    expect(capped.details.duplicates).toEqual([{ value: 'x', keys: [1, 4] }]);
    expect(capped.message).toContain('and 3 more');
    await db.collection('notes').add({ text: 'x' });
  });

  test('a new onDelete verifies the references, and shuts out a process that lacks it', async () => {
    const linked = (onDelete) =>
      notes(
        { parent: f.int().optional() },
        { indexes: { parent: 'parent' }, relations: { up: { to: 'notes', by: 'parent', onDelete } } },
      );
    const { db, release, refusal } = await releases(engine, linked(undefined), {
      notes: [{}, { parent: 1 }, { parent: 9 }],
    });
    expect(await refusal(linked('restrict'))).toMatchObject({
      code: 'REFERENCE_VIOLATION',
      message: expect.stringContaining('Note 9'),
    });
    await db.collection('notes').delete(3);
    await release(linked('restrict'));
    await expect(db.collection('notes').delete(1)).rejects.toMatchObject({ code: 'SCHEMA_MISMATCH' });
  });

  test('a transaction that outlives an index being dropped and built again conflicts', async () => {
    const indexed = notes({ text }, { indexes: { text: 'text' } });
    const { db, release } = await releases(engine, indexed, three);
    const tx = await db.begin();
    await tx.collection('notes').add({ text: 'c' });
    await release(notes({ text }));
    await release(indexed);
    await expect(tx.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
  });
});
