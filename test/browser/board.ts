/** The departures board as `npm run example:departures` serves it, on the first flights of the data. */
import { open } from 'canopyql';
import type { Locator, Page } from 'playwright-core';
import schema from '../../schema/flights.js';
import { flightData } from '../../scripts/flight-data.js';
import { importDocuments } from '../../src/database/import.js';
import { folderWith, post, ROOT, start } from '../support/cli.js';

/** A first run installs the example's packages. */
export const TIMEOUT_MS = 300_000;

export async function startBoard(data: string, port = '0') {
  const env = { CANOPYQL_PORT: port, CANOPYQL_DATA: data };
  const { url, stop } = start(process.execPath, ['scripts/departures.js'], { cwd: ROOT, env });
  return { url: await url(), stop };
}

/** The board opens on the flights from SFO, and `flights` are those, in its order. */
export async function boardWithFlights() {
  const data = folderWith();
  const db = await open(schema, { data });
  for (const [name, batches] of flightData(5_000)) await importDocuments(db, name, batches);
  const flights = await db.collection('flights').find({ where: { origin: { eq: 'SFO' } }, orderBy: [{ date: 'ASC' }] });
  await db.close();
  const { url, stop } = await startBoard(data);
  return { data, flights, url, stop, send: (query: string) => post(new URL('/graphql', url), query) };
}

export const editButton = (page: Page, id: number) =>
  page.getByRole('button', { name: `Edit flight ${id}`, exact: true });
export const rowOf = (page: Page, id: number) => page.getByRole('row').filter({ has: editButton(page, id) });
export const shows = (where: Locator, text: string) => where.getByText(text, { exact: true }).waitFor();
export const hasFocus = (control: Locator) => control.and(control.page().locator(':focus')).waitFor();

export async function typeDelay(page: Page, id: number, delay: number): Promise<void> {
  await editButton(page, id).press('Enter');
  await hasFocus(page.getByLabel('Delay in minutes'));
  await page.keyboard.type(String(delay));
}
