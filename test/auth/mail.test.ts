import { once } from 'node:events';
import {
  Atomic,
  Controller,
  createApp,
  Get,
  Inject,
  type Mail,
  Mailer,
  Post,
  text,
  View,
} from 'koa-heirloom';
import { createTestClient } from 'koa-heirloom/testing';
import { afterFile, scratchFolder } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { refusal, serve } from '../support/serve';

/* eslint-disable @typescript-eslint/no-require-imports -- these packages have no types */
const { simpleParser } = require('mailparser');
const { SMTPServer } = require('smtp-server');

@Controller('/notes')
class Notes extends View {
  @Inject(Mailer) mailer!: Mailer;

  @Get(':id')
  show() {
    return 'A note';
  }

  @Post()
  @Atomic()
  share() {
    const { to = 'ada@example.com', name = 'Ada', status = 200 } = this.ctx.request.body as any;
    this.mailer.send({ to, template: 'mail/note', context: { name } });
    return text('Shared', status);
  }
}

const templates = scratchFolder({
  'mail/note/subject.pug': '| For #{name}',
  'mail/note/text.pug': ".\n  Hello #{name},\n\n  #{url('Notes.show', { id: 7 })}",
  'mail/note/html.pug': 'p Hello #{name}',
});
const HOSTILE = 'Zoë <b>&amp; "co"\r\nBcc: eve@example.com =?UTF-8?Q?hidden?=';
const PLAIN = { to: 'ada@example.com', subject: 'Hello', text: 'Hello, Ada' };
let options: any;
beforeAll(async () => {
  options = { controllers: [Notes], templates, dataSource: await openDatabase([]) };
});

describe('in the test client', () => {
  it('collects mail with links that work, but none from a rollback or to a forged address', async () => {
    const logger = { error: () => undefined };
    const client = await createTestClient({
      ...options,
      logger,
      siteUrl: 'https://example.com/app',
    });
    afterFile(() => client.close());
    await client.post('/notes', { json: { status: 422 } });
    for (const to of ['a@example.com, b@example.com', 'a@example.com\nBcc: b', 'a', [], null]) {
      expect((await client.post('/notes', { json: { to } })).status).toBe(500);
    }
    expect(client.mail).toEqual([]);

    await client.asGuest().post('/notes', { json: {}, headers: { host: 'evil.example' } });
    const link = 'https://example.com/app/notes/7';
    expect(client.mail).toMatchObject([
      { to: ['ada@example.com'], subject: 'For Ada', text: `Hello Ada,\n\n${link}` },
    ]);
    expect((await client.get(link)).text).toBe('A note');
  });

  it('injects a replacement', async () => {
    const send = jest.fn();
    const client = await createTestClient({ ...options, replace: [[Mailer, { send }]] });
    afterFile(() => client.close());
    await client.post('/notes', { json: {} });
    expect([send.mock.calls.length, client.mail.length]).toEqual([1, 0]);
  });
});

it('sends through SMTP, keeps typed text as text, and logs a refusal', async () => {
  const received: any[] = [];
  const smtp = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    onRcptTo: ({ address }: any, _session: any, done: any) =>
      done(address.startsWith('gone') ? new Error('No such mailbox') : undefined),
    async onData(stream: any, { envelope }: any, done: any) {
      const recipients = envelope.rcptTo.map(({ address }: any) => address);
      received.push({ recipients, ...(await simpleParser(stream)) });
      done();
    },
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  afterFile(() => new Promise((resolve) => smtp.close(resolve)));
  const mail = { transport: `smtp://127.0.0.1:${smtp.server.address().port}` };
  const live = { ...options, env: 'production', mail, siteUrl: 'https://example.com/app/' };
  const { app, request, errors } = await serve([Notes], live);

  const to = { name: HOSTILE, address: 'ada@example.com' };
  await request.post('/notes').send({ to, name: HOSTILE }).expect(200);
  await request.post('/notes').send({ to: 'gone@example.com' }).expect(200);
  await app.mailer.flush();

  const oneLine = HOSTILE.replace('\r\n', ' ').replace('=?', '= ?');
  expect(received).toMatchObject([
    {
      recipients: ['ada@example.com'],
      subject: `For ${oneLine}`,
      from: { text: 'no-reply@example.com' },
    },
  ]);
  expect(received[0].to.value).toHaveLength(1);
  expect(received[0].text).toContain('Hello Zoë <b>&amp; "co"\nBcc:');
  expect(received[0].text).toContain('https://example.com/app/notes/7');
  expect(received[0].html).toContain('Zoë &lt;b&gt;&amp;amp; &quot;co&quot;');
  expect(errors.map(String)).toEqual([expect.stringMatching(/not sent.*No such mailbox/)]);
});

it('answers without waiting for delivery, and waits for it when the app closes', async () => {
  const delivered: Mail[] = [];
  let finish!: () => void;
  const gate = new Promise<void>((resolve) => (finish = resolve));
  const transport = (mail: Mail) => gate.then(() => delivered.push(mail));
  const { app, request } = await serve([Notes], { ...options, mail: { transport } });
  await request.post('/notes').send({}).expect(200);
  const closing = app.close().then(() => delivered.length);
  setImmediate(finish);
  expect(await closing).toBe(1);
});

it('prints mail in development', async () => {
  const log = jest.spyOn(console, 'log').mockImplementation();
  const app = await createApp({ controllers: [], env: 'development' });
  app.mailer.send(PLAIN);
  await app.close();
  expect(log.mock.calls).toEqual([['--- Mail to ada@example.com: Hello\nHello, Ada\n---']]);
  log.mockRestore();
});

it('needs a transport in production only for a controller that sends mail', async () => {
  const { mistakes } = await refusal([Notes], { ...options, env: 'production' });
  expect(mistakes).toMatchObject([
    { code: 'missing-mail', problem: expect.stringContaining('Notes.mailer') },
  ]);
  const app = await createApp({ controllers: [], env: 'production' });
  expect(() => app.mailer.send(PLAIN)).toThrow('no way to send mail');
});

it.each([
  [{ mail: { transport: 'mail.example.com' } }, '"mail.transport"'],
  [{ mail: { form: 'a@example.com' } }, 'no option "mail.form"'],
  [{ mail: { transport: { jsonTransport: true } } }, 'no address to send from'],
  [{ siteUrl: 'example.com' }, '"siteUrl"'],
])('refuses %j', async (given, problem) => {
  expect((await refusal([], given as any)).message).toContain(problem);
});
