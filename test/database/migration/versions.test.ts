import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../../src/index.js';
import { engines } from '../../support/engines.js';
import { all, notes, releases, transforming } from './releases.js';

const late = notes({ late: f.int() });
const two = { notes: [{ late: 5 }, { late: 3 }] };
const rename = (old) => ({ ...old, delay: old.late });
const mismatch = { code: 'SCHEMA_MISMATCH' };

describe.each(engines)('%s', (engine) => {
  test('a change that could lose data is refused, named, and writes nothing', async () => {
    const fields = { code: f.string(), kind: f.enum(['A', 'B']), at: f.object({ x: f.int(), y: f.int().optional() }) };
    const { refusal, revision } = await releases(engine, notes(fields, { key: 'code' }));
    const before = await revision();
    for (const [changed, key, sentence] of [
      [{ at: f.object({ x: f.int() }) }, 'code', 'Field "at.y" was removed.'],
      [{ at: f.object({ x: f.int(), y: f.int() }) }, 'code', 'Field "at.y" is no longer optional.'],
      [{ kind: f.string() }, 'code', 'Field "kind" was of type enum and is now of type string.'],
      [{ kind: f.enum(['A']) }, 'code', 'Field "kind" no longer allows B.'],
      [{ size: f.int() }, 'code', 'Field "size" was added. It is not optional and has no default.'],
      [{ code: f.string().caseInsensitive() }, 'code', 'Field "code" is now case-insensitive.'],
      [{}, 'at.x', 'The key was "code" and is now "at.x".'],
    ]) {
      for (const rest of [{}, { version: 2 }, { version: 2, migrations: { 2: { drop: ['gates'] } } }]) {
        const error = await refusal(notes({ ...fields, ...changed }, { key }, rest));
        expect(error).toMatchObject({ ...mismatch, details: { changes: [`notes: ${sentence}`] } });
      }
    }
    expect(await revision()).toBe(before);
  });

  test('the migration that a refusal prints is one that works', async () => {
    const gates = collection('Gate', { fields: { name: f.string() } });
    const { refusal, release } = await releases(
      engine,
      defineSchema({ collections: { ...late.collections, gates } }),
      two,
    );
    const { message } = await refusal(notes({ delay: f.int() }));
    expect(message).toContain('gates: The collection was removed.');
    const printed = new Function(`return {${message.slice(message.indexOf('  version: '))}}`)();
    expect(await all(await release(notes({ delay: f.int() }, {}, printed)))).toMatchObject([
      { delay: 5 },
      { delay: 3 },
    ]);
  });

  test('migrations run once, in order, from the stored version, and raise _version', async () => {
    const chain = transforming(rename, (old) => ({ ...old, seconds: old.delay * 60 }));
    for (const stopsAtTwo of [false, true]) {
      const { db, release } = await releases(engine, late, two);
      const [{ _version }] = await all(db);
      if (stopsAtTwo) await release(notes({ delay: f.int() }, {}, transforming(rename)));
      await release(notes({ seconds: f.int() }, {}, chain));
      const next = await release(notes({ seconds: f.int() }, {}, chain));
      expect(await all(next)).toMatchObject([
        { id: 1, seconds: 300 },
        { id: 2, seconds: 180 },
      ]);
      await expect(next.collection('notes').delete(1, { ifVersion: _version })).rejects.toMatchObject({
        code: 'CONFLICT',
      });
      await expect(all(await next.snapshot(_version))).rejects.toMatchObject({ code: 'SNAPSHOT_EXPIRED' });
    }
  });

  test('a fresh store runs no migration, then or later', async () => {
    const schema = notes(
      { late: f.int() },
      {},
      transforming(() => expect.unreachable()),
    );
    const { release } = await releases(engine, schema, two);
    expect(await all(await release(schema))).toHaveLength(2);
  });

  test('a transform gets native values, and removed fields are left out at any depth', async () => {
    const cents = f.custom(f.int(), { encode: (price) => price.cents, decode: (n) => ({ cents: n }) });
    const fields = { cents, at: f.dateTime(), big: f.bigInt(), stops: f.list(f.object({ x: f.int(), y: f.int() })) };
    const input = { cents: { cents: 4 }, at: new Date(1000), big: 7n, stops: [{ x: 1, y: 2 }] };
    const { release } = await releases(engine, notes(fields), { notes: [input] });
    const transform = (old) => ({ ...old, at: old.at.getTime(), big: String(old.big + 1n) });
    const next = { cents, at: f.int(), big: f.string(), stops: f.list(f.object({ x: f.int() })) };
    expect(await all(await release(notes(next, {}, transforming(transform))))).toEqual([
      { id: 1, _version: 2, cents: { cents: 4 }, at: 1000, big: '8', stops: [{ x: 1 }] },
    ]);
  });

  test('a bad result names its document and migration, and leaves the old data in use', async () => {
    const { db, refusal } = await releases(engine, late, two);
    const before = await all(db);
    const misspelt = (old) => ({ ...old, dealy: 1 });
    for (const [transforms, problem] of [
      [[misspelt], 'Did you mean "delay"?'],
      [[(old) => Object.assign(old, { other: 1 })], '"other" is not a field'],
      [[misspelt, (old) => old], 'Did you mean "delay"?'],
      [[(old) => ({ ...old, delay: 'x' })], 'Note.delay'],
      [[() => {}], 'returned undefined'],
      [[async (old) => old.a.b], 'Do not make it async'],
      [[(old) => ({ delay: old.late })], 'has no key'],
      [[(old) => old, () => JSON.parse('{')], 'JSON'],
    ]) {
      const error = await refusal(notes({ delay: f.int().optional() }, {}, transforming(...transforms)));
      expect(error).toMatchObject({ ...mismatch, details: { key: 1, migration: transforms.length + 1 } });
      expect(error.message).toContain(`Migration ${transforms.length + 1} failed on the document 1 of notes`);
      expect(error.message).toContain(problem);
    }
    expect(await all(db)).toEqual(before);
    await db.collection('notes').add({ late: 1 });
  });

  test('a failure in one collection undoes the others', async () => {
    const schema = (rest) =>
      defineSchema({
        collections: { ...late.collections, gates: collection('Gate', { fields: { n: f.int() } }) },
        ...rest,
      });
    const { db, refusal } = await releases(engine, schema({}), { ...two, gates: [{ n: 1 }] });
    const transform = { notes: () => null, gates: () => ({}) };
    expect(await refusal(schema({ version: 2, migrations: { 2: { transform } } }))).toMatchObject(mismatch);
    expect(await all(db)).toHaveLength(2);
  });

  test('keys may change, null deletes, duplicates are named, and a new id is generated', async () => {
    const { release, refusal } = await releases(engine, late, { notes: [{ late: 5 }, { late: 3 }, { late: 5 }] });
    const byLate = (run) => notes({ late: f.int() }, { key: 'late' }, transforming(run));
    expect((await refusal(byLate((old) => old))).message).toContain('5: old keys 1, 3');
    const distinct = (old) => (old.id === 3 ? null : old);
    expect(await all(await release(byLate(distinct)))).toMatchObject([{ late: 3 }, { late: 5 }]);
    const numbered = await release(
      notes(
        { late: f.int() },
        {},
        transforming(distinct, (old) => old),
      ),
    );
    expect(await all(numbered)).toMatchObject([
      { id: 4, late: 3 },
      { id: 5, late: 5 },
    ]);
  });

  test('generated ids go on from those that a transform gave', async () => {
    const { release } = await releases(engine, late, two);
    const next = await release(
      notes(
        { late: f.int() },
        {},
        transforming((old) => ({ ...old, id: old.id * 100 })),
      ),
    );
    expect((await next.collection('notes').add({ late: 0 })).id).toBe(201);
  });

  test('a transform cannot strand a reference', async () => {
    const options = {
      indexes: { parent: 'parent' },
      relations: { up: { to: 'notes', by: 'parent', onDelete: 'cascade' } },
    };
    const fields = { parent: f.int().optional() };
    const { refusal } = await releases(engine, notes(fields, options), { notes: [{}, { parent: 1 }] });
    const error = await refusal(
      notes(
        fields,
        options,
        transforming((old) => (old.id === 1 ? null : old)),
      ),
    );
    expect(error.code).toBe('REFERENCE_VIOLATION');
  });

  test('an older schema can neither open newer data nor write to it', async () => {
    const { db, release, refusal, revision } = await releases(engine, late, two);
    const tx = await db.begin();
    await tx.collection('notes').add({ late: 1 });
    await release(notes({ late: f.int() }, {}, { version: 2 }));
    const before = await revision();
    await expect(tx.commit()).rejects.toMatchObject(mismatch);
    await expect(db.collection('notes').add({ late: 1 })).rejects.toMatchObject(mismatch);
    expect((await refusal(late)).message).toContain('The data is at version 2, and this schema is at version 1.');
    expect(await revision()).toBe(before);
  });
});

test.each([
  [{ version: 1.5 }, 'version is 1.5'],
  [{ version: '2' }, 'version is "2"'],
  [{ migrations: { 2: {} } }, 'Set version: 2'],
  [{ migrations: { 1: {} } }, 'The first migration is 2'],
  [{ version: 2, migrations: { 2: { transfrom: {} } } }, 'Did you mean "transform"?'],
  [{ version: 2, migrations: { 2: { transform: { note: rename } } } }, 'Did you mean "notes"?'],
  [{ version: 2, migrations: { 2: { transform: { notes: 1 } } } }, 'Give a function'],
  [{ version: 2, migrations: { 2: { drop: 'gates' } } }, 'drop must be a list'],
  [{ version: 2, migrations: { 2: { transform: { notes: rename }, drop: ['notes'] } } }, 'both transforms and drops'],
])('defineSchema refuses %j', (rest, problem) => {
  expect(() => notes({ late: f.int() }, {}, rest)).toThrow(problem);
});
