import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const onPath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)));
const executablePath = process.env.FLOWCERT_TEST_CHROMIUM ?? onPath.find((path) => existsSync(path));

/**
 * Opens a file offline. Fails if it asks for anything else, logs an error, is wider than the window, or has a plot with
 * a label that is misplaced.
 */
export type Open = (file: string, width?: number) => Promise<Page>;

/** Runs in the browser. Lists the labels of plots that overprint another, leave their plot, or are too small to read. */
export function misplacedLabels(): string[] {
  const plots = [...document.querySelectorAll('svg[role=img]')].filter((plot) => plot.getClientRects().length > 0);
  return plots.flatMap((plot) => {
    const frame = plot.getBoundingClientRect();
    const zoom = frame.width / Number(plot.getAttribute('width'));
    const labels = [...plot.querySelectorAll('text')]
      .filter((label) => label.textContent.trim())
      .map((label) => ({ text: label.textContent, box: label.getBoundingClientRect(), line: label.getBBox().height }));
    return labels.flatMap(({ text, box, line }, i) => {
      // A text's box is a pixel or two larger than its letters.
      const overlaps = (other: DOMRect) =>
        Math.min(box.right, other.right) - Math.max(box.left, other.left) > 1 &&
        Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > 2;
      const leaves = Math.max(
        frame.left - box.left,
        box.right - frame.right,
        frame.top - box.top,
        box.bottom - frame.bottom,
      );
      return [
        ...labels.slice(0, i).flatMap((other) => (overlaps(other.box) ? `"${text}" overprints "${other.text}"` : [])),
        ...(leaves > 1 ? [`"${text}" leaves its plot`] : []),
        ...(line * zoom < 9 ? [`"${text}" is too small`] : []),
      ];
    });
  });
}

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
      expect(await page.evaluate(misplacedLabels)).toEqual([]);
      return page;
    });
  });
}
