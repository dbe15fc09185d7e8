import { expect } from 'vitest';
import { browserTest, screenshot } from '../support/browser.js';
import { boardWithFlights, editButton, hasFocus, rowOf, shows, startBoard, TIMEOUT_MS, typeDelay } from './board.js';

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
    await shows(page.getByRole('dialog'), 'Someone deleted this flight.');
    await page.keyboard.press('Escape');

    expect((await stop()).status).toBe(0);
    await page.getByText('Reconnecting').waitFor();
    await typeDelay(page, id, 33);
    await page.keyboard.press('Enter');
    await shows(page.getByRole('dialog'), 'The server did not answer. Try again.');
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
