import { createHandler } from 'canopyql/server';
import { browserTest, screenshot } from '../support/browser.js';
import { openDatabase } from '../support/database.js';
import { HOSTS } from './hosts.js';
import { schema } from './notes.js';

browserTest('GraphiQL follows a subscription at a mounted path, and asks nothing of the internet', async (newPage) => {
  const db = await openDatabase('memory', schema);
  const graphiql = { tabs: [{ query: 'subscription Live { notes { nodes { text } } }' }] };
  const url = await HOSTS.Express(createHandler(db, { graphiql }));
  await db.collection('notes').add({ id: 1, text: 'before' });
  const page = await newPage(url);
  await page.goto(url);
  await page.locator('.graphiql-query-editor', { hasText: 'Live' }).waitFor();
  await page.locator('.graphiql-execute-button').click();
  await page.locator('.graphiql-response', { hasText: 'before' }).waitFor();
  await db.collection('notes').add({ id: 2, text: 'after' });
  await page.locator('.graphiql-response', { hasText: 'after' }).waitFor();
  await screenshot(page, 'graphiql-subscription');
});
