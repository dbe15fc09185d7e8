/** Skipped where there is no Chromium. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createHandler } from 'canopyql/server';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { serveLibrary } from '../graphql/library.js';
import { HOSTS } from './hosts.js';

const onPath = (name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
const executablePath = process.env.CHROMIUM ?? ['chromium', 'chromium-browser'].flatMap(onPath).find(existsSync);

test.skipIf(!executablePath)('GraphiQL runs a query at the path where it is mounted', async () => {
  const url = await HOSTS.Fastify(createHandler((await serveLibrary('memory')).db));
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.route(
    ({ origin }) => origin !== new URL(url).origin,
    (route) => route.abort(),
  );
  await page.goto(url);
  await page.getByText('FirstPage').first().waitFor();
  await page.locator('.graphiql-execute-button').click();
  await expect.poll(() => page.locator('.graphiql-response').innerText(), { timeout: 30_000 }).toContain('totalCount');
});
