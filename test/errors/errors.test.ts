import { expect, test } from 'vitest';
import { badInput, hasCode, present } from '../../src/errors/canopy-error.js';
import { DEFAULT_LIMITS, limitExceeded, resolveLimits } from '../../src/errors/limits.js';
import { didYouMean, grouped, show } from '../../src/errors/phrases.js';

test('an error carries its code and details', () => {
  const error = badInput('Wrong.', { field: 'delay' });
  expect(error).toMatchObject({ name: 'CanopyError', message: 'Wrong.', details: { field: 'delay' } });
  expect([hasCode(error, 'BAD_USER_INPUT'), hasCode(error, 'CONFLICT')]).toEqual([true, false]);
  expect(hasCode({ code: 'CONFLICT' }, 'CONFLICT')).toBe(false);
});

test('only undefined is missing', () => {
  expect([0, '', null, false].map(present)).toEqual([0, '', null, false]);
  expect(() => present(undefined)).toThrow('invariants');
});

test('limits that are not stated take their defaults', () => {
  expect(resolveLimits({ depth: 3, writes: undefined })).toEqual({ ...DEFAULT_LIMITS, depth: 3 });
});

test.each([0, -1, 1.5, Number.NaN, Infinity, '5', null])('%o is no value for a limit', (depth) => {
  expect(() => resolveLimits({ depth })).toThrow(`limits.depth: ${show(depth)} is not a positive whole number.`);
});

test('an unknown limit is named', () => {
  expect(() => resolveLimits({ pagesize: 1 })).toThrow('"pagesize" is not a limit. Did you mean "pageSize"?');
  expect(() => resolveLimits({ constructor: 1 })).toThrow('"constructor" is not a limit.');
});

test('an exceeded limit names its setting and flag', () => {
  expect(limitExceeded('pageSize', 'Too many.')).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: 'Too many. The setting is limits.pageSize (--max-page-size).',
    details: { limit: 'pageSize' },
  });
});

test.each([
  ['a "b"\n', '"a \\"b\\"\\n"'],
  ['x'.repeat(99), `"${'x'.repeat(60)}…"`],
  [new Date(0), '1970-01-01T00:00:00.000Z'],
  [new Date(Number.NaN), 'an invalid Date'],
  [[1], 'a list'],
  [Object.create(null), 'an object'],
  [() => 1, 'a function'],
  [Symbol('s'), 'Symbol(s)'],
  [null, 'null'],
  [5n, '5'],
])('a value is shown briefly (%#)', (value, shown) => {
  expect(show(value)).toBe(shown);
});

test('only a close name is suggested', () => {
  const names = ['date', 'delay', 'distance', 'id'];
  expect(didYouMean('dealy', names)).toBe(' Did you mean "delay"?');
  expect(['passengers', 'xy', ''].map((given) => didYouMean(given, names))).toEqual(['', '', '']);
});

test('thousands are grouped', () => {
  expect([999, 1_234_567].map(grouped)).toEqual(['999', '1,234,567']);
});
