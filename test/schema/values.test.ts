import { describe, expect, test } from 'vitest';
import { present } from '../../src/errors/canopy-error.js';
import { f } from '../../src/schema/fields.js';
import { dataToWire, nativeToWire, toDocument } from '../../src/schema/present.js';
import type { SomeField } from '../../src/schema/types.js';
import { NATIVE, parse, refusal, things, WIRE } from './things.js';

const status = f.enum(['OPEN', 'CLOSED']);
const stops = f.list(f.object({ at: f.dateTime(), fare: f.bigInt().optional(), seal: f.bytes() }));

describe.each<[string, SomeField, unknown, unknown?]>([
  ['an empty string', f.string(), ''],
  ['text with NUL and an emoji', f.string(), 'a\0😀'],
  ['case-insensitive text', f.string().caseInsensitive(), 'McAllen'],
  ['zero', f.int(), 0],
  ['the least int', f.int(), -(2 ** 31)],
  ['the greatest int', f.int(), 2 ** 31 - 1],
  ['the least bigInt', f.bigInt(), -(2n ** 63n), '-9223372036854775808'],
  ['the greatest bigInt', f.bigInt(), 2n ** 63n - 1n, '9223372036854775807'],
  ['the tiniest float', f.float(), Number.MIN_VALUE],
  ['the least float', f.float(), -Number.MAX_VALUE],
  ['false', f.boolean(), false],
  ['a leap day', f.date(), '2000-02-29'],
  ['the first instant', f.dateTime(), new Date('0000-01-01T00:00:00Z'), '0000-01-01T00:00:00.000Z'],
  ['the epoch', f.dateTime(), new Date(0), '1970-01-01T00:00:00.000Z'],
  ['the last instant', f.dateTime(), new Date('9999-12-31T23:59:59.999Z'), '9999-12-31T23:59:59.999Z'],
  ['an enum member', status, 'CLOSED'],
  ['no bytes', f.bytes(), new Uint8Array(), ''],
  ['bytes', f.bytes(), Uint8Array.of(0, 128, 255, 1), 'AID/AQ=='],
  ['a JSON object', f.json(), { a: [1, null, 'x', { toJSON: false }], '': 1e21 }],
  ['a JSON string that looks like JSON', f.json(), 'null'],
  ['a falsy JSON value', f.json(), false],
  ['an empty list', f.list(f.int()), []],
  ['nested lists with gaps', f.list(f.list(f.int().optional())), [[1, null], []]],
  ['a list of JSON values', f.list(f.json()), [[1], { a: 2 }]],
  [
    'a list of objects',
    stops,
    [{ at: new Date(1), fare: 5n, seal: Uint8Array.of(97) }],
    [{ at: '1970-01-01T00:00:00.001Z', fare: '5', seal: 'YQ==' }],
  ],
  ['null', f.bytes().optional(), null],
])('%s', (...[, v, native, wire = native]) => {
  const model = things({ v });

  test('has one stored form, which is plain JSON', () => {
    const data = parse(model, { v: native }, NATIVE);
    expect(parse(model, { v: wire }, WIRE)).toStrictEqual(data);
    expect(JSON.parse(JSON.stringify(data))).toStrictEqual(data);
  });

  test('comes back in both forms', () => {
    const data = parse(model, { id: 1, v: native });
    expect(toDocument(model, data, 7)).toStrictEqual({ id: 1, v: native, _version: 7 });
    expect(dataToWire(model, data)).toStrictEqual({ id: 1, v: wire });
    expect(nativeToWire(present(model.fields.get('v')), native)).toStrictEqual(wire);
  });
});

test.each<[SomeField, unknown, unknown]>([
  [f.int(), -0, 0],
  [f.float(), -0, 0],
  [f.bigInt(), 42, '42'],
  [f.bigInt(), '-007', '-7'],
  [f.bigInt(), '-0', '0'],
  [f.dateTime(), '2001-01-01T00:30:00+05:30', '2000-12-31T19:00:00.000Z'],
  [f.dateTime(), '2001-01-01t00:00:00.5z', '2001-01-01T00:00:00.500Z'],
  [f.dateTime(), '2001-01-01 00:00:00.123999-00:00', '2001-01-01T00:00:00.123Z'],
  [f.bytes(), 'YQ', 'YQ=='],
  [f.bytes(), 'YR==', 'YQ=='],
  [f.bytes(), Buffer.from('xay').subarray(1, 2), 'YQ=='],
])('another spelling is stored as the usual one (%#)', (v, given, usual) => {
  const model = things({ v });
  expect(dataToWire(model, parse(model, { v: given })).v).toBe(usual);
});

const circle: Record<string, unknown> = {};
circle.self = circle;
const DAY = 'is not a calendar day. Write it as YYYY-MM-DD.';
const TIME = 'is not a date and time. Write it with an offset, as 2001-01-31T09:30:00Z.';
const JSON_ADVICE = 'is not JSON. Use plain objects, lists, strings, finite numbers, booleans and null.';

test.each<[SomeField, unknown, string]>([
  [f.string(), 5, 'v: 5 is not a string.'],
  [f.string(), 'a\ud800', 'v: "a\\ud800" is not valid Unicode. It holds half of a surrogate pair.'],
  [f.int(), '5', 'v: "5" is not a whole number.'],
  [f.int(), 1.5, 'v: 1.5 is not a whole number.'],
  [f.int(), NaN, 'v: NaN is not a whole number.'],
  [f.int(), 5n, 'v: 5n is a bigint. Convert it with Number().'],
  [f.int(), 2 ** 31, 'v: 2147483648 does not fit in an int, which has 32 bits. Larger numbers need f.bigInt().'],
  [f.int(), 'x'.repeat(1000), `v: "${'x'.repeat(60)}…" is not a whole number.`],
  [f.bigInt(), 2n ** 63n, 'v: 9223372036854775808 does not fit in a bigInt, which has 64 bits.'],
  [f.bigInt(), 2 ** 53, 'v: 9007199254740992 is too large to be exact as a number. Write it as a string of digits.'],
  [f.bigInt(), '', 'v: "" is not a whole number of up to 64 bits.'],
  [f.bigInt(), '0x10', 'v: "0x10" is not a whole number of up to 64 bits.'],
  [f.float(), Infinity, 'v: Infinity is not a finite number.'],
  [f.float(), '1.5', 'v: "1.5" is not a finite number.'],
  [f.boolean(), 0, 'v: 0 is not true or false.'],
  [f.date(), '1900-02-29', `v: "1900-02-29" ${DAY}`],
  [f.date(), new Date(0), `v: 1970-01-01T00:00:00.000Z ${DAY}`],
  [f.dateTime(), '2001-01-01T00:00:00', `v: "2001-01-01T00:00:00" ${TIME}`],
  [f.dateTime(), 0, `v: 0 ${TIME}`],
  [f.dateTime(), new Date(NaN), `v: an invalid Date ${TIME}`],
  [f.dateTime(), '9999-12-31T23:59:59-01:00', 'v: "9999-12-31T23:59:59-01:00" is not in the years 0000 to 9999.'],
  [status, 'open', 'v: "open" is not one of OPEN, CLOSED. Did you mean "OPEN"?'],
  [f.enum([...'ABCDEFGHIJK']), 1, 'v: 1 is not one of A, B, C, D, E, F, G, H, I, J and others.'],
  [f.bytes(), 'YQ=', 'v: "YQ=" is not base64 text or a Uint8Array.'],
  [f.bytes(), 'Y', 'v: "Y" is not base64 text or a Uint8Array.'],
  [f.bytes(), [1], 'v: a list is not base64 text or a Uint8Array.'],
  [f.json(), { a: [1, NaN] }, `v.a[1]: NaN ${JSON_ADVICE}`],
  [f.json(), { 'a b': undefined }, `v["a b"]: undefined ${JSON_ADVICE}`],
  [f.json(), [1n], `v[0]: a bigint ${JSON_ADVICE}`],
  [f.json(), new Date(0), `v: a Date or other class instance ${JSON_ADVICE}`],
  [f.json(), { '\udc00': 1 }, 'v: "\\udc00" is not valid Unicode. It holds half of a surrogate pair.'],
  [f.json(), circle, 'v.self: the value contains itself, which JSON cannot express.'],
  [f.object({ a: f.int() }), [], 'v: a list is not an object.'],
  [f.object({ a: f.int().optional() }), new Map(), 'v: a Map is not an object.'],
  [f.list(f.string()), 'ab', 'v: "ab" is not a list.'],
  [f.list(f.string()), new Set(), 'v: a Set is not a list.'],
  [f.list(f.int()), [1, null], 'v[1]: a value is required, and null is not allowed.'],
  [stops, [{ at: new Date(0), seal: '' }, { seal: '' }], 'v[1].at: a value is required.'],
])('a wrong value is refused at its place (%#)', (v, given, message) => {
  for (const reading of [NATIVE, WIRE]) {
    expect(refusal(() => parse(things({ v }), { v: given }, reading))).toBe(`input.${message}`);
  }
});

test('a JSON value keeps a __proto__ key as data', () => {
  const model = things({ v: f.json() });
  const text = '{"__proto__":{"polluted":true}}';
  const { v } = toDocument(model, parse(model, { v: JSON.parse(text) }), 1);
  expect(JSON.stringify(v)).toBe(text);
  expect(Object.getPrototypeOf(v)).toBe(Object.prototype);
  expect(Object.prototype).not.toHaveProperty('polluted');
});

test('a JSON value may hold one object twice', () => {
  const twice = { a: 1 };
  expect(parse(things({ v: f.json() }), { v: [twice, twice] }).v).toBe('[{"a":1},{"a":1}]');
});

test('a megabyte of bytes comes back whole', () => {
  const model = things({ v: f.bytes() });
  const bytes = new Uint8Array(2 ** 20).map((_, i) => i * 7);
  const { v } = toDocument(model, parse(model, dataToWire(model, parse(model, { v: bytes })), WIRE), 1);
  expect(Buffer.from(bytes).equals(v as Uint8Array)).toBe(true);
});
