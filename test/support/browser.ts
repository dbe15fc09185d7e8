/** Tests in a real Chromium: the one that CHROMIUM names, or else the one on the PATH. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';

const onPath = (name: string) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
const executablePath = process.env.CHROMIUM || ['chromium', 'chromium-browser'].flatMap(onPath).find(existsSync);

/** A blank page with storage of its own. A script error, or a request that leaves `url`'s host, fails the test. */
export type NewPage = (url: string) => Promise<Page>;

/** Without Chromium this skips and says so, unless REQUIRE_CHROMIUM is set, as it is by .ci/run: then it fails. */
export function browserTest(name: string, body: (newPage: NewPage) => Promise<void>, timeout?: number): void {
  test(name, { timeout }, async ({ skip }) => {
    if (!executablePath) {
      if (process.env.REQUIRE_CHROMIUM) throw new Error('Chromium is not on the PATH. Install it, or set CHROMIUM.');
      process.stderr.write(`Skipped, because Chromium is not on the PATH: ${name}\n`);
      skip();
    }
    const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
    onTestFinished(() => browser.close());
    const faults: string[] = [];
    await body(async (url) => {
      const page = await browser.newPage({ viewport: { width: 1200, height: 780 } });
      page.on('pageerror', ({ message }) => faults.push(message));
      await page.route(
        ({ host }) => host !== new URL(url).host,
        (route) => {
          faults.push(`Asked for ${route.request().url()}`);
          return route.abort();
        },
      );
      return page;
    });
    expect(faults).toEqual([]);
  });
}

/** Saves a picture in the folder that SCREENSHOTS names, if it is set. */
export async function screenshot(page: Page, name: string): Promise<void> {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), animations: 'disabled' });
}
