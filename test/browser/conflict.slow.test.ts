import { expect } from 'vitest';
import { browserTest, screenshot } from '../support/browser.js';
import { boardWithFlights, editButton, hasFocus, rowOf, shows, TIMEOUT_MS, typeDelay } from './board.js';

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
