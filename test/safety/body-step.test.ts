import { Controller, Guard, LoginRequired, Post, View } from 'koa-heirloom';
import { serve } from '../support/serve';

const seenByGuard: unknown[] = [];

@Controller('/')
class Echo extends View {
  @Post()
  @LoginRequired()
  @Guard(({ ctx }) => seenByGuard.push(ctx.request.body) > 0)
  echo() {
    return this.ctx.request.body;
  }
}

test('a plain action has the body, which is read once its guards have passed', async () => {
  const { request } = await serve([Echo], { user: (ctx) => ctx.query.user });
  await request.post('/?user=ada').type('form').send('a=1').expect(200, { a: '1' });
  await request.post('/?user=ada').type('json').send('{').expect(400);
  await request.post('/').type('json').send('{').expect(401);
  expect(seenByGuard).toEqual([undefined, undefined]);
});
