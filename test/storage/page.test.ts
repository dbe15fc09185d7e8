/** A page is searched in its bytes, skipping what a key shares with both bounds. A walk over the keys must agree. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { END } from '../../src/keys/range.js';
import { makeRef, NUMBER_BYTES, Page } from '../../src/storage/paged/page.js';
import { encodePage } from '../../src/storage/paged/page-writer.js';

/** So few bytes make keys that share long prefixes, and that are prefixes of each other. */
const key = fc.string({ unit: fc.constantFrom('\x00', 'a', '\x80', '\xff'), maxLength: 6 });
const keys = fc.uniqueArray(key, { maxLength: 120, size: 'max' }).map((each) => each.sort());

test('bounds and look-ups agree with a walk over the keys', () => {
  const property = fc.property(keys, fc.array(key), fc.boolean(), (stored, others, wide) => {
    const values = stored.map((_, i) => (wide && i === 0 ? 'v'.repeat(2 ** 16) : 'a\xff'.repeat(i % 3)));
    const page = new Page(encodePage({ keys: stored, values }));
    const sought = ['', END, ...others, ...stored, ...stored.flatMap((each) => [`${each}\x00`, each + END])];
    expect(page.wide).toBe(wide && stored.length > 0);
    expect(sought.map((each) => [page.lowerBound(each), page.upperBound(each), page.get(each)])).toEqual(
      sought.map((each) => [
        stored.filter((other) => other < each).length,
        stored.filter((other) => other <= each).length,
        values[stored.indexOf(each)],
      ]),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('the numbers of a ref are read in place, up to the greatest safe one', () => {
  const property = fc.property(fc.maxSafeNat(), fc.maxSafeNat(), (id, count) => {
    const page = new Page(encodePage({ keys: [''], values: [makeRef(id, count)] }));
    expect([page.numberIn(0, 0), page.numberIn(0, NUMBER_BYTES)]).toEqual([id, count]);
  });
  fc.assert(property, { seed: 1 });
});
