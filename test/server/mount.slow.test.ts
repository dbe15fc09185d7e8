import { createHandler } from 'canopyql/server';
import { expect } from 'vitest';
import { serveLibrary } from '../graphql/library.js';
import { browserTest } from '../support/browser.js';
import { HOSTS } from './hosts.js';

browserTest('GraphiQL runs a query at the path where it is mounted', async (newPage) => {
  const url = await HOSTS.Fastify(createHandler((await serveLibrary('memory')).db));
  const page = await newPage(url);
  await page.goto(url);
  await page.getByText('FirstPage').first().waitFor();
  await page.locator('.graphiql-execute-button').click();
  await expect.poll(() => page.locator('.graphiql-response').innerText(), { timeout: 30_000 }).toContain('totalCount');
});
