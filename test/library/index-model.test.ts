import { collection, defineSchema, f, KeyRange } from 'canopyql';
import { describe, expect, test } from 'vitest';
import { engines, openDatabase } from '../support/database.js';
import { seeded } from '../support/random.js';

const things = collection('Thing', {
  key: ['shelf', 'slot'],
  fields: {
    shelf: f.string(),
    slot: f.int(),
    name: f.string().caseInsensitive().optional(),
    size: f.int().optional(),
    tags: f.list(f.string().caseInsensitive().optional()),
  },
  indexes: {
    name: 'name',
    size: 'size',
    pair: ['name', 'size'],
    triple: ['size', 'shelf', 'name'],
    tags: { keyPath: 'tags', multiEntry: true },
    sizeTags: { keyPath: ['size', 'tags'], multiEntry: true },
    tagsSize: { keyPath: ['tags', 'size'], multiEntry: true },
  },
});
const schema = defineSchema({ collections: { things } });

const PATHS = {
  primary: ['shelf', 'slot'],
  name: ['name'],
  size: ['size'],
  pair: ['name', 'size'],
  triple: ['size', 'shelf', 'name'],
  tags: ['tags'],
  sizeTags: ['size', 'tags'],
  tagsSize: ['tags', 'size'],
};
const WORDS = ['', 'a', 'A', 'ab', 'aB', 'ab😀', 'ab～', 'b'];
const isText = (path) => path !== 'slot' && path !== 'size';
const fold = (path, value) => (path === 'name' || path === 'tags' ? value.toLowerCase() : value);
const keyOf = ({ shelf, slot }) => [shelf, slot];
const comparePart = (a, b) => (typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b);
/** Over as many parts as `b` has. */
const compare = (a, b) => b.map((part, i) => comparePart(a[i], part)).find((order) => order !== 0) ?? 0;
const once = (entries) => [...new Set(entries.map(({ document }) => document))];

function randomThing(random) {
  const maybe = (value) => (random.chance(0.2) ? null : value);
  return {
    shelf: random.pick(WORDS),
    slot: random.int(-3, 3),
    name: maybe(random.pick(WORDS)),
    size: maybe(random.int(-1, 2)),
    tags: Array.from({ length: random.int(0, 4) }, () => maybe(random.pick(WORDS))),
  };
}

function entriesOf(documents, paths) {
  const entries = documents.flatMap((document) =>
    (paths.includes('tags') ? document.tags : [null])
      .map((tag) => paths.map((path) => (path === 'tags' ? tag : document[path])))
      .filter((spelt) => !spelt.includes(null))
      .map((spelt) => ({ document, spelt, key: spelt.map((value, i) => fold(paths[i], value)) }))
      .filter((entry, i, all) => all.findIndex(({ key }) => compare(key, entry.key) === 0) === i),
  );
  return entries.sort((a, b) => compare(a.key, b.key) || compare(keyOf(a.document), keyOf(b.document)));
}

function randomKey(random, paths) {
  const some = paths.slice(0, random.int(1, paths.length));
  const parts = some.map((path) => (isText(path) ? random.pick(WORDS) : random.int(-2, 3)));
  const given = paths.length === 1 || (parts.length === 1 && random.chance(0.5)) ? parts[0] : parts;
  return { given, parts: parts.map((value, i) => fold(paths[i], value)) };
}

function randomRange(random, paths) {
  const [a, b] = [randomKey(random, paths), randomKey(random, paths)];
  const [openA, openB] = [random.chance(0.5), random.chance(0.5)];
  const above = (key) => compare(key, a.parts) > 0 || (!openA && compare(key, a.parts) === 0);
  const below = (key) => compare(key, b.parts) < 0 || (!openB && compare(key, b.parts) === 0);
  const same = (key) => compare(key, a.parts) === 0;
  const word = random.pick(WORDS);
  return random.pick([
    [undefined, () => true],
    [a.given, same],
    [KeyRange.only(a.given), same],
    [KeyRange.bound(a.given, b.given, openA, openB), (key) => above(key) && below(key)],
    [KeyRange.lowerBound(a.given, openA), above],
    [KeyRange.upperBound(b.given, openB), below],
    ...(paths.length > 1 ? [[KeyRange.prefix([a.given].flat()), same]] : []),
    ...(isText(paths[0]) ? [[KeyRange.prefix(word), (key) => key[0].startsWith(fold(paths[0], word))]] : []),
  ]);
}

async function checkLists(random, reader, range, entries, isIndex) {
  const documents = once(entries);
  const limit = random.int(0, 20);
  const streamed = async (reverse) => {
    const all = [];
    for await (const document of reader.stream(range, { reverse })) all.push(document);
    return all;
  };
  expect(await reader.count(range)).toBe(documents.length);
  expect(await reader.keys(range)).toEqual(documents.map(keyOf));
  expect(await reader.values(range, limit)).toEqual(documents.slice(0, limit));
  expect(await streamed(false)).toEqual(documents);
  expect(await streamed(true)).toEqual(once(entries.toReversed()));
  for (const [end, nearest] of Object.entries({ min: entries[0], max: entries.at(-1) })) {
    const ties = once(entries.filter(({ key }) => compare(key, nearest.key) === 0));
    expect(await reader[`${end}Key${isIndex ? 's' : ''}`](range)).toEqual(
      isIndex ? ties.map(keyOf) : ties.map(keyOf)[0],
    );
    expect(await reader[`${end}Value${isIndex ? 's' : ''}`](range)).toEqual(isIndex ? ties : ties[0]);
  }
}

async function checkCursor(random, cursor, paths, entries) {
  const size = entries.length;
  let at: number | undefined;
  for (let step = 0; step < 15; step++) {
    const { given, parts } = randomKey(random, paths);
    const [count, position] = [random.pick([-9, -2, 3, 7]), random.int(-1, size)];
    const by = (n) => (at ?? (n > 0 ? -1 : size)) + n;
    const before = entries.filter(({ key }) => compare(key, parts) < 0).length;
    const equal = entries.filter(({ key }) => compare(key, parts) === 0).length;
    const [move, target] = random.pick([
      [() => cursor.first(), 0],
      [() => cursor.last(), size - 1],
      [() => cursor.next(), by(1)],
      [() => cursor.prev(), by(-1)],
      [() => cursor.skip(count), by(count)],
      [() => cursor.goto(position), position],
      [() => cursor.seek(given, '='), equal > 0 ? before : undefined],
      [() => cursor.seek(given, '>='), before],
      [() => cursor.seek(given, '<='), before + equal - 1],
    ]);
    at = target === undefined ? undefined : Math.max(-1, Math.min(size, target));
    const entry = entries[at];
    expect(await move()).toBe(entry !== undefined);
    expect([cursor.position, cursor.key, cursor.primaryKey, cursor.value]).toEqual(
      entry
        ? [at, paths.length === 1 ? entry.spelt[0] : entry.spelt, keyOf(entry.document), entry.document]
        : [undefined, undefined, undefined, undefined],
    );
  }
}

describe.each(engines)('ranges and cursors agree with a sorted list (%s)', (engine) => {
  test.each([1, 2, 3].flatMap((seed) => ['committed', 'uncommitted'].map((state) => [seed, state])))(
    'seed %i, %s',
    async (seed, state) => {
      const random = seeded(seed);
      const db = await openDatabase(engine, schema);
      const model = new Map();
      const write = async (handle, count) => {
        for (let i = 0; i < count; i++) {
          const thing = randomThing(random);
          const id = JSON.stringify(keyOf(thing));
          if (random.chance(0.4) && model.delete(id)) await handle.delete(keyOf(thing));
          else model.set(id, await handle.put(thing));
        }
      };
      await db.transaction((tx) => write(tx.collection('things'), 60));
      for (const [id] of model) model.set(id, await db.collection('things').get(JSON.parse(id)));
      const tx = await db.begin();
      if (state === 'uncommitted') await write(tx.collection('things'), 40);
      const handle = (state === 'uncommitted' ? tx : db).collection('things');

      for (const [name, paths] of Object.entries(PATHS)) {
        const reader = name === 'primary' ? handle : handle.index(name);
        const all = entriesOf([...model.values()], paths);
        expect(all.length).toBeGreaterThan(10);
        for (let round = 0; round < 10; round++) {
          const [range, holds] = randomRange(random, paths);
          const entries = all.filter(({ key }) => holds(key));
          await checkLists(random, reader, range, entries, name !== 'primary');
          await checkCursor(random, reader.cursor(range), paths, entries);
        }
      }
      await tx.abort();
    },
  );
});
