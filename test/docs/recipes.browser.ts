import { readFileSync } from 'node:fs';
import path from 'node:path';
import { launchBrowser } from '../support/browser';
import { scratchFolder } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { blocks, recipes, templates } from './recipe-page';

const { Note, NoteList, NoteCreate } = recipes;
const FORM = 'extends /layout\ninclude /heirloom/forms\nblock content\n  +form(form)';

let browser: Awaited<ReturnType<typeof launchBrowser>>;
beforeAll(async () => {
  browser = await launchBrowser();
});

/** Opens the list of a recipe's site, and marks the document, so that a full load would show. */
async function open(title: string, edit = (layout: string) => layout) {
  const [, script] = /^cp (\S+) public\/$/m.exec(blocks('sh', title)[0])!;
  const content = readFileSync(path.join(__dirname, '../..', script), 'utf8');
  const dataSource = await openDatabase([Note]);
  await dataSource.manager.save(Note, [{ title: 'Milk' }, { title: 'Bread' }]);
  const pug = templates(title);
  const { origin } = await serve([NoteList, NoteCreate], {
    dataSource,
    static: scratchFolder({ [path.basename(script)]: content }),
    pug: { ...pug, layout: edit(pug.layout), 'note/form': FORM },
  });
  const page = await browser.newPage({ baseURL: origin });
  await page.goto('/notes');
  await page.evaluate('window.isSameDocument = true');
  async function save(title: string) {
    await page.getByLabel('Title').fill(title);
    // htmx takes over a new form only once that has settled.
    await page.locator('.htmx-settling').waitFor({ state: 'detached' });
    await page.getByRole('button', { name: 'Save' }).click();
  }
  return { page, save };
}

test.each(['htmx', 'Turbo'])(
  '%s searches, shows errors and saves in one document',
  async (name) => {
    const { page, save } = await open(name);
    const search = page.getByRole('searchbox');
    await search.fill('milk');
    if (name === 'Turbo') await search.press('Enter');
    await page.getByText('Bread').waitFor({ state: 'detached' });
    expect(await page.getByRole('listitem').allInnerTexts()).toEqual(['Milk']);
    expect(await search.evaluate((input) => input.matches(':focus'))).toBe(true);

    await page.getByRole('link', { name: 'Write a note' }).click();
    await save('Milk');
    await page.getByText('already exists').waitFor();
    await save('Eggs');
    await page.getByRole('listitem').getByText('Eggs').waitFor();
    await page.waitForURL('/notes');
    expect(await page.evaluate('window.isSameDocument')).toBe(true);
  },
);

test('without the meta line, htmx shows nothing for an invalid form', async () => {
  const { page, save } = await open('htmx', (layout) => layout.replace(/^ +meta.*\n/m, ''));
  await page.getByRole('link', { name: 'Write a note' }).click();
  await page.evaluate(
    `addEventListener('htmx:responseError', (e) => (window.refused = e.detail.xhr.status))`,
  );
  await save('Milk');
  await page.waitForFunction('window.refused === 422');
  expect(await page.getByText('already exists').count()).toBe(0);
});
