import { expect } from 'vitest';
import { countOf, idOf } from '../../src/storage/paged/page.js';
import { encodePage } from '../../src/storage/paged/page-writer.js';

/** Checks the invariants of a stored tree, and that no page has leaked. */
export function inspect(store, tree, pageBytes) {
  store.refresh();
  const root = store.root(tree);
  const [ids, entries, leafBytes] = [[], [], []];
  function walk(ref, level, low, high) {
    const { keys, values } = store.page(tree, idOf(ref)).contents();
    const bytes = encodePage({ keys, values }).length;
    const start = entries.length;
    ids.push(idOf(ref));
    if (level === 1) {
      entries.push(...keys.map((key, i) => ({ key, value: values[i] })));
      leafBytes.push(bytes);
      if (keys[0] < low || keys.at(-1) >= high) expect.fail('A key lies outside its separators.');
    } else for (const [i, child] of values.entries()) walk(child, level - 1, i ? keys[i] : low, keys[i + 1] ?? high);
    if (keys.length === 0 || entries.length - start !== countOf(ref)) expect.fail('A page is empty or miscounted.');
    if (bytes > pageBytes && keys.length > Math.min(level, 2)) expect.fail('A page is too large.');
  }
  if (root.height > 0) walk(root.ref, root.height, '', '\xff');
  expect(store.pageIds(tree, 1, 2 ** 40)).toEqual(ids.sort((a, b) => a - b));
  const fill = leafBytes.reduce((sum, bytes) => sum + bytes, 0) / (leafBytes.length * pageBytes);
  return { entries, fill, height: root.height };
}
