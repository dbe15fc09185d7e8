import { expect, test } from 'vitest';
import { f } from '../../src/schema/fields.js';
import { differences, shapeOf } from '../../src/schema/shape.js';
import { things } from './things.js';

const fields = {
  code: f.string(),
  name: f.string().caseInsensitive().optional(),
  place: f.object({ lat: f.float() }),
  tags: f.list(f.enum(['A', 'B'])),
};
const indexes = { lat: 'place.lat', tags: { keyPath: ['tags', 'name'], multiEntry: true } };
const stored = shapeOf(things(fields, { key: 'code', indexes }));

test('a shape is this JSON, which is part of the stored format', () => {
  expect(stored).toStrictEqual({
    fields: [
      { name: 'code', kind: 'string', optional: false },
      { name: 'name', kind: 'string', optional: true, caseInsensitive: true },
      { name: 'place', kind: 'object', optional: false, fields: [{ name: 'lat', kind: 'float', optional: false }] },
      {
        name: 'tags',
        kind: 'list',
        optional: false,
        element: { name: 'tags', kind: 'enum', optional: false, members: ['A', 'B'] },
      },
    ],
    key: ['code'],
    indexes: [
      { name: 'lat', keyPath: ['place.lat'], unique: false, multiEntry: false },
      { name: 'tags', keyPath: ['tags', 'name'], unique: false, multiEntry: true },
    ],
  });
});

test('order, descriptions, defaults and checks make no difference', () => {
  const code = f.string().default('x').describe('A code.').check(Boolean, 'must not be empty');
  const reordered = { tags: f.list(f.enum(['B', 'A'])), place: fields.place, name: fields.name, code };
  const declared = things(reordered, { key: ['code'], indexes: { tags: indexes.tags, lat: ['place.lat'] } });
  expect(differences(stored, shapeOf(declared))).toEqual([]);
});

test.each<[string, string, string, object]>([
  ['fieldAdded', 'place.lon', 'was added', { place: f.object({ lat: f.float(), lon: f.float() }) }],
  ['fieldRetyped', 'code', 'was of type string and is now of type date', { code: f.date() }],
  ['fieldRetyped', 'tags[]', 'was of type enum and is now of type string', { tags: f.list(f.string()) }],
  ['fieldMadeOptional', 'place', 'is now optional', { place: fields.place.optional() }],
  ['fieldMadeRequired', 'name', 'is no longer optional', { name: f.string().caseInsensitive() }],
  ['caseChanged', 'code', 'is now case-insensitive', { code: f.string().caseInsensitive() }],
  ['caseChanged', 'name', 'is no longer case-insensitive', { name: f.string().optional() }],
  ['membersAdded', 'tags[]', 'now also allows C, D', { tags: f.list(f.enum(['A', 'B', 'C', 'D'])) }],
  ['membersRemoved', 'tags[]', 'no longer allows B', { tags: f.list(f.enum(['A'])) }],
])('%s: %s %s', (kind, subject, change, changed) => {
  const declared = shapeOf(things({ ...fields, ...changed }, { key: 'code', indexes }));
  expect(differences(stored, declared)).toEqual([{ kind, subject, description: `Field "${subject}" ${change}.` }]);
});

test('reports every difference: fields, then the key, then indexes', () => {
  const { tags: _, ...kept } = fields;
  const options = { key: ['code', 'place.lat'], indexes: { lat: { keyPath: 'place.lat', unique: true }, n: 'name' } };
  expect(differences(stored, shapeOf(things(kept, options))).map(Object.values)).toEqual([
    ['fieldRemoved', 'tags', 'Field "tags" was removed.'],
    ['keyChanged', '', 'The key was "code" and is now ["code","place.lat"].'],
    ['indexChanged', 'lat', 'Index "lat" was on "place.lat" and is now unique on "place.lat".'],
    ['indexRemoved', 'tags', 'Index "tags" was removed.'],
    ['indexAdded', 'n', 'Index "n" was added.'],
  ]);
});
