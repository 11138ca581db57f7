import { Controller, sessionUser, Template, View } from 'koa-heirloom';
import { serve } from '../support/serve';

// The first release set these cookies, with a `maxAge` of a hundred years. Never edit them.
const SESSION_1 = [
  'koa.sess=eyJ1c2VySWQiOjcsImJhc2tldCI6WyLDqTvwn5iAIiwyXSwiX2V4cGlyZSI6NDk1MTQ3NDA5MDUxOCwiX21heEFnZSI6MzE1MzYwMDAwMDAwMH0=',
  'koa.sess.sig=fN0B-nG-IjXH7612aqC8RGIvS5Y',
];
const FLASH_1 = [
  'heirloom.flash=W3sibGV2ZWwiOiJ3YXJuaW5nIiwidGV4dCI6IlNhdmVkIOKAnMOp4oCdIDxiPiJ9XQ',
  'heirloom.flash.sig=SBvfcQudK7HKc-TcGGo-aWDS8Y8',
];

@Controller('/session')
class Basket extends View {
  override get() {
    return { user: this.ctx.state.user, basket: this.ctx.session.basket };
  }
}

@Controller('/messages')
@Template('messages')
class Messages extends View {}

const open = () =>
  serve([Basket, Messages], {
    keys: ['a secret for tests'],
    user: sessionUser((id) => ({ id })),
    pug: { messages: 'each message in messages\n  p(class=message.level)= message.text' },
  });

test('a session cookie of version 1 keeps its user and its values', async () => {
  const { request } = await open();
  await request
    .get('/session')
    .set('Cookie', SESSION_1.join('; '))
    .expect(200, { user: { id: 7 }, basket: ['é;😀', 2] });
});

test('a flash cookie of version 1 shows its message', async () => {
  const { request } = await open();
  await request
    .get('/messages')
    .set('Cookie', FLASH_1.join('; '))
    .expect(200, '<p class="warning">Saved “é” &lt;b&gt;</p>');
});
