/** The departures board as `npm run example:departures` serves it, on the first flights of the data. */
import { open } from 'canopyql';
import type { Locator, Page } from 'playwright-core';
import { expect } from 'vitest';
import schema from '../../schema/flights.js';
import { flightData } from '../../scripts/flight-data.js';
import { importDocuments } from '../../src/database/import.js';
import { browserTest, screenshot } from '../support/browser.js';
import { folderWith, post, ROOT, start } from '../support/cli.js';

/** A first run installs the example's packages. */
const TIMEOUT_MS = 300_000;

async function startBoard(data: string, port = '0') {
  const env = { CANOPYQL_PORT: port, CANOPYQL_DATA: data };
  const { url, stop } = start(process.execPath, ['scripts/departures.js'], { cwd: ROOT, env });
  return { url: await url(), stop };
}

/** The board opens on the flights from SFO, and `flights` are those, in its order. */
async function boardWithFlights() {
  const data = folderWith();
  const db = await open(schema, { data });
  for (const [name, batches] of flightData(5_000)) await importDocuments(db, name, batches);
  const flights = await db.collection('flights').find({ where: { origin: { eq: 'SFO' } }, orderBy: [{ date: 'ASC' }] });
  await db.close();
  const { url, stop } = await startBoard(data);
  return { data, flights, url, stop, send: (query: string) => post(new URL('/graphql', url), query) };
}

const editButton = (page: Page, id: number) => page.getByRole('button', { name: `Edit flight ${id}`, exact: true });
const rowOf = (page: Page, id: number) => page.getByRole('row').filter({ has: editButton(page, id) });
const shows = (where: Locator, text: string) => where.getByText(text, { exact: true }).waitFor();
const hasFocus = (control: Locator) => control.and(control.page().locator(':focus')).waitFor();

async function typeDelay(page: Page, id: number, delay: number): Promise<void> {
  await editButton(page, id).press('Enter');
  await hasFocus(page.getByLabel('Delay in minutes'));
  await page.keyboard.type(String(delay));
}

browserTest(
  'two pages edit one flight: the second resolves the conflict by keyboard, and both boards follow',
  async (newPage) => {
    const { url, flights, send } = await boardWithFlights();
    const { id } = flights[2];
    const [first, second] = [await newPage(url), await newPage(url)];
    const bothShow = (text: string) => Promise.all([first, second].map((page) => shows(rowOf(page, id), text)));
    const stored = async () => (await send(`{ flight(id: ${id}) { delay destination } }`)).data.flight;
    await Promise.all([first.goto(url), second.goto(url)]);
    await typeDelay(first, id, 45);
    await typeDelay(second, id, 150);
    await screenshot(first, 'edit');

    // While the request is held back, only the optimistic update can change the row.
    const held = new Promise<() => Promise<void>>((resolve) => {
      first.route('**/graphql', (route) => resolve(() => route.continue()), { times: 1 });
    });
    await first.keyboard.press('Enter');
    await shows(rowOf(first, id), '45 min late');
    expect((await stored()).delay).toBe(flights[2].delay);
    await (await held)();
    await bothShow('45 min late');

    await second.keyboard.press('Enter');
    await second.getByRole('dialog', { name: `Someone else changed flight ${id}` }).waitFor();
    await hasFocus(second.getByRole('radio', { name: 'Yours 150 min late' }));
    await second.getByRole('radio', { name: 'Theirs 45 min late' }).waitFor();
    await bothShow('45 min late');
    await second.keyboard.press('Space');
    await screenshot(second, 'conflict');
    await second.keyboard.press('Enter');
    await bothShow('150 min late');
    await hasFocus(editButton(second, id));
    const longest = flights.filter((flight) => flight.delay >= 120 || flight.id === id).length;
    for (const page of [first, second]) await page.getByRole('listitem', { name: `120+: ${longest}` }).waitFor();

    // Choosing theirs for the delay keeps an edit of another field.
    await typeDelay(second, id, 5);
    await second.getByRole('dialog').getByLabel('Destination').selectOption('HNL');
    await send(`mutation { updateFlight(id: ${id}, set: { delay: 70 }) { id } }`);
    await second.getByRole('button', { name: 'Save' }).press('Enter');
    await hasFocus(second.getByRole('radio', { name: 'Yours 5 min late' }));
    await second.keyboard.press('ArrowRight');
    await second.keyboard.press('Enter');
    await shows(rowOf(first, id), 'Honolulu');
    await bothShow('70 min late');
    expect(await stored()).toEqual({ delay: 70, destination: 'HNL' });
  },
  TIMEOUT_MS,
);

browserTest(
  'the board pages, filters, reports failures and outlasts a restart',
  async (newPage) => {
    const { url, data, flights, send, stop } = await boardWithFlights();
    const page = await newPage(url);
    const pager = page.getByRole('navigation');
    const filter = (name: string) => page.getByRole('combobox', { name, exact: true });
    await page.goto(url);
    await shows(pager, `${flights.length} flights`);

    await pager.getByRole('spinbutton').fill('4');
    await page.keyboard.press('Enter');
    await rowOf(page, flights[30].id).waitFor();
    await pager.getByRole('spinbutton').fill('9999');
    await page.keyboard.press('Enter');
    await rowOf(page, flights.at(-1).id).waitFor();
    await send(`mutation { deleteFlights(where: { id: { gte: ${flights[20].id} } }) }`);
    await shows(pager, '20 flights');
    await rowOf(page, flights[10].id).waitFor();

    await filter('To').selectOption('SFO');
    await page.getByRole('heading', { name: 'No flights match' }).waitFor();
    await screenshot(page, 'empty');
    await filter('To').selectOption('');

    const [{ id }, { id: doomed }] = flights;
    await typeDelay(page, doomed, 999);
    await page.keyboard.press('Escape');
    await hasFocus(editButton(page, doomed));
    await typeDelay(page, doomed, 998);
    const deleted = await send(`mutation { deleteFlight(id: ${doomed}) { delay } }`);
    expect(deleted.data.deleteFlight.delay).toBe(flights[1].delay);
    await page.keyboard.press('Enter');
    await shows(page.getByRole('dialog'), 'Saving failed: Someone deleted this flight.');
    await page.keyboard.press('Escape');

    expect((await stop()).status).toBe(0);
    await page.getByText('Reconnecting').waitFor();
    await typeDelay(page, id, 33);
    await page.keyboard.press('Enter');
    await page.getByRole('alert').waitFor();
    await screenshot(page, 'offline');
    await startBoard(data, new URL(url).port);
    await page.keyboard.press('Enter');
    await page.getByRole('listitem', { name: /^30–59: [1-9]/ }).waitFor();
    await send(`mutation { deleteFlight(id: ${flights[2].id}) { id } }`);
    await shows(pager, '18 flights');
    await shows(rowOf(page, id), '33 min late');
  },
  TIMEOUT_MS,
);
