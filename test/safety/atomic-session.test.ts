import {
  Atomic,
  Controller,
  flash,
  Forbidden,
  login,
  sessionUser,
  Template,
  text,
  Use,
  View,
} from 'koa-heirloom';
import supertest from 'supertest';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Controller('/')
@Template('who')
@Use((ctx, next) => next().catch(() => void (ctx.body = 'caught')))
class SignUp extends View {
  override get() {}

  @Atomic() async post() {
    await login(this.ctx, { id: 7 });
    flash(this.ctx, 'message');
    if (this.ctx.query.end === 'throws') throw new Forbidden();
    return text('', { status: this.ctx.query.end === 'refuses' ? 422 : 200 });
  }
}

test.each([
  ['commits', 'user 7, message'],
  ['refuses', 'guest, message'],
  ['throws', 'guest, '],
])('after a sign-up that %s, the next page shows "%s"', async (end, shown) => {
  const { origin } = await serve([SignUp], {
    dataSource: await openDatabase([]),
    keys: ['a secret that is long enough for tests'],
    user: sessionUser((id) => `user ${id}`),
    pug: { who: "| #{user || 'guest'}, #{messages.map((each) => each.text)}" },
  });
  const browser = supertest.agent(origin);
  await browser.post('/').query({ end });
  await browser.get('/').expect(200, shown);
});
