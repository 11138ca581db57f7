import type { Page } from 'playwright-core';
import { launchBrowser, seriousFindings } from '../support/browser';
import { serveShowroom } from './showroom';

const press = (page: Page, name: string) =>
  Promise.all([page.waitForNavigation(), page.getByRole('button', { name, exact: true }).click()]);

async function ask(page: Page, action: string) {
  await page.getByLabel('Action', { exact: true }).selectOption(action);
  for (const n of [0, 2]) await page.locator('[name=key]').nth(n).check();
  await press(page, 'Go');
}

/** Each page and state: its path, what to do there, and some text that it then has. */
const PAGES: Record<string, [string, string, ((page: Page) => Promise<unknown>)?]> = {
  index: ['', '30 stories'],
  list: [
    '/story?sort=-published',
    '1–12 of 30',
    (page) => page.locator('[name=key]').nth(1).check(),
  ],
  dates: [
    '/story?is.published=2025&is.status=live',
    'Sep 2025',
    (page) => page.click('summary >> text=Published'),
  ],
  relation: ['/story?find.author=a', 'There are more'],
  plain: ['/writer?page=2', '51–100 of 133'],
  nothing: ['/story?q=zebra', 'No stories match'],
  add: ['/story/new', 'Save and add another'],
  errors: ['/story/new', 'This field is required.', (page) => press(page, 'Save')],
  saved: ['/tag/art/edit', 'Saved the tag', (page) => press(page, 'Save')],
  change: [
    '/story/1/edit',
    'Milo Park',
    async (page) => {
      await page.getByLabel('Author: search').fill('mi pa');
      await press(page, 'Search for Author');
    },
  ],
  view: ['/story/3/edit', 'but not change it'],
  delete: ['/story/1/delete', 'These will be deleted too'],
  blocked: ['/story/2/delete', 'cannot be deleted'],
  action: ['/story', 'Yes, apply', (page) => ask(page, 'publish')],
  bulk: ['/story', 'Yes, delete', (page) => ask(page, 'delete')],
};

const DEVICES = {
  light: { viewport: { width: 1280, height: 800 } },
  dark: { viewport: { width: 1280, height: 800 }, colorScheme: 'dark' },
  phone: { viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true },
} as const;

let origin: string;
let browser: Awaited<ReturnType<typeof launchBrowser>>;
beforeAll(async () => {
  [{ origin }, browser] = await Promise.all([serveShowroom(), launchBrowser()]);
});

// Set SCREENSHOTS to a folder to get a picture of each.
test.each(Object.entries(DEVICES))('every page is sound: %s', async (device, options) => {
  const page = await browser.newPage(options);
  const faults: string[] = [];
  page.on('request', (sent) => sent.url().startsWith(origin) || faults.push(sent.url()));
  page.on('console', (said) => said.text().includes('Security Policy') && faults.push(said.text()));

  for (const [name, [path, text, act]] of Object.entries(PAGES)) {
    await page.goto(`${origin}/admin${path}`);
    await act?.(page);
    expect(await page.innerText('main')).toContain(text);
    const { SCREENSHOTS } = process.env;
    if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/${device}-${name}.png` });
    const width = await page.evaluate<number>('document.documentElement.scrollWidth');
    if (width > options.viewport.width) faults.push(`${name} is ${width} pixels wide`);
    faults.push(...(await seriousFindings(page)).map((finding) => `${name}: ${finding}`));
  }
  expect(faults).toEqual([]);
});
