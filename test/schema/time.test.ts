import { expect, test } from 'vitest';
import { formatDateTime, isCalendarDay, parseDateTime } from '../../src/schema/time.js';
import { seeded } from '../support/random.js';

const pair = (value: number) => String(value).padStart(2, '0');

test('reads any instant at any offset as Date does', () => {
  const random = seeded(1);
  for (let i = 0; i < 5_000; i++) {
    const local = new Date(random.int(Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59Z')));
    const offset = `${random.pick(['+', '-'])}${pair(random.int(0, 23))}:${pair(random.int(0, 59))}`;
    const text = local.toISOString().slice(0, random.pick([19, 21, 22, 23])) + random.pick(['Z', offset]);
    expect(parseDateTime(text), text).toBe(Date.parse(text));
  }
});

test.each([1900, 2000, 2023, 2024])('knows the days of %i', (year) => {
  for (let month = 0; month <= 13; month++) {
    for (let day = 0; day <= 32; day++) {
      const text = `${year}-${pair(month)}-${pair(day)}`;
      expect(isCalendarDay(text), text).toBe(new Date(Date.UTC(year, month - 1, day)).toISOString().startsWith(text));
    }
  }
});

test.each([
  '',
  '2001-01-01',
  '2001-01-01T00:00Z',
  '2001-02-30T00:00:00Z',
  '2001-01-01T24:00:00Z',
  '2001-01-01T00:60:00Z',
  '2016-12-31T23:59:60Z',
  '2001-01-01T00:00:00.Z',
  '2001-01-01T00:00:00+0100',
  '2001-01-01T00:00:00+24:00',
  '2001-01-01T00:00:00Z ',
  '2001/01/01T00:00:00Z',
  '２００１-01-01T00:00:00Z',
])('refuses %j', (text) => {
  expect(parseDateTime(text)).toBeNaN();
});

test('times are written exactly as toISOString writes them', () => {
  const random = seeded(7);
  const edges = [
    0, -1, 999, 86_399_999, 951_782_400_000, -62_167_219_200_000, 253_402_300_799_999, 253_402_300_800_000,
  ];
  const times = [...edges, ...Array.from({ length: 2_000 }, () => Math.round((random.float() - 0.2) * 3e14))];
  expect(times.map(formatDateTime)).toEqual(times.map((time) => new Date(time).toISOString()));
});
