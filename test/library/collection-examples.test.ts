import { expect, onTestFinished, test, vi } from 'vitest';

async function printedBy(example: () => Promise<unknown>): Promise<string[]> {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await example();
  return log.mock.calls.flat();
}

test('the playlist', async () => {
  expect(await printedBy(() => import('../../examples/playlist/main.js'))).toEqual([
    'Overture, Nocturne, Scherzo, Finale',
    'Third: Scherzo',
    'Previous: Nocturne',
    'Two on: Finale',
    'Next, on repeat: Overture',
  ]);
});

test('autocomplete', async () => {
  expect(await printedBy(() => import('../../examples/autocomplete/main.js'))).toEqual([
    'sa: Salzburg, San Diego (5 in all)',
    'SAN: San Diego, San José (3 in all)',
    'év: Évora (1 in all)',
    'x: nothing (0 in all)',
  ]);
});
