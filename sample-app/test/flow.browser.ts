import { launchBrowser, seriousFindings } from '../../test/support/browser';
import { openSite } from './site';

test('a member logs in, writes, edits, comments, visits a group and deletes', async () => {
  const { guest, account } = await openSite();
  const page = await (await launchBrowser()).newPage({ baseURL: guest.origin });
  const click = (role: 'link' | 'button', name: string) =>
    page.getByRole(role, { name, exact: true }).click();
  async function arriveAt(heading: string) {
    await page.getByRole('heading', { level: 1, name: heading }).waitFor();
    await page.waitForLoadState();
    expect(await seriousFindings(page)).toEqual([]);
  }

  await page.goto('/articles');
  await click('link', 'Write an article');
  await arriveAt('Log in');
  await page.getByLabel('Email').fill(account.email);
  await page.getByLabel('Password').fill(account.password);
  await click('button', 'Log in');

  await arriveAt('Write an article');
  await page.getByLabel('Title').fill('  ');
  await page.getByLabel('Body').fill('Two\nlines 🐝');
  await click('button', 'Publish');
  await page.getByRole('alert').waitFor();
  await arriveAt('Write an article');
  expect(await page.getByLabel('Body').inputValue()).toBe('Two\nlines 🐝');
  await page.getByLabel('Title').fill('Bees');
  await page.getByLabel('Picture').setInputFiles(`${__dirname}/../../docs/images/admin.png`);
  await click('button', 'Publish');
  await arriveAt('Bees');
  expect(await page.getByRole('status').innerText()).toBe('Your article is published.');
  expect(await page.evaluate('document.images[0].naturalWidth')).toBeGreaterThan(0);

  await click('link', 'Edit');
  await page.getByLabel('Title').fill('Wasps');
  await click('button', 'Save');
  await arriveAt('Wasps');
  const article = page.url();

  await click('link', 'Comments');
  for (let count = 1; count <= 5; count++) {
    await page.getByLabel('Your comment').fill(`Comment ${count}`);
    await click('button', 'Add comment');
    await page
      .getByRole('listitem')
      .filter({ hasText: `Comment ${count}` })
      .waitFor();
  }
  await arriveAt('Comments');
  await page.getByLabel('Your comment').fill('One too many');
  await click('button', 'Add comment');
  await arriveAt('Too Many Requests');

  await click('link', 'Groups');
  await click('link', 'Gardeners');
  await arriveAt('Gardeners');
  await click('link', 'Groups');
  await click('link', 'Walkers');
  await arriveAt('Forbidden');

  await page.goto(article);
  await click('link', 'Delete');
  await arriveAt('Delete this article?');
  await click('button', 'Delete');
  await arriveAt('Articles');
  expect((await page.goto(article))?.status()).toBe(404);
  await click('button', 'Log out');
  await page.getByRole('link', { name: 'Log in' }).waitFor();
});

test.each(['light', 'dark'] as const)('pages fit a phone and are legible in %s', async (scheme) => {
  const { guest } = await openSite();
  const page = await (
    await launchBrowser()
  ).newPage({ baseURL: guest.origin, colorScheme: scheme, viewport: { width: 320, height: 640 } });
  for (const url of [
    '/',
    '/login',
    '/articles',
    '/archive',
    '/events/launch',
    '/events/launch/comments',
  ]) {
    await page.goto(url);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
    expect(await seriousFindings(page)).toEqual([]);
  }
});

test('an admin moves an old article to the top of the site', async () => {
  const { guest, account } = await openSite();
  const page = await (await launchBrowser()).newPage({ baseURL: guest.origin });
  await page.goto('/admin/article?q=sock');
  await page.getByLabel('Email').fill(account.email);
  await page.getByLabel('Password').fill(account.password);
  await page.getByRole('button', { name: 'Log in' }).click();

  await page.getByRole('checkbox', { name: 'Darning a sock' }).check();
  await page.getByLabel('Action', { exact: true }).selectOption('Move to the top');
  await page.getByRole('button', { name: 'Go' }).click();
  await page.getByRole('button', { name: 'Yes, apply' }).click();
  await page.getByRole('status').waitFor();

  await page.getByRole('link', { name: 'View site' }).click();
  await page.getByRole('link', { name: 'Articles', exact: true }).click();
  await page.waitForURL('/articles');
  expect(await page.locator('.title').first().innerText()).toBe('Darning a sock');
});
