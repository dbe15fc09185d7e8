import { describe, expect, test, vi } from 'vitest';
import { checkDatabase } from '../../src/database/check.js';
import { type Database, storeOf } from '../../src/database/database.js';
import { importDocuments } from '../../src/database/import.js';
import { rebuildIndexes } from '../../src/database/rebuild.js';
import { present } from '../../src/errors/canopy-error.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { fromUint32, fromUint53 } from '../../src/keys/bytes.js';
import type { Scalar } from '../../src/keys/parts.js';
import { collectionNamed } from '../../src/schema/define.js';
import type { PinnedReader } from '../../src/storage/engine.js';
import { LOG_TREE, META_TREE } from '../../src/transaction/catalogue.js';
import type { Group } from '../../src/transaction/commit-queue.js';
import { encodeKey } from '../../src/transaction/entries.js';
import { counterKey } from '../../src/transaction/ids.js';
import { type EngineName, engines, openDatabase } from '../support/database.js';

const authors = collection('Author', { key: 'name', fields: { name: f.string() } });
const books = collection('Book', {
  key: 'id',
  autoIncrement: true,
  fields: { id: f.int(), isbn: f.string(), by: f.string(), tags: f.list(f.string()) },
  indexes: { by: 'by', isbn: { keyPath: 'isbn', unique: true }, tags: { keyPath: 'tags', multiEntry: true } },
  relations: { author: { to: 'authors', by: 'by', onDelete: 'restrict' } },
});
const schema = defineSchema({ collections: { authors, books } });

async function add(db: Database, name: string, values: object[]): Promise<void> {
  async function* batches() {
    yield values.map((value, line) => ({ value, line }));
  }
  await importDocuments(db, name, batches());
}

/** Books 1 to `size`, at snapshot 2. Only the first is by Woolf. */
async function library(engine: EngineName, size = 40): Promise<Database> {
  const db = await openDatabase(engine, schema, { check: false });
  await add(db, 'authors', [{ name: 'Eliot' }, { name: 'Woolf' }]);
  const book = (_: unknown, i: number) => ({ isbn: `n${i + 1}`, by: i ? 'Eliot' : 'Woolf', tags: ['a', 'b', 'a'] });
  await add(db, 'books', Array.from({ length: size }, book));
  return db;
}

type Damage = (group: Group, db: Database) => Promise<void>;

function damage(db: Database, step: Damage): Promise<void> {
  return storeOf(db).queue.submit((group) => step(group, db));
}

/** Sets or removes one entry, with no upkeep of any other. */
function put(place: string, key: Scalar[] | string, value: string | undefined): Damage {
  return (group, db) => {
    const [name = '', indexName = ''] = place.split('.');
    const { indexes, primary } = collectionNamed(storeOf(db).schema, name);
    const index = indexes.get(indexName) ?? primary;
    return group.set(group.layout.tree(index), typeof key === 'string' ? key : encodeKey(index, key), value);
  };
}

function amendHead(change: Partial<Group['head']>): Damage {
  return async (group) => {
    group.head = { ...group.head, ...change };
  };
}

const logKey = (snapshot: number, position: number): string => fromUint53(snapshot) + fromUint32(position);

const INDEX_DAMAGE: [Damage, string, string][] = [
  [put('books.isbn', ['n7', 7], undefined), 'MISSING_ENTRY', 'books.isbn: an entry for Book 7 is missing.'],
  [put('books.tags', ['b', 40], undefined), 'MISSING_ENTRY', 'books.tags: an entry for Book 40 is missing.'],
  [put('books.by', ['Zola', 3], ''), 'STRAY_ENTRY', 'books.by: it holds an entry for Book 3 that no document gives.'],
  [put('books.by', '\x07', ''), 'STRAY_ENTRY', 'the unreadable key 0x07'],
  [put('books.isbn', ['n2', 2], 'x'), 'WRONG_ENTRY', 'books.isbn: the entry for Book 2 holds the wrong value.'],
];

const OTHER_DAMAGE: [Damage, string, string][] = [
  [put('books', [2], '[2,2,"n'), 'BAD_DOCUMENT', 'books: Book 2 cannot be decoded.'],
  [put('books', [2], '[2,2,"n2","Eliot",["a",5]]'), 'BAD_DOCUMENT', 'tags[1] is 5, which is no string'],
  [put('books', [2], '[2,2,null,"Eliot",[]]'), 'BAD_DOCUMENT', 'isbn is null'],
  [put('books', [2], '[2,3,"n2","Eliot",[]]'), 'BAD_DOCUMENT', 'Book 2 holds the document whose key is 3.'],
  [put('books', [2], '[9,2,"n2","Eliot",[]]'), 'BAD_DOCUMENT', 'has a version that no commit gave it'],
  [put('authors', ['Woolf'], undefined), 'BROKEN_REFERENCE', 'from Book 1 to Author "Woolf", which does not exist'],
  [(group) => group.set(META_TREE, counterKey('books'), '39'), 'LOW_COUNTER', 'at 39, and the highest id is 40'],
  [(group) => group.set(LOG_TREE, logKey(1, 0), undefined), 'BAD_LOG', 'commit 1 is missing'],
  [(group) => group.set(LOG_TREE, logKey(2, 40), undefined), 'BAD_LOG', 'commit 2 is missing, or is not whole'],
  [(group) => group.set(LOG_TREE, logKey(2, 0), '{'), 'BAD_LOG', 'commit 2 is missing, or is not whole'],
  [amendHead({ snapshot: 3 }), 'BAD_LOG', 'it ends at commit 2, and the head is at 3'],
  [amendHead({ logChanges: 41 }), 'BAD_LOG', 'it holds 42 changes'],
  [amendHead({ garbage: [16] }), 'BAD_CATALOGUE', 'tree 16 is not reserved for authors alone'],
];

describe.each(engines)('%s', (engine) => {
  test('a sound store has no problems, whatever is written during the check', async () => {
    const db = await library(engine, 1_100);
    const checking = checkDatabase(db);
    await add(db, 'books', [{ isbn: 'late', by: 'Woolf', tags: [] }]);
    expect(await checking).toMatchObject({ problems: [], snapshot: 2, documents: 1_102, indexEntries: 4_400 });
  });

  test.each([...INDEX_DAMAGE, ...OTHER_DAMAGE].map(([step, kind, text]) => [kind, text, step] as const))(
    'finds %s: %s',
    async (kind, text, step) => {
      const db = await library(engine);
      await damage(db, step);
      expect((await checkDatabase(db)).problems).toMatchObject([{ kind, message: expect.stringContaining(text) }]);
    },
  );

  test('counts every problem, lists a few, and a rebuild cures them as a barrier', async () => {
    const db = await library(engine);
    for (const [step] of INDEX_DAMAGE) await damage(db, step);
    const report = await checkDatabase(db, { maxProblems: 2 });
    expect(report).toMatchObject({ problemCount: 5, remedies: ['rebuild'], problems: { length: 2 } });
    expect(report.problems).toContainEqual(expect.objectContaining({ collection: 'books', index: 'by', key: 3 }));
    expect(report.damagedIndexes).toEqual(['books.by', 'books.isbn', 'books.tags']);

    await rebuildIndexes(db, report.damagedIndexes);
    expect(await checkDatabase(db)).toMatchObject({ problems: [], snapshot: 3, indexEntries: 160 });
    const { layout, head } = await storeOf(db).withNewest(async (state) => state);
    expect([present(layout.find('books')).barrier, head.claims, head.garbage]).toEqual([3, [], []]);
  });

  test.each([
    ['[2,2,"n1","Eliot",["a","b"]]', 'Book 2 has the same value as Book 1', 'UNIQUE_VIOLATION'],
    ['[', 'Book 2 cannot be decoded', 'UNAVAILABLE'],
  ])('a rebuild refuses the document %s, and changes nothing', async (row, text, code) => {
    const db = await library(engine);
    await damage(db, put('books', [2], row));
    const before = await checkDatabase(db);
    expect(before.problems.map(({ message }) => message).join()).toContain(text);
    await expect(rebuildIndexes(db, ['books.isbn'])).rejects.toMatchObject({ code });
    expect(await checkDatabase(db)).toEqual(before);
  });
});

test.each<[string, string, (reader: PinnedReader) => Partial<PinnedReader>]>([
  ['rank', 'WRONG_COUNT', (real) => ({ rank: async (tree, keys) => (await real.rank(tree, keys)).map((n) => n || 1) })],
  ['keyAt', 'WRONG_COUNT', (real) => ({ keyAt: (tree, position) => real.keyAt(tree, position - 1) })],
  ['scan', 'UNREADABLE_TREE', () => ({ scan: () => Promise.reject(new Error('A page is missing.')) })],
  [
    'order',
    'WRONG_ORDER',
    (real) => ({ scan: (tree, range, reverse, limit) => real.scan(tree, range, !reverse, limit) }),
  ],
])('finds an index whose %s is wrong', async (_name, kind, faults) => {
  const db = await library('memory');
  const { engine } = storeOf(db).states;
  const { layout } = await storeOf(db).withNewest(async (state) => state);
  const damaged = present(layout.find('books')?.indexes[0]).tree;
  const real = await engine.read();
  const of = <Name extends keyof PinnedReader>(tree: number, name: Name): Pick<PinnedReader, Name> =>
    tree === damaged && name in faults(real) ? { ...real, ...faults(real) } : real;
  vi.spyOn(engine, 'read').mockResolvedValueOnce({
    revision: real.revision,
    release: () => real.release(),
    get: (tree, keys) => real.get(tree, keys),
    scan: (tree, ...rest) => of(tree, 'scan').scan(tree, ...rest),
    rank: (tree, keys) => of(tree, 'rank').rank(tree, keys),
    keyAt: (tree, position) => of(tree, 'keyAt').keyAt(tree, position),
  });
  expect(await checkDatabase(db)).toMatchObject({ problems: [{ kind }], damagedIndexes: ['books.by'] });
});

test('a rebuild names the index that was probably meant', async () => {
  await expect(rebuildIndexes(await library('memory'), ['books.isnb'])).rejects.toThrow('Did you mean "books.isbn"?');
});
