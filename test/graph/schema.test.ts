import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { printSdl } from '../../src/graphql/schema.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { ROOT } from '../support/cli.js';

function declare(options, name = 'map') {
  const towns = collection('Town', { fields: { name: f.string() } });
  const roads = collection('Road', {
    fields: { a: f.int(), b: f.int(), c: f.int(), name: f.string() },
    indexes: { a: 'a', b: 'b' },
    relations: {
      start: { to: 'towns', by: 'a' },
      end: { to: 'towns', by: 'b' },
      via: { to: 'towns', by: 'c' },
      next: { to: 'roads', by: 'b' },
    },
  });
  const graph = { edges: 'roads', from: 'start', to: 'end', ...options };
  return defineSchema({ collections: { towns, roads }, graphs: { [name]: graph } });
}

test.each([
  [{ edges: 'raods' }, 'Did you mean "roads"?'],
  [{ from: undefined }, 'The choices are start, end, via, next.'],
  [{ from: 'via' }, "Add an index on 'c' to Road."],
  [{ to: 'via' }, "Add an index on 'c' to Road."],
  [{ to: 'start' }, 'from and to are both "start"'],
  [{ to: 'next' }, 'must be in one collection'],
  [{ weight: 'name' }, 'not an int or float field of Road'],
  [{ directed: 'no' }, 'true or false'],
  [{ wieght: 'c' }, 'Did you mean "weight"?'],
])('the graph %j is refused', (options, text) => {
  expect(() => declare(options)).toThrow(text);
});

test('a name that is taken is refused', () => {
  expect(() => declare({}, 'towns')).toThrow('already a collection');
  expect(() => printSdl(declare({}, 'town'))).toThrow('the graph "town"');
});

test('graphs are typed, and no mistake compiles', () => {
  const run = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), ['--project', join(ROOT, 'test/graph/types')], {
    encoding: 'utf8',
  });
  expect(run).toMatchObject({ stdout: '', status: 0 });
});
