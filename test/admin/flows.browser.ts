import type { Page } from 'playwright-core';
import { launchBrowser } from '../support/browser';
import { Story } from './newsroom';
import { serveShowroom } from './showroom';

let page: Page;
let site: Awaited<ReturnType<typeof serveShowroom>>;
const open = (path: string) => page.goto(`${site.origin}/admin${path}`);
const leaving = (act: Promise<unknown>) => Promise.all([page.waitForNavigation(), act]);
const click = (role: 'link' | 'button', name: string) =>
  leaving(page.getByRole(role, { name, exact: true }).click());
const titles = () => page.locator('tbody th').allInnerTexts();
const notice = () => page.getByRole('status').innerText();

beforeAll(async () => {
  site = await serveShowroom();
  page = await (await launchBrowser()).newPage({ javaScriptEnabled: false });
});

test('without JavaScript, a story is added by way of two pickers', async () => {
  await open('');
  await click('link', 'Add story');
  await page.getByLabel('Title').fill('Low tide');
  await page.getByLabel('Body').fill('First line\nSecond line');
  await page.getByLabel('Published').fill('2025-03-04T05:06');
  await page.getByLabel('Featured').check();
  await page.getByLabel('Sea', { exact: true }).check();

  await page.getByLabel('Author: search').fill('hana weiss');
  await leaving(page.keyboard.press('Enter'));
  await page.getByLabel('Hana Weiss').check();
  await page.getByLabel('Reviewer: search').fill('kofi');
  await click('button', 'Search for Reviewer');
  await page.getByLabel('Kofi Byrne').check();
  expect(await site.manager.countBy(Story, { title: 'Low tide' })).toBe(0);

  await leaving(page.getByLabel('Title').press('Enter'));
  expect(await notice()).toBe('Added the story “Low tide”.');
  const relations = { author: true, reviewer: true, tags: true };
  expect(
    await site.manager.findOne(Story, { where: { title: 'Low tide' }, relations }),
  ).toMatchObject({
    body: 'First line\nSecond line',
    published: new Date('2025-03-04T05:06Z'),
    featured: true,
    author: { name: 'Hana Weiss' },
    reviewer: { name: 'Kofi Byrne' },
    tags: [{ code: 'sea' }],
  });
});

test('a list is searched, filtered and sorted, and is the same after an edit and a deletion', async () => {
  await open('/story');
  await page.getByLabel('Search stories').fill('library');
  await click('button', 'Search');
  await page.click('summary >> text=Status');
  await click('link', 'Live');
  await click('link', 'Title');
  expect(await titles()).toEqual([
    'The library at a hundred',
    'The library needs you',
    'The library reopens after two years',
  ]);

  await click('link', 'The library needs you');
  await page.getByLabel('Title').fill('A library needs you');
  await click('button', 'Save');
  await click('link', 'The library at a hundred');
  await click('link', 'Delete');
  await click('button', 'Yes, delete');
  expect(await titles()).toEqual(['A library needs you', 'The library reopens after two years']);
});

test('the keyboard alone reaches a row, ticks it and runs an action', async () => {
  await open('/story?q=market+pictures');
  const { keyboard } = page;
  const tabTo = async (selector: string) => {
    for (let presses = 0; presses < 30; presses++) {
      await keyboard.press('Tab');
      if (await page.locator(`${selector}:focus-visible`).count()) return;
    }
    throw new Error(`Tab does not reach ${selector}.`);
  };
  await keyboard.press('Tab');
  expect(await page.locator(':focus').innerText()).toBe('Skip to content');
  await keyboard.press('Enter');
  await tabTo('[name=key]');
  await keyboard.press('Space');
  await tabTo('[name=action]');
  await keyboard.type('Del');
  await tabTo('.bulk button');
  await leaving(keyboard.press('Enter'));
  expect(await page.innerText('main')).toContain('A night market in pictures');
  await tabTo('button.danger');
  await leaving(keyboard.press('Enter'));
  expect(await notice()).toBe('Deleted 1 story.');
  expect(await titles()).toEqual([]);
});
