import { Controller, ListView, Model } from 'koa-heirloom';
import { Entity, PrimaryColumn } from 'typeorm';
import { launchBrowser, seriousFindings } from '../support/browser';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { controllers, pug } from './error-site';

@Entity()
class Book {
  @PrimaryColumn('int') id!: number;
}

@Controller('/books')
@Model(Book)
class WithoutTable extends ListView<Book> {}

test('error pages are accessible in light and dark, and fit a phone', async () => {
  const page = await (await launchBrowser()).newPage();
  const dataSource = await openDatabase([Book], { synchronize: false });
  const options = { dataSource, pug: { ...pug, 'book/list': 'p' } };
  for (const env of ['production', 'development']) {
    const { origin } = await serve([...controllers, WithoutTable], { ...options, env });
    for (const path of ['/people/export', '/people/1/card', '/peple', '/books']) {
      await page.goto(origin + path);
      for (const [colorScheme, width] of [
        ['light', 1100],
        ['dark', 375],
      ] as const) {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize({ width, height: 700 });
        expect(await seriousFindings(page)).toEqual([]);
        expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
      }
    }
  }
});
