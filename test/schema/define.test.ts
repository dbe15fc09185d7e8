import { describe, expect, test, vi } from 'vitest';
import { present } from '../../src/errors/canopy-error.js';
import { collection, defineSchema, isSchema, modelOf } from '../../src/schema/define.js';
import { f } from '../../src/schema/fields.js';
import type { KeyPart } from '../../src/schema/model.js';
import { refusal, things, untypedCollection, untypedSchema } from './things.js';

const names = (parts: readonly KeyPart[]) => parts.map((part) => part.path.name);
const NAME_ADVICE =
  'is not a name that GraphQL can carry. Use the letters A to Z, digits and underscores, and do not start with a digit.';
const fields = {
  code: f.string(),
  delay: f.int(),
  note: f.string().optional(),
  place: f.object({ lat: f.float() }).optional(),
  ref: f.object({ n: f.int() }),
  tags: f.list(f.string()),
  marks: f.list(f.int()),
  stops: f.list(f.object({ at: f.int() })),
  extra: f.json(),
};

describe('a schema', () => {
  const notes = collection('Note', { description: 'A note.', fields: { text: f.string() } });
  const schema = defineSchema({ collections: { notes } });

  test('names its collections as they were declared', () => {
    expect(schema.collections.notes).toBe(notes);
    expect(modelOf(schema).collections.get('notes')).toMatchObject({ typeName: 'Note', description: 'A note.' });
  });

  test('is told from other values, also by another copy of the package', async () => {
    vi.resetModules();
    const copy = await import('../../src/schema/define.js');
    expect([schema, notes, { collections: { notes } }, null].map(isSchema)).toEqual([true, false, false, false]);
    expect(copy.isSchema).not.toBe(isSchema);
    expect(copy.modelOf(schema)).toBe(modelOf(schema));
    expect(refusal(() => modelOf(notes))).toBe(
      'Expected a schema and got a collection. Make one with defineSchema({ collections: { … } }).',
    );
  });

  test.each<[unknown, string]>([
    [
      undefined,
      'defineSchema: undefined is not an object of options. The options are collections, graphs, version, migrations, extend.',
    ],
    [{ collection: { notes } }, 'defineSchema: "collection" is not an option. Did you mean "collections"?'],
    [
      { notes },
      'defineSchema: "notes" is not an option. The options are collections, graphs, version, migrations, extend.',
    ],
    [{ collections: {} }, 'defineSchema: there are no collections. Name at least one in "collections".'],
    [{ collections: [notes] }, 'defineSchema: collections must be an object with a name for each, not a list.'],
    [{ collections: { 'my-notes': notes } }, `Collection "my-notes": "my-notes" ${NAME_ADVICE}`],
    [
      { collections: { notes: { fields } } },
      `Collection "notes": an object is not a collection. Make one with collection('TypeName', { fields }).`,
    ],
    [
      { collections: { notes, drafts: notes } },
      'Collection "drafts": it is the same object as "notes". Call collection() for each, with its own type name.',
    ],
    [
      { collections: { notes: untypedCollection('A note', { fields }) } },
      `The type name of collection "notes": "A note" ${NAME_ADVICE}`,
    ],
  ])('is refused (%#)', (options, message) => {
    expect(refusal(() => untypedSchema(options))).toBe(message);
  });
});

describe('fields', () => {
  test.each<[unknown, string]>([
    [f.string, 'a function is not a field type. Call it, as in f.string().'],
    ['string', '"string" is not a field type. Use one from f, such as f.string().'],
    [f.object({}), 'there are no fields. Declare at least one, or use f.json().'],
    [f.enum([]), "an enum needs a list of at least one name, as in f.enum(['OPEN', 'CLOSED'])."],
    [f.enum(['in-flight']), `"in-flight" ${NAME_ADVICE}`],
    [f.enum(['true']), 'GraphQL does not allow "true" in an enum. Write "TRUE".'],
    [f.enum(['A', 'A']), '"A" is in the enum twice. Remove one.'],
    [f.int().caseInsensitive(), 'caseInsensitive() is for strings, and this field is of type int. Remove it.'],
    [f.int().describe(5 as never), 'a description must be a string, not 5.'],
    [f.int().default(0.5), "the field's default does not fit it: 0.5 is not a whole number."],
    [f.int().default(0).check(Boolean, 'not 0'), "the field's default does not fit it: 0 fails its check: not 0."],
    [
      f.int().check(Boolean, undefined as never),
      "check takes a function and a message, as in check((n) => n > 0, 'must be positive').",
    ],
  ])('a wrong field is refused (%#)', (v, problem) => {
    expect(refusal(() => things({ v }))).toBe(`Thing field "v": ${problem}`);
    expect(refusal(() => things({ a: f.list(f.object({ v } as never)) }))).toBe(`Thing field "a[].v": ${problem}`);
  });

  test.each<[Record<string, unknown>, string]>([
    [{}, 'Thing: there are no fields. Declare at least one.'],
    [{ größe: f.int() }, `Thing field "größe": "größe" ${NAME_ADVICE}`],
    [{ __n: f.int() }, 'Thing field "__n": GraphQL reserves names that start with two underscores. Rename "__n".'],
    [{ _id: f.int() }, 'Thing field "_id": canopyql adds "_id" to every document. Choose another name.'],
    [{ __proto__: f.int() }, 'Thing: fields must be a plain object, with a name other than "__proto__" for each.'],
  ])('wrong names are refused (%#)', (given, message) => {
    expect(refusal(() => things(given))).toBe(message);
  });

  test('have paths through objects, which are nullable under an optional one', () => {
    const paths = [...things(fields, { key: 'code' }).paths.values()];
    expect(paths.map(({ name, nullable }) => name + (nullable ? '?' : '')).join(' ')).toBe(
      'code delay note? place? place.lat? ref ref.n tags marks stops extra',
    );
  });
});

describe('the key', () => {
  test('is a generated id, before the other fields, unless one is named', () => {
    const model = things({ text: f.string() });
    expect([...model.fields.keys()]).toEqual(['id', 'text']);
    expect([names(model.primary.parts), model.autoIncrement]).toEqual([['id'], true]);
    expect(model.primary.collection).toBe(model);
  });

  test('is generated into a declared id', () => {
    const model = things({ id: f.bigInt() });
    expect([model.primary.parts[0]?.field.kind, model.autoIncrement]).toEqual(['bigInt', true]);
  });

  test('may be nested and compound, and is generated only on request', () => {
    const model = things(fields, { key: ['ref.n', 'code'] });
    expect([names(model.primary.parts), model.autoIncrement]).toEqual([['ref.n', 'code'], false]);
    expect(things(fields, { key: 'delay', autoIncrement: true }).autoIncrement).toBe(true);
  });

  const NO_COUNTER = 'autoIncrement needs a key of one top-level int or bigInt field. Change the key or remove it.';

  test.each<[unknown, string, boolean?]>([
    ['dealy', 'key path "dealy" is not a field. Did you mean "delay"?'],
    [[], 'the key path is empty. Name at least one field.'],
    [[5], "5 is not a key path. Give a field's dotted name, or a list of them."],
    [['code', 'code'], 'key path "code" is there twice. Remove one.'],
    ['note', 'key path "note" can be null, and a key cannot. Remove optional() from it.'],
    [
      'place.lat',
      'key path "place.lat" can be null, and a key cannot. Remove optional() from the object that holds it.',
    ],
    ['tags', 'key path "tags" is a list, which only a multiEntry index can use. Name a field that holds one value.'],
    ['code', NO_COUNTER, true],
    ['ref.n', NO_COUNTER, true],
    [['delay', 'code'], NO_COUNTER, true],
  ])('is refused: %j', (key, problem, autoIncrement = false) => {
    expect(refusal(() => things(fields, { key, autoIncrement }))).toBe(`Thing key: ${problem}`);
  });

  test('is refused where it leaves in doubt who supplies it', () => {
    expect(refusal(() => things({ id: f.string() }))).toBe(
      `Thing: with no key, "id" is an auto-increment int, but it is declared as string. Add key: 'id' to supply ids yourself, or rename the field.`,
    );
    expect(refusal(() => things(fields, { autoIncrement: false }))).toBe(
      'Thing: without autoIncrement it needs a key. Name one in "key".',
    );
    expect(refusal(() => things({ id: f.int().default(1) }))).toBe(
      'Thing key: "id" has both a default and autoIncrement. Remove one.',
    );
  });
});

describe('an index', () => {
  const indexOn = (given: unknown) =>
    present(things(fields, { key: ['code', 'delay'], indexes: { i: given } }).indexes.get('i'));

  test.each<[unknown, string[], object]>([
    ['place.lat', ['place.lat', 'code', 'delay'], { unique: false, multiEntry: false }],
    [['delay', 'note'], ['delay', 'note', 'code'], { unique: false, multiEntry: false }],
    [{ keyPath: 'note', unique: true }, ['note', 'code', 'delay'], { unique: true, multiEntry: false }],
    [{ keyPath: ['code', 'tags'], multiEntry: true }, ['code', 'tags', 'delay'], { unique: false, multiEntry: true }],
  ])('on %j has entries that end with the rest of the key', (given, entry, flags) => {
    expect(names(indexOn(given).entryParts)).toEqual(entry);
    expect(indexOn(given)).toMatchObject(flags);
  });

  test('on a list orders by its element', () => {
    expect(indexOn({ keyPath: 'marks', multiEntry: true }).parts[0]?.field.partType).toBe('int');
  });

  test.each<[unknown, string]>([
    ['place.lta', 'key path "place.lta" is not a field. Did you mean "place.lat"?'],
    [
      'zzzzzz',
      'key path "zzzzzz" is not a field. The fields are code, delay, note, place, place.lat, ref, ref.n, tags, marks, stops, extra.',
    ],
    ['place', 'key path "place" is an object. Name a field inside it, such as "place.lat".'],
    ['extra', 'key path "extra" is a json field, which has no order. Keep the value in a field of its own.'],
    ['extra.a', 'key path "extra.a" leads into the json field "extra". Key paths go through f.object() fields only.'],
    ['stops.at', 'key path "stops.at" leads into the list field "stops". Key paths go through f.object() fields only.'],
    ['stops', 'key path "stops" is a list of object values, which have no order. Index a list of scalars.'],
    ['tags', 'key path "tags" is a list. Add multiEntry: true to index each of its elements.'],
    [{ unique: true }, "undefined is not a key path. Give a field's dotted name, or a list of them."],
    [{ keyPath: 'code', uniqe: true }, '"uniqe" is not an option. Did you mean "unique"?'],
    [{ keyPath: 'code', unique: 'yes' }, 'unique must be true or false, not "yes".'],
    [
      { keyPath: 'code', multiEntry: true },
      'multiEntry needs exactly one list in the key path, and there are 0. Remove multiEntry.',
    ],
    [
      { keyPath: ['tags', 'marks'], multiEntry: true },
      'multiEntry needs exactly one list in the key path, and there are 2. Give each list an index of its own.',
    ],
  ])('is refused: %j', (given, problem) => {
    expect(refusal(() => indexOn(given))).toBe(`Thing index "i": ${problem}`);
  });

  test('needs a name', () => {
    expect(refusal(() => things(fields, { indexes: { 'ref.n': 'ref.n' } }))).toBe(
      `Thing index "ref.n": "ref.n" ${NAME_ADVICE}`,
    );
    expect(refusal(() => things(fields, { indexes: ['code'] }))).toBe(
      'Thing: indexes must be an object with a name for each, not a list.',
    );
  });
});
