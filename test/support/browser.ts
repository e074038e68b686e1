import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const onPath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)));
const executablePath = process.env.FLOWCERT_TEST_CHROMIUM ?? onPath.find((path) => existsSync(path));

/** Opens a file offline. Fails if it asks for anything else, logs an error, or is wider than the window. */
export type Open = (file: string, width?: number) => Promise<Page>;

/** Tests in headless Chromium. Without one they skip, and their name says why. */
export function describeInBrowser(name: string, body: (open: Open) => void) {
  if (!executablePath) {
    it.skip(`${name} (skipped: put chromium on PATH, or set FLOWCERT_TEST_CHROMIUM)`, () => {});
    return;
  }
  describe(name, () => {
    let browser: Browser;
    let page: Page;
    const events: string[] = [];
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath });
      page = await browser.newPage({ offline: true });
      page.on('request', (request) => events.push(request.url()));
      page.on('console', (message) => events.push(`console: ${message.text()}`));
      page.on('pageerror', (error) => events.push(`error: ${error.message}`));
    });
    afterAll(() => browser?.close());
    body(async (file, width = 1100) => {
      const url = pathToFileURL(file).href;
      events.length = 0;
      await page.setViewportSize({ width, height: 800 });
      await page.goto(url);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
      expect(events).toEqual([url]);
      return page;
    });
  });
}
