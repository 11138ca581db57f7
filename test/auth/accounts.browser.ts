import { createTestClient, type TestClient, useCheapPasswordHashes } from 'koa-heirloom/testing';
import type { Browser, Page } from 'playwright-core';
import { launchBrowser, seriousFindings } from '../support/browser';
import { afterFile } from '../support/cleanup';
import { accountSite, linkIn } from './account-site';

useCheapPasswordHashes();

let browser: Browser;
let app: TestClient;
const referers: string[] = [];

beforeAll(async () => {
  const { options, addMember } = await accountSite();
  await addMember('ada');
  const middleware = [(ctx: any, next: any) => (referers.push(ctx.get('Referer')), next())];
  app = await createTestClient({ ...options, middleware, strict: true });
  afterFile(() => app.close());
  browser = await launchBrowser();
});

/** Checks the page with axe, fills in its form by label, and submits it. */
async function submit(page: Page, values: Record<string, string>) {
  expect(await seriousFindings(page)).toEqual([]);
  for (const [label, value] of Object.entries(values)) {
    await page.getByLabel(label, { exact: true }).fill(value);
  }
  await Promise.all([page.waitForEvent('load'), page.getByRole('button').click()]);
}

async function askForLink(page: Page, name: string, email: string) {
  await page.goto(app.origin);
  await page.getByRole('link', { name }).click();
  await page.waitForLoadState();
  await submit(page, { Email: email });
  expect(await page.getByRole('status').textContent()).toContain('link');
  expect(await seriousFindings(page)).toEqual([]);
  await app.app.mailer.flush();
  return linkIn(app.mail.pop());
}

test('a visitor signs up on a phone, and changes the password', async () => {
  const page = await browser.newPage({
    viewport: { width: 375, height: 700 },
    colorScheme: 'dark',
  });
  await page.goto(await askForLink(page, 'Sign up', 'lin@example.com'));
  await submit(page, { Name: 'Lin', Password: 'correct horse', 'Password again': 'correct hose' });
  expect(await page.title()).toBe('Error: Finish signing up');
  await submit(page, { Password: 'correct horse', 'Password again': 'correct horse' });
  expect(await page.textContent('body')).toBe('Lin, visit 1');

  await page.goto(`${app.origin}/accounts/change-password`);
  const purposes = await page
    .locator('input')
    .evaluateAll((all) => all.map((each) => each.getAttribute('autocomplete')));
  expect(purposes).toEqual(['username', 'current-password', 'new-password', 'new-password']);
  await submit(page, {
    'Current password': 'correct horse',
    'New password': 'battery staple',
    'New password again': 'battery staple',
  });
  expect(await page.textContent('body')).toBe('Lin, visit 2');
});

test('a user resets a password, and no Referer carries the link', async () => {
  const page = await browser.newPage();
  const link = await askForLink(page, 'Forgot your password?', 'ada@example.com');
  await page.goto(link);
  await submit(page, { 'New password': 'battery staple', 'New password again': 'battery staple' });
  expect(await page.textContent('body')).toBe('ada, visit 1');

  await page.goto(link);
  expect(await seriousFindings(page)).toEqual([]);
  await page.getByRole('link', { name: 'Ask for a new link' }).click();
  await page.waitForURL(/forgot/);
  expect(referers.join()).not.toContain('token');

  await page.context().clearCookies();
  await page.goto(app.origin);
  await submit(page, { Email: 'ada@example.com', Password: 'correct horse' });
  await submit(page, { Password: 'battery staple' });
  expect(await page.textContent('body')).toBe('ada, visit 1');
});
