/** What a newcomer sees after `npm start`, in a real browser. Skipped where there is no Chromium. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { browserTest, screenshot } from '../support/browser.js';
import { folderWith, ROOT, start } from '../support/cli.js';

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
  Live: '"snapshot"',
};

browserTest('GraphiQL runs every example tab, and asks nothing of the internet', async (newPage) => {
  const env = { CANOPYQL_PORT: '0', CANOPYQL_DATA: folderWith() };
  const url = await start(process.execPath, ['scripts/start.js'], { cwd: ROOT, env }).url();
  const page = await newPage(url);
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
    await screenshot(page, title);
  }
});
