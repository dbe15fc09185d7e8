/** What a newcomer sees after `npm start`, in a real browser. Skipped where there is no Chromium. */
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith, ROOT, start } from '../support/cli.js';

const onPath = (name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
const executablePath = process.env.CHROMIUM ?? ['chromium', 'chromium-browser'].flatMap(onPath).find(existsSync);

/** Each tab's title, and something that its answer shows. */
const TABS = {
  Range: 'totalCount',
  LatestWithTies: '2001-01-14T23:59',
  Count: '228738',
  DeepPage: 'endCursor',
  Relation: 'San Francisco International',
  Leaderboard: 'indexOf',
  Dashboard: 'ORD',
  Route: 'Barrow',
  Update: '_version',
  Conflict: 'STALE_VERSION',
};

test.skipIf(!executablePath)('GraphiQL runs every example tab, and asks nothing of the internet', async () => {
  const env = { CANOPYQL_PORT: '0', CANOPYQL_DATA: folderWith() };
  const url = await start(process.execPath, ['scripts/start.js'], { cwd: ROOT, env }).url();
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const faults = [];
  page.on('pageerror', ({ message }) => faults.push(message));
  await page.route(
    ({ origin }) => origin !== new URL(url).origin,
    (route) => {
      faults.push(route.request().url());
      return route.abort();
    },
  );

  await page.goto(url);
  const tabs = page.locator('.graphiql-tab-button');
  await tabs.first().waitFor();
  expect(await tabs.allInnerTexts()).toEqual(Object.keys(TABS));
  expect(Object.keys(TABS)).toHaveLength(readdirSync(join(ROOT, 'examples/flights')).length);
  for (const [title, shown] of Object.entries(TABS)) {
    await tabs.filter({ hasText: title }).click();
    await page.locator('.graphiql-query-editor', { hasText: title }).waitFor();
    // GraphiQL parses a tab a moment after showing it, and until then runs the wrong operation. So this may try again.
    await vi.waitFor(
      async () => {
        await page.locator('.graphiql-execute-button').click();
        await page.locator('.graphiql-response', { hasText: shown }).waitFor({ timeout: 1_500 });
      },
      { timeout: 20_000 },
    );
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${title}.png`) });
  }
  expect(faults).toEqual([]);
});
