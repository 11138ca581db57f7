import { Controller, Template, View } from 'koa-heirloom';
import { launchBrowser } from '../support/browser';
import { serve } from '../support/serve';

@Controller('/')
@Template('form')
class Page extends View {
  override get() {
    return { action: this.ctx.query.action };
  }
  post() {
    return 'saved';
  }
}

test('a browser may post a form from this origin or a trusted one, and no other', async () => {
  const pug = { form: 'form(method="post" action=action): button Send' };
  const [other, trusted] = [await serve([Page], { pug }), await serve([Page], { pug })];
  const own = await serve([Page], { pug, trustedOrigins: [trusted.origin] });
  const page = await (await launchBrowser()).newPage();

  const statuses = [];
  for (const { origin } of [own, trusted, other]) {
    await page.goto(`${origin}/?action=${encodeURIComponent(own.origin)}`);
    const [response] = await Promise.all([page.waitForNavigation(), page.click('button')]);
    statuses.push(response?.status());
  }
  expect(statuses).toEqual([200, 200, 403]);
});
