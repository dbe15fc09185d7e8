import { test } from 'vitest';
import { expectServedAndImported, vegaFiles } from './vega.js';

test.each(vegaFiles('small'))(
  '%s is served with no schema, and imported with the printed one',
  expectServedAndImported,
);
