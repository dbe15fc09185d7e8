import { describe, expect, test } from 'vitest';
import { present } from '../../src/errors/canopy-error.js';
import { f } from '../../src/schema/fields.js';
import { parseDocument, parseKey, parseOperand } from '../../src/schema/parse.js';
import { idOf, keyToNative, keyToWire, nameOf, toDocument } from '../../src/schema/present.js';
import { errorOf, NATIVE, parse, refusal, things, WIRE } from './things.js';

describe('a document', () => {
  const model = things({ delay: f.int(), place: f.object({ lat: f.float() }).optional() });

  test('has every field in declared order, and null for what is missing', () => {
    expect(JSON.stringify(parse(model, { delay: 0 }))).toBe('{"id":null,"delay":0,"place":null}');
  });

  test('can be put back as it was read', () => {
    expect(parse(model, { id: 1, delay: 2, _version: 3, _id: '1' })).toEqual({ id: 1, delay: 2, place: null });
  });

  test('may be a class instance, have no prototype, or have unknown properties that are undefined', () => {
    class Flight {
      delay = 2;
    }
    for (const input of [new Flight(), Object.assign(Object.create(null), { delay: 2 }), { delay: 2, x: undefined }]) {
      expect(parse(model, input).delay).toBe(2);
    }
  });

  test.each<[unknown, string, string?]>([
    [null, 'input: null is not an object.'],
    [[{ delay: 1 }], 'input: a list is not an object.'],
    [{}, 'input.delay: a value is required.', 'delay'],
    [{ delay: null }, 'input.delay: a value is required, and null is not allowed.', 'delay'],
    [{ dealy: 1 }, 'input.dealy: "dealy" is not a field. Did you mean "delay"?', 'dealy'],
    [{ delay: 1, place: { lat: 1, _id: 1 } }, 'input.place._id: "_id" is not a field.', 'place._id'],
    [JSON.parse('{"__proto__":{"delay":1}}'), 'input.__proto__: "__proto__" is not a field.', '__proto__'],
  ])('is refused with its place and field: %j', (input, message, field = undefined) => {
    const error = errorOf(() => parse(model, input));
    expect([error.code, error.message, error.details.field]).toEqual(['BAD_USER_INPUT', message, field]);
  });

  test('with no place of its own is refused by path alone', () => {
    expect(refusal(() => parseDocument(model, {}, WIRE, ''))).toBe('delay: a value is required.');
    expect(refusal(() => parseDocument(model, 5, WIRE, ''))).toBe('5 is not an object.');
  });

  test('may have fields named after what every object inherits', () => {
    const odd = things({ constructor: f.string().optional(), toString: f.int().default(1), and: f.int() });
    const document = toDocument(odd, parse(odd, { id: 1, and: 2 }), 1);
    expect(JSON.stringify(document)).toBe('{"id":1,"constructor":null,"toString":1,"and":2,"_version":1}');
  });

  test('shares nothing with its input or with what is returned', () => {
    const rich = things({ tags: f.list(f.int()), at: f.object({ time: f.dateTime() }), extra: f.json() });
    const input = { tags: [1], at: { time: new Date(5) }, extra: [1] };
    const data = parse(rich, input);
    for (const outside of [input, toDocument(rich, data, 1) as unknown as typeof input]) {
      outside.tags.push(2);
      outside.at.time.setTime(9);
      outside.extra.push(2);
    }
    expect(data).toEqual({ id: null, tags: [1], at: { time: 5 }, extra: '[1]' });
  });

  test('nests to the depth limit, counting objects, lists and JSON alike', () => {
    const deep = things({ a: f.object({ b: f.list(f.json()) }) });
    const input = { a: { b: [[1]] } };
    expect(parse(deep, input, { ...NATIVE, maxDepth: 3 }).a).toEqual({ b: ['[1]'] });
    expect(errorOf(() => parse(deep, input, { ...NATIVE, maxDepth: 2 }))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: 'input.a.b[0]: the value nests more than 2 levels deep. The setting is limits.depth (--max-depth).',
    });
    expect(errorOf(() => parse(deep, input, { ...NATIVE, maxDepth: 1 })).message).toMatch(/^input\.a\.b: /);
  });
});

describe('modifiers', () => {
  test('leave the field that they start from unchanged', () => {
    const base = f.string();
    const model = things({ a: base.optional().describe('The first.').caseInsensitive(), b: base });
    expect(model.fields.get('a')).toMatchObject({ optional: true, description: 'The first.', partType: 'foldedText' });
    expect(model.fields.get('b')).toMatchObject({ optional: false, description: undefined, partType: 'text' });
  });

  test('a default fills what is missing, and null too unless the field is optional', () => {
    const model = things({ a: f.int().default(1), b: f.int().optional().default(2) });
    expect(parse(model, {})).toMatchObject({ a: 1, b: 2 });
    expect(parse(model, { a: null, b: null })).toMatchObject({ a: 1, b: null });
    expect(parse(model, { a: 0, b: 0 })).toMatchObject({ a: 0, b: 0 });
  });

  test('a default is in native form, whatever the form of the input', () => {
    const model = things({ at: f.dateTime().default(new Date(5)), n: f.bigInt().default(() => 7n) });
    expect(parse(model, {}, WIRE)).toMatchObject({ at: 5, n: '7' });
  });

  test('a default function runs once for each document that needs it', () => {
    let calls = 0;
    const model = things({ n: f.int().default(() => ++calls) });
    expect([{}, { n: 9 }, {}].map((input) => parse(model, input).n)).toEqual([1, 9, 2]);
  });

  test('a default function inside a default object runs for each document', () => {
    let calls = 0;
    const model = things({ meta: f.object({ n: f.int().default(() => ++calls) }).default({}) });
    expect(parse(model, {}).meta).not.toEqual(parse(model, {}).meta);
  });

  test("a default function's result is checked", () => {
    const model = things({ place: f.object({ n: f.int() }).default(() => ({ n: 0.5 })) });
    expect(refusal(() => parse(model, {}))).toBe(
      "input.place: the field's default does not fit it at n: 0.5 is not a whole number.",
    );
  });

  test('checks run in order, and never on null', () => {
    const even = f.int().check((n) => n % 2 === 0, 'must be even');
    const model = things({ n: even.check((n) => n > 0, 'Count from 2!').optional() });
    expect([2, null].map((n) => parse(model, { n }).n)).toEqual([2, null]);
    expect(refusal(() => parse(model, { n: -1 }))).toBe('input.n: -1 fails its check: must be even.');
    expect(refusal(() => parse(model, { n: 0 }))).toBe('input.n: 0 fails its check: Count from 2!');
  });

  test('a check sees a copy in native form, with defaults filled in', () => {
    const seen: unknown[] = [];
    const span = f.object({ from: f.dateTime(), days: f.bigInt().default(1n) });
    const model = things({ span: span.check((value) => seen.push(value) > 0, 'unused') });
    parse(model, { span: { from: '1970-01-01T00:00:00Z' } }, WIRE);
    expect(seen).toEqual([{ from: new Date(0), days: 1n }]);
  });

  test('an async check is refused, since it would pass everything', () => {
    const model = things({ n: f.int().check((async () => false) as never, 'unused') });
    expect(refusal(() => parse(model, { n: 1 }))).toBe(
      'Thing field "n": a check must answer at once. Do not make it async.',
    );
  });
});

describe('keys', () => {
  const simple = things({ code: f.string() }, { key: 'code' });
  const compound = things({ n: f.bigInt(), at: f.object({ time: f.dateTime() }) }, { key: ['at.time', 'n'] });
  const EPOCH = '1970-01-01T00:00:00.000Z';

  test('a simple key is a scalar', () => {
    const data = parse(simple, { code: 'SFO' });
    expect(parseKey(simple.primary, 'SFO', 'native', 'key')).toEqual(['SFO']);
    expect([keyToNative(simple, data), keyToWire(simple, data)]).toEqual(['SFO', 'SFO']);
    expect(idOf(simple, toDocument(simple, data, 1))).toBe('SFO');
    expect(nameOf(simple, ['SFO'])).toBe('Thing "SFO"');
  });

  test('a compound key is a list, in the order of its key path', () => {
    const data = parse(compound, { n: 5n, at: { time: new Date(0) } });
    expect(keyToNative(compound, data)).toEqual([new Date(0), 5n]);
    expect(keyToWire(compound, data)).toEqual([EPOCH, '5']);
    expect(parseKey(compound.primary, [new Date(0), 5n], 'native', 'key')).toEqual([0, '5']);
    expect(parseKey(compound.primary, [EPOCH, '5'], 'wire', 'key')).toEqual([0, '5']);
    expect(idOf(compound, toDocument(compound, data, 1))).toBe(`["${EPOCH}","5"]`);
    expect(nameOf(compound, [0, '5'])).toBe(`Thing ["${EPOCH}","5"]`);
  });

  test('a key that is not generated is required', () => {
    expect(refusal(() => parse(simple, {}))).toBe('input.code: a value is required.');
  });

  test.each([
    [simple, null, 'key: null is not a string.'],
    [simple, ['SFO'], 'key: a list is not a string.'],
    [compound, 5, 'key: 5 is not a compound key. Give the list [at.time, n].'],
    [compound, [EPOCH], 'key: the key has 2 parts, not 1. Give the list [at.time, n].'],
    [compound, [EPOCH, true], 'key[1]: true is not a whole number of up to 64 bits.'],
  ])('a wrong key is refused (%#)', (model, key, message) => {
    expect(refusal(() => parseKey(model.primary, key, 'native', 'key'))).toBe(message);
  });

  test("an operand has the field's type, but need not pass its checks", () => {
    const { field } = present(things({ id: f.int().check((n) => n > 0, 'must be positive') }).primary.parts[0]);
    expect(parseOperand(field, -1, 'wire', 'where.id.gt')).toBe(-1);
    expect(refusal(() => parseOperand(field, 'x', 'wire', 'where.id.gt'))).toBe(
      'where.id.gt: "x" is not a whole number.',
    );
  });
});
