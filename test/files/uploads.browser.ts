import * as h from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import type { Page } from 'playwright-core';
import * as orm from 'typeorm';
import { launchBrowser, seriousFindings } from '../support/browser';
import { scratchFolder } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { HTML, keysIn, PNG, SVG } from './samples';

@orm.Entity()
class Album {
  @orm.PrimaryGeneratedColumn() id!: number;
  @orm.Column('varchar') title!: string;
  @orm.Column('varchar', { nullable: true }) @h.Describe({ file: {} }) cover!: string | null;
  @orm.OneToMany(() => Photo, (photo) => photo.album) photos!: Photo[];
}

@orm.Entity()
class Photo {
  @orm.PrimaryGeneratedColumn() id!: number;
  @orm.ManyToOne(() => Album, { onDelete: 'CASCADE' }) album!: Album;
  @orm.Column('varchar')
  @h.Describe({ file: { accept: ['image/*'], private: true } })
  image!: string;
}

const inlines = { photos: { fields: ['image'] } } as const;

@h.Controller('/albums')
@h.Model(Album, { fields: ['title', 'cover'], inlines })
class Albums extends h.ModelViewSet<Album> {}

const admin = new AdminSite({ access: () => true });
admin.register(Album, { inlines });

const storage = scratchFolder();
let origin: string;
let dataSource: orm.DataSource;
let browser: Awaited<ReturnType<typeof launchBrowser>>;

beforeAll(async () => {
  dataSource = await openDatabase([Album, Photo]);
  ({ origin } = await serve([Albums, ...admin.controllers], { dataSource, storage, keys: ['k'] }));
  browser = await launchBrowser();
});

const save = (page: Page) =>
  Promise.all([
    page.waitForNavigation(),
    page.getByRole('button', { name: 'Save', exact: true }).click(),
  ]);

const choose = (page: Page, input: string, content: string | Buffer) =>
  page.setInputFiles(`[name=${input}]`, {
    name: 'a.png',
    mimeType: 'image/png',
    buffer: Buffer.from(content),
  });

async function add(
  page: Page,
  base: string,
  title: string,
  files: Record<string, string | Buffer>,
) {
  await page.goto(`${origin}${base}/new`);
  await page.getByLabel('Title').fill(title);
  for (const [input, content] of Object.entries(files)) await choose(page, input, content);
  await save(page);
  return dataSource.manager.findOneByOrFail(Album, { title });
}

it.each([
  ['/albums', false],
  ['/admin/album', true],
])('%s uploads, previews, keeps and clears files (script: %s)', async (base, javaScriptEnabled) => {
  const page = await browser.newPage({ javaScriptEnabled });
  const before = keysIn(storage).length;
  const { id } = await add(page, base, base, { cover: PNG, 'photos-0-image': PNG });
  const edit = () => page.goto(`${origin}${base}/${id}/edit`, { waitUntil: 'networkidle' });
  await edit();
  const widths = page
    .locator('.field-stored img')
    .evaluateAll((all: any[]) => all.map((each) => each.naturalWidth));
  expect(await widths).toEqual([2, 2]);
  if (javaScriptEnabled) expect(await seriousFindings(page)).toEqual([]);
  await save(page);
  expect(keysIn(storage)).toHaveLength(before + 2);

  await edit();
  await page.getByLabel('Remove this file').check();
  await save(page);
  expect(keysIn(storage)).toHaveLength(before + 1);
});

it.each([
  ['svg', SVG],
  ['html', HTML],
])('downloads an uploaded %s file, and does not run it', async (extension, content) => {
  const page = await browser.newPage();
  await add(page, '/albums', extension, { cover: content });
  const detail = page.url();
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('.file-link')]);
  expect(download.suggestedFilename()).toMatch(new RegExp(`^\\w{32}\\.${extension}$`));
  expect([page.url(), await page.evaluate('window.ran')]).toEqual([detail, undefined]);
});
