import type { Browser, Page } from 'playwright-core';
import { launchBrowser, seriousFindings } from '../support/browser';
import { hooks, Line, Product, serveShop, Step } from './shop';

let browser: Browser;
let shop: Awaited<ReturnType<typeof serveShop>>;
let origin: string;

beforeAll(async () => {
  shop = await serveShop();
  ({ origin } = await shop.served(false));
  browser = await launchBrowser();
});

const leaving = (page: Page, act: Promise<unknown>) => Promise.all([page.waitForNavigation(), act]);
const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const linesOf = async ({ id }: { id: number }) =>
  (await shop.manager.find(Line, { where: { invoice: { id } }, order: { id: 'ASC' } })).map(
    ({ what, amount }) => `${what}=${amount}`,
  );

describe.each(['/invoices', '/admin/invoice'])('%s', (base) => {
  test('without JavaScript, rows are added, changed, removed and ordered', async () => {
    const { invoice } = await shop.restock();
    await shop.add(Step, { invoice, text: 'Pack', place: 1 });
    const page = await browser.newPage({ javaScriptEnabled: false });
    await page.goto(`${origin}${base}/${invoice.id}/edit`);
    await page.getByLabel('Amount, Line 1').fill('5');
    await page.getByLabel('Remove Line 2').check();
    await page.getByLabel('What, Line 3').fill('Tape');
    await leaving(page, button(page, 'Add another line').click());
    await page.getByLabel('Amount, Line 3').fill('6');
    await page.getByLabel('What, Line 4').fill('Glue');
    await page.getByLabel('Amount, Line 4').fill('7');
    await page.getByLabel('Text, Step 2').fill('Count');
    await page.getByLabel('Place, Step 2').fill('1');
    expect(await linesOf(invoice)).toEqual(['Pens=1', ' Ink =2']);

    await leaving(page, page.getByLabel('What, Line 4').press('Enter'));
    expect(await linesOf(invoice)).toEqual(['Pens=5', 'Tape=6', 'Glue=7']);
    const steps = await shop.manager.find(Step, { order: { place: 'ASC' } });
    expect(steps.map(({ text }) => text)).toEqual(['Count', 'Pack']);
    await page.close();
  });

  test.each([1280, 360])('the rows pass axe, and fit a width of %i', async (width) => {
    const { invoice } = await shop.restock();
    hooks.canChange = (line) => line.what !== 'Pens';
    const page = await browser.newPage({ viewport: { width, height: 800 } });
    await page.goto(`${origin}${base}/${invoice.id}/edit`);
    await page.getByLabel('What, Line 3').fill('Tape');
    await leaving(page, page.keyboard.press('Enter'));
    await page.getByRole('link', { name: 'Line 3: Amount' }).waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
    await page.close();
  });
});

test('the admin’s script adds a row in the page, whose picker searches', async () => {
  const { invoice } = await shop.restock();
  const parts = Array.from({ length: 101 }, (_, n) => ({ name: `Part ${n}` }));
  await shop.manager.insert(Product, parts);
  const page = await browser.newPage();
  await page.goto(`${origin}/admin/invoice/${invoice.id}/edit`);
  await button(page, 'Add another line').click();
  const row = page.locator('#row-lines-3');
  await row.getByLabel('What').fill('Cog');
  await row.getByLabel('Amount').fill('3');
  await row.locator('[type=search]').fill('Part 77');
  await row.getByLabel('Part 77').check();
  await leaving(page, button(page, 'Save').click());
  const where = { what: 'Cog', product: { name: 'Part 77' } };
  expect(await shop.manager.countBy(Line, where)).toBe(1);
  await page.close();
});
