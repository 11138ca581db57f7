import { Controller, Model, ModelViewSet } from 'koa-heirloom';
import { launchBrowser, seriousFindings } from '../support/browser';
import { serve } from '../support/serve';
import { Article, openPress, restock } from './press';

@Controller('/articles')
@Model(Article, {
  fields: ['title', 'slug', 'body', 'featured', 'published', 'author', 'tags'],
  paginateBy: 2,
})
class Articles extends ModelViewSet<Article> {}

test.each([
  ['light', 1100],
  ['dark', 360],
] as const)('the built-in pages work and pass axe: %s, %i px', async (colorScheme, width) => {
  const dataSource = await openPress();
  await restock(dataSource);
  const { origin } = await serve([Articles], { dataSource });
  const browser = await launchBrowser();
  const page = await browser.newPage({ colorScheme, viewport: { width, height: 640 } });
  const complaints: string[] = [];
  page.on('console', (message) => {
    if (!message.text().startsWith('Failed to load resource')) complaints.push(message.text());
  });

  async function inspect(title: string) {
    await page.waitForFunction(`document.title === ${JSON.stringify(title)}`);
    await page.waitForLoadState();
    expect(await seriousFindings(page)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width);
    if (!process.env.SCREENSHOTS) return;
    const path = `${process.env.SCREENSHOTS}/${colorScheme}-${title.replace(/\W+/g, '-')}.png`;
    await page.screenshot({ path, fullPage: true });
  }
  const follow = (name: string) => page.getByRole('link', { name, exact: true }).click();

  await page.goto(`${origin}/articles`);
  await follow('New article');
  await inspect('New article');
  await page.getByLabel('Title').fill('Looms');
  await page.getByLabel('Slug').fill('boats');
  await page.getByLabel('Body').fill('Cards with holes.\nOne for each row of the cloth.');
  await page.getByLabel('Author').selectOption({ label: 'Ada' });
  await page.getByLabel('craft').check();
  await page.getByRole('button', { name: 'Save' }).click();
  await inspect('Error: New article');
  await page.getByLabel('Slug').fill('looms');
  await page.keyboard.press('Enter');
  await inspect('Looms');
  expect(await page.innerText('dl')).toMatch(/Ada.*craft/s);

  await follow('Articles');
  await inspect('Articles');
  await follow('Next');
  await follow('Edit Looms');
  await inspect('Edit Looms');
  await follow('Cancel');
  await follow('Delete');
  await inspect('Delete Looms');
  await Promise.all([page.waitForURL(`${origin}/articles`), page.click('button')]);
  expect(await dataSource.manager.count(Article)).toBe(2);
  expect(complaints).toEqual([]);
});
