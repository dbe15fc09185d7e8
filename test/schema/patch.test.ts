import { describe, expect, test } from 'vitest';
import { changedPaths } from '../../src/schema/changes.js';
import { f } from '../../src/schema/fields.js';
import { parsePatch } from '../../src/schema/patch.js';
import { errorOf, NATIVE, parse, refusal, things, WIRE } from './things.js';

const model = things({
  name: f.string(),
  seats: f.int().check((n) => n >= 0, 'must not be negative'),
  miles: f.bigInt().default(0n),
  fare: f.float().optional(),
  tags: f.list(f.object({ text: f.string() })).default([]),
  extra: f.json().optional(),
  span: f.object({ from: f.int(), to: f.int() }).check(({ from, to }) => from <= to, 'must not end before it starts'),
  gate: f.object({ name: f.string(), floor: f.int().default(1), uses: f.int().optional() }).optional(),
});
const input = {
  id: 1,
  name: 'a',
  seats: 5,
  miles: 9n,
  tags: [{ text: 'x' }],
  extra: { a: 1 },
  span: { from: 1, to: 2 },
};
const stored = parse(model, input);
const patched = (set: unknown, inc?: unknown, data = stored) => parsePatch(model, set, inc, NATIVE).apply(data);

describe('a patch', () => {
  test.each<[string, unknown, unknown, object]>([
    ['changes nothing when it is missing', null, undefined, {}],
    ['skips what is undefined', { name: undefined }, { seats: undefined, gate: {} }, {}],
    ['sets falsy values', { name: '', seats: 0 }, null, { name: '', seats: 0 }],
    ['keeps the other fields of an object', { span: { to: 7 } }, null, { span: { from: 1, to: 7 } }],
    ['replaces lists and JSON whole', { tags: [], extra: { b: 2 } }, null, { tags: [], extra: '{"b":2}' }],
    ['clears with null', { extra: null }, null, { extra: null }],
    ['fills a new object in', { gate: { name: 'B' } }, null, { gate: { name: 'B', floor: 1, uses: null } }],
    ['may repeat the key and what a read adds', { id: 1, _version: 4, _id: '1' }, null, {}],
    ['adds, and takes null as 0', null, { seats: -5, fare: 0.5 }, { seats: 0, fare: 0.5 }],
    ['adds bigInts exactly', null, { miles: 2n ** 62n }, { miles: '4611686018427387913' }],
    ['checks an object after all its edits', { span: { from: 8 } }, { span: { to: 7 } }, { span: { from: 8, to: 9 } }],
  ])('%s', (_, set, inc, changes) => {
    expect(patched(set, inc)).toStrictEqual({ ...stored, ...changes });
    expect(stored).toStrictEqual(parse(model, input));
  });

  test('clears an optional object', () => {
    expect(patched({ gate: null }, null, patched({ gate: { name: 'B' } }))).toStrictEqual(stored);
  });

  test('reads the wire form', () => {
    expect(parsePatch(model, { miles: '7' }, null, WIRE).apply(stored).miles).toBe('7');
    expect(parsePatch(model, null, { miles: '-10' }, WIRE).apply(stored).miles).toBe('-1');
  });

  test('lists the paths that it sets', () => {
    const patch = parsePatch(model, { gate: null, span: { to: 3 }, tags: [] }, { seats: 1 }, NATIVE);
    expect(patch.setPaths).toEqual(['tags', 'span.to', 'gate']);
  });

  test('gives each document its own result of a default function', () => {
    let calls = 0;
    const lists = things({ rows: f.list(f.object({ n: f.int().default(() => ++calls) })) });
    const patch = parsePatch(lists, { rows: [{}] }, null, NATIVE);
    expect([1, 2].map((id) => patch.apply({ id, rows: [] }).rows)).toEqual([[{ n: 1 }], [{ n: 2 }]]);
  });

  test.each<[unknown, unknown, string]>([
    [[], null, 'set: a list is not an object.'],
    [null, 1, 'inc: 1 is not an object.'],
    [{ seat: 1 }, null, 'set.seat: "seat" is not a field. Did you mean "seats"?'],
    [{ 'span.to': 1 }, null, 'set["span.to"]: "span.to" is not a field. Did you mean "span"?'],
    [{ span: { to: 'x' } }, null, 'set.span.to: "x" is not a whole number.'],
    [{ tags: [{}] }, null, 'set.tags[0].text: a value is required.'],
    [{ name: null }, null, 'set.name: a value is required, and null is not allowed.'],
    [{ miles: null }, null, 'set.miles: a value is required, and null is not allowed.'],
    [{ span: null }, null, 'set.span: a value is required, and null is not allowed.'],
    [{ seats: -1 }, null, 'set.seats: -1 fails its check: must not be negative.'],
    [{ seats: 1 }, { seats: 1 }, 'inc.seats: the field is in both set and inc. Keep one of them.'],
    [{ span: { to: 1 } }, { span: { to: 1 } }, 'inc.span.to: the field is in both set and inc. Keep one of them.'],
    [{ gate: null }, { gate: { uses: 1 } }, 'inc.gate: the field is in both set and inc. Keep one of them.'],
    [null, { name: 1 }, 'inc.name: inc adds to numbers, and this field is of type string. Use set.'],
    [null, { seats: 0.5 }, 'inc.seats: 0.5 is not a whole number.'],
    [null, { fare: null }, 'inc.fare: null is not a finite number.'],
    [null, { id: 1 }, 'inc.id: a key cannot change. Delete the document and create another.'],
  ])('is refused before it meets a document: set %j, inc %j', (set, inc, message) => {
    expect(refusal(() => parsePatch(model, set, inc, NATIVE))).toBe(message);
  });

  test.each<[unknown, unknown, string]>([
    [{ id: 2 }, null, 'set.id: a key cannot change. Delete the document and create another.'],
    [{ span: { to: 0 } }, null, 'set.span: an object fails its check: must not end before it starts.'],
    [
      { gate: { floor: 2 } },
      null,
      'set.gate.name: a value is required, because gate is null so far. Set the whole object.',
    ],
    [
      null,
      { gate: { uses: 1 } },
      'inc.gate.name: a value is required, because gate is null so far. Set the whole object.',
    ],
    [null, { seats: -6 }, 'inc.seats: -1 fails its check: must not be negative.'],
    [null, { seats: 2 ** 31 - 5 }, "inc.seats: adding 2147483643 to 5 overflows the field's type, int."],
    [
      null,
      { miles: 2n ** 63n - 9n },
      `inc.miles: adding "9223372036854775799" to "9" overflows the field's type, bigInt.`,
    ],
    [null, { fare: 1e308 }, "inc.fare: adding 1e+308 to 1e+308 overflows the field's type, float."],
  ])('is refused by a document that it does not fit (%#)', (set, inc, message) => {
    expect(refusal(() => patched(set, inc, { ...stored, fare: 1e308 }))).toBe(message);
  });

  test('cannot change a nested key, but can change the field beside it', () => {
    const nested = things({ ref: f.object({ code: f.string(), note: f.string() }) }, { key: 'ref.code' });
    const apply = (ref: object) => parsePatch(nested, { ref }, null, NATIVE).apply({ ref: { code: 'a', note: '' } });
    expect(apply({ note: 'n' })).toEqual({ ref: { code: 'a', note: 'n' } });
    expect(refusal(() => apply({ code: 'b' }))).toMatch(/^set\.ref\.code: a key cannot change/);
  });

  test('has the depth limit of a document', () => {
    const deep = things({ a: f.object({ b: f.object({ c: f.json() }) }) });
    const read = (maxDepth: number) => parsePatch(deep, { a: { b: { c: [] } } }, null, { ...NATIVE, maxDepth });
    expect(read(3).setPaths).toEqual(['a.b.c']);
    expect([1, 2].map((depth) => errorOf(() => read(depth)).code)).toEqual(['LIMIT_EXCEEDED', 'LIMIT_EXCEEDED']);
  });
});

test.each<[object, string[]]>([
  [{}, []],
  [{ span: { from: 0, to: 2 }, name: 'b' }, ['name', 'span.from']],
  [{ tags: [{ text: 'y' }] }, ['tags']],
  [{ tags: [{ text: 'x' }, { text: 'x' }] }, ['tags']],
  [{ extra: { a: 2 }, fare: 0 }, ['fare', 'extra']],
  [{ gate: { name: 'B' } }, ['gate']],
])('the changed paths of %j are %j, either way round', (changes, paths) => {
  const after = parse(model, { ...input, ...changes });
  expect(changedPaths(model, stored, after)).toEqual(paths);
  expect(changedPaths(model, after, stored)).toEqual(paths);
});
