import { launchBrowser, seriousFindings } from '../support/browser';
import { serve } from '../support/serve';
import { controllers, pug } from './error-site';

test('error pages are accessible in light and dark, and fit a phone', async () => {
  const page = await (await launchBrowser()).newPage();
  for (const env of ['production', 'development']) {
    const { origin } = await serve(controllers, { pug, env });
    for (const path of ['/people/export', '/people/1/card', '/peple']) {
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
