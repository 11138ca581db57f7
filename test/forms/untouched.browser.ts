import fc from 'fast-check';
import { launchBrowser } from '../support/browser';
import { awkwardRow, awkwardSite, EDIT_PAGES } from './awkward-rows';

test('Chromium saves a new title, and every other column stays as it is stored', async () => {
  const site = await awkwardSite();
  const page = await (await launchBrowser()).newPage();
  for (const [turn, row] of fc.sample(awkwardRow, { seed: 5, numRuns: 30 }).entries()) {
    const id = await site.insert(row);
    const before = await site.stored(id);
    await page.goto(site.origin + EDIT_PAGES[turn % EDIT_PAGES.length]!.replace(':id', id));
    await page.fill('[name=title]', 'New');
    const invalid = await page.$$eval('[name]:invalid', (all) => all.map((each) => each.outerHTML));
    expect(invalid).toEqual([]);
    const [response] = await Promise.all([
      page.waitForResponse((each) => each.request().method() === 'POST'),
      page.waitForNavigation(),
      page.getByRole('button', { name: 'Save', exact: true }).click(),
    ]);
    expect(response.status()).toBe(303);
    expect(await site.stored(id)).toEqual({ ...before, title: 'New' });
  }
});
