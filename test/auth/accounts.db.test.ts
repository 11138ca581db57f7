import crypto from 'node:crypto';
import {
  Actions,
  Atomic,
  Controller,
  loadBody,
  login,
  mix,
  Model,
  nextUrl,
  redirect,
  Use,
  View,
} from 'koa-heirloom';
import { AccountViewSet, AllowSignUp, UserGroup } from 'koa-heirloom/auth';
import { createTestClient, type TestClient, useCheapPasswordHashes } from 'koa-heirloom/testing';
import passport from 'koa-passport';
import { Strategy } from 'passport-local';
import { afterFile, scratchFolder } from '../support/cleanup';
import { refusal, serve } from '../support/serve';
import { Accounts, accountSite, Home, linkIn, Member, PASSWORD } from './account-site';

useCheapPasswordHashes();

const NEW = { password: 'battery staple', confirmation: 'battery staple' };
let site: Awaited<ReturnType<typeof accountSite>>;
let app: TestClient;
let skew = 0;

async function start(more: object = {}) {
  const client = await createTestClient({ ...site.options, ...more });
  afterFile(() => client.close());
  return client;
}

const logIn = (client: TestClient, name: string, more: object = {}, headers = {}) =>
  client.post('/accounts/login', {
    form: { email: `${name}@example.com`, password: PASSWORD, ...more },
    headers,
  });

async function loggedIn(name: string, more?: object, to = app) {
  const client = to.asGuest();
  expect((await logIn(client, name, more)).status).toBe(303);
  return client;
}

/** Asks for a mail, and returns the response and whatever was sent. */
async function ask(page: string, name: string, headers = {}, to = app) {
  const form = { email: `${name}@example.com` };
  const response = await to.asGuest().post(`/accounts/${page}`, { form, headers });
  return { response, mail: to.mail.splice(0) };
}
const linkFor = async (page: string, name: string, to = app) =>
  linkIn((await ask(page, name, {}, to)).mail[0]);

beforeAll(async () => {
  site = await accountSite();
  const now = () => new Date(Date.now() + skew);
  app = await start({ siteUrl: 'https://example.com', now, strict: true });
  await site.addMember('ada');
  await site.addMember('gone', { isActive: false });
  await site.addMember('passwordless', { passwordHash: '' });
});
afterEach(() => {
  skew = 0;
  jest.restoreAllMocks();
});

describe('login', () => {
  it('logs in with an address in any case, goes to "next", and logs out only by POST', async () => {
    const client = app.asGuest();
    const form = { email: ' ADA@example.com', password: PASSWORD };
    const response = await client.post('/accounts/login?next=/%3Fa=1', { form });
    expect([response.status, response.headers.location]).toEqual([303, '/?a=1']);
    expect((await client.get('/accounts/logout')).status).toBe(405);
    expect((await client.get('/')).text).toBe('ada, visit 1');
    expect((await client.post('/accounts/logout')).status).toBe(303);
    expect((await client.get('/')).status).toBe(302);
    expect((await logIn(client, 'ada', { next: '//evil.example' })).headers.location).toBe('/');
  });

  it('outlives the browser only with "remember me"', async () => {
    const cookie = async (more: object) =>
      String((await logIn(app.asGuest(), 'ada', more)).headers['set-cookie']);
    expect(await cookie({})).not.toContain('expires=');
    expect(await cookie({ remember: 'true' })).toContain('expires=');
  });

  it('refuses everyone with the same page, queries and hashing', async () => {
    const scrypt = jest.spyOn(crypto, 'scrypt');
    const seen = new Set<string>();
    for (const name of ['ada', 'nobody', 'gone', 'passwordless']) {
      const { status, text, queries } = await logIn(
        app.asGuest(),
        name,
        name === 'ada' ? { password: 'wrong' } : {},
      );
      expect([status, scrypt.mock.calls.length]).toEqual([422, 1]);
      const cost = scrypt.mock.calls.splice(0)[0]![3];
      seen.add(JSON.stringify([text.replace(`${name}@`, ''), queries.map(({ sql }) => sql), cost]));
    }
    expect([...seen]).toEqual([expect.stringContaining('is not correct')]);
  });

  it('raises the cost of an old hash, and leaves other sessions alone', async () => {
    const key = crypto.scryptSync(PASSWORD, Buffer.alloc(16), 32, { N: 4, r: 1 }).toString('hex');
    const passwordHash = `scrypt$4$1$1$${'0'.repeat(32)}$${key}`;
    const { id, email } = await site.addMember('old');
    const other = await loggedIn('old');
    await site.members.update(id, { passwordHash });
    await loggedIn('old');
    expect((await Member.findByEmail(site.members.manager, email))!.passwordHash).toMatch(
      /^scrypt\$16\$/,
    );
    expect((await other.get('/')).status).toBe(200);
    await loggedIn('old');
  });

  it('limits failures for each account and each client, even simultaneous ones', async () => {
    @Controller('/accounts')
    class Tight extends Accounts {
      override passwordLimit = { perClient: 3, perEmail: 2, seconds: 60 };
      override mailLimit = { perClient: 2, perEmail: 1, seconds: 60 };
    }
    const tight = await start({ controllers: [Tight], proxy: true });
    const from = (ip: number) => ({ 'x-forwarded-for': `192.0.2.${ip}` });
    const guess = async (name: string, ip: number) =>
      (await logIn(tight, name, { password: 'wrong' }, from(ip))).status;

    for (let count = 0; count < 4; count++) await loggedIn('ada', {}, tight);
    for (const name of ['ada', 'nobody']) {
      const statuses = await Promise.all([name, name.toUpperCase(), ` ${name}`].map(guess));
      expect(statuses.sort()).toEqual([422, 422, 429]);
    }
    expect((await logIn(tight, 'ada', {}, from(8))).headers['retry-after']).toMatch(/^\d+$/);
    expect((await Promise.all([...'abcd'].map((name) => guess(name, 9)))).sort()).toEqual([
      422, 422, 422, 429,
    ]);

    const statuses = [];
    for (const [name, ip] of [
      ['ada', 1],
      ['ada', 2],
      ['a', 1],
      ['a', 3],
      ['b', 1],
    ] as const) {
      statuses.push((await ask('forgot-password', name, from(ip), tight)).response.status);
    }
    expect(statuses).toEqual([303, 429, 303, 429, 429]);
  });
});

describe('changing a password', () => {
  it.each(['cookie', 'store'])('keeps only this session, which is in a %s', async (name) => {
    const rows = new Map<string, object>();
    const store = {
      get: rows.get.bind(rows),
      set: rows.set.bind(rows),
      destroy: rows.delete.bind(rows),
    };
    const own = name === 'store' ? await start({ session: { store } }) : app;
    await site.addMember(name);
    const [client, other] = [await loggedIn(name, {}, own), await loggedIn(name, {}, own)];
    await client.get('/');
    const cookie = Object.entries(client.cookies)
      .map((pair) => pair.join('='))
      .join('; ');
    const change = (more: object) =>
      client.post('/accounts/change-password', {
        form: { currentPassword: PASSWORD, ...NEW, ...more },
      });

    expect((await change({ currentPassword: 'wrong' })).text).toContain('not your current');
    expect((await change({ confirmation: 'something else' })).text).toContain('not the same');
    expect((await change({ password: 'short' })).text).toContain('at least 8');
    expect((await change({ password: 'x'.repeat(257) })).text).toContain('at most 256');
    const { status, headers } = await change({});
    expect(status).toBe(303);
    expect(headers['set-cookie']).toContainEqual(expect.stringMatching(/^koa.sess=(?!.*expires)/));

    expect((await client.get('/')).text).toBe(`${name}, visit 2`);
    expect((await other.get('/')).status).toBe(302);
    expect((await own.asGuest().get('/', { headers: { cookie } })).status).toBe(302);
    expect((await logIn(other, name)).status).toBe(422);
    await loggedIn(name, NEW, own);
  });
});

describe('resetting a password', () => {
  it.each(['forgot-password', 'sign-up'])(
    '%s answers before it looks for the user',
    async (page) => {
      const events: string[] = [];
      const middleware = [(_ctx: unknown, next: any) => next().then(() => events.push('answer'))];
      const watched = await start({ middleware });
      jest
        .spyOn(site.options.dataSource.logger, 'logQuery')
        .mockImplementation(() => events.push('query'));
      for (const name of ['ada', 'nobody', 'gone']) {
        const { response, mail } = await ask(page, name, {}, watched);
        expect([response.status, response.headers.location]).toEqual([
          303,
          `/accounts/${page}?sent=1`,
        ]);
        expect(events.splice(0)).toEqual(['answer', 'query']);
        expect(mail).toHaveLength(
          name === 'ada' || (name === 'nobody' && page === 'sign-up') ? 1 : 0,
        );
      }
    },
  );

  it('mails a link to the configured site, which one of two requests can use', async () => {
    await site.addMember('grace');
    const before = await loggedIn('grace');
    const { mail } = await ask('forgot-password', 'GRACE', { host: 'evil.example' });
    expect(mail).toMatchObject([
      { to: ['grace@example.com'], subject: 'Reset your password on example.com' },
    ]);
    const link = linkIn(mail[0]);
    expect(link).toMatch(/^https:\/\/example.com\/accounts\/reset-password\?token=/);
    expect(await app.asGuest().get(link)).toMatchObject({
      status: 200,
      headers: { 'referrer-policy': 'strict-origin' },
    });

    const clients = [app.asGuest(), app.asGuest()];
    const responses = await Promise.all(clients.map((each) => each.post(link, { form: NEW })));
    expect(responses.map(({ status }) => status).sort()).toEqual([303, 400]);
    const winner = clients[responses.findIndex(({ status }) => status === 303)]!;
    expect((await winner.get('/')).status).toBe(200);
    expect((await before.get('/')).status).toBe(302);
    expect((await winner.get(link)).text).toContain('no longer works');
  });

  it.each<[string, (id: number) => unknown]>([
    ['expired', () => (skew = 3600_000)],
    ['moved', (id) => site.members.update(id, { email: 'elsewhere@example.com' })],
    ['rekeyed', (id) => site.members.update(id, { passwordHash: 'another' })],
    ['deactivated', (id) => site.members.update(id, { isActive: false })],
  ])('refuses the link of a user who has %s', async (name, change) => {
    const { id } = await site.addMember(name);
    const link = await linkFor('forgot-password', name);
    expect((await app.get(link)).status).toBe(200);
    await change(id);
    expect((await app.asGuest().post(link, { form: NEW })).status).toBe(400);
  });

  it('refuses a token that is altered, missing, or meant for the other page', async () => {
    const link = await linkFor('sign-up', 'forger');
    const [page, token] = link.split('?token=') as [string, string];
    const content = Buffer.from(JSON.stringify([9e9, 'victim@example.com'])).toString('base64url');
    const forged = `${page}?token=${token.replace(/^[^.]+/, content)}`;
    for (const url of [forged, page, `${link}&token=a`, link.slice(0, -1)]) {
      expect((await app.get(url)).status).toBe(400);
    }
    await site.addMember('forger');
    expect((await app.get(`/accounts/reset-password?token=${token}`)).status).toBe(400);
  });
});

describe('sign-up', () => {
  it('makes no user until the owner of the address has chosen a password', async () => {
    const link = await linkFor('sign-up', 'Lin');
    const client = app.asGuest();
    expect((await client.post(link, { form: NEW })).status).toBe(422);
    expect(await site.members.countBy({ email: 'lin@example.com' })).toBe(0);

    const form = { ...NEW, name: 'Lin', email: 'boss@example.com', isSuperuser: 'true' };
    const both = await Promise.all([client.post(link, { form }), client.post(link, { form })]);
    expect(both.filter(({ status }) => status === 303)).toHaveLength(1);
    expect(both.filter(({ status }) => status >= 500)).toEqual([]);
    expect(await site.members.findBy({ name: 'Lin' })).toMatchObject([
      { email: 'lin@example.com', isSuperuser: false },
    ]);
    expect((await client.get('/')).text).toBe('Lin, visit 1');
    expect((await client.get(link)).status).toBe(400);
    await loggedIn('lin', NEW);
  });

  it('sends a user no token, and does not touch an account made since the link', async () => {
    const { mail } = await ask('sign-up', 'ada');
    expect(mail[0]!.text).toMatch(/changed\.\n\nLog in: https:\S+login\n\n.*forgot-password$/);
    const link = await linkFor('sign-up', 'late');
    await site.addMember('late', { isActive: false });
    expect((await app.post(link, { form: { ...NEW, name: 'Eve' } })).status).toBe(400);
  });

  it('obeys the hooks of a mixed class, so a link lets in nobody whom login refuses', async () => {
    class Branded extends View {}
    @Controller('/accounts')
    @Model(Member, { fields: [] })
    class Vetted extends mix(Branded, Accounts) {
      override getFormOptions(email: string) {
        return { fixed: { name: `Applicant ${email}` } };
      }
      override async authenticate(email: string, password: string) {
        const user = await super.authenticate(email, password);
        return user?.isStaff ? user : undefined;
      }
    }
    const vetted = await start({ controllers: [Vetted, Home], strict: true });
    expect((await vetted.post(await linkFor('sign-up', 'kim', vetted), { form: NEW })).status).toBe(
      303,
    );
    expect(await site.members.countBy({ name: 'Applicant kim@example.com' })).toBe(1);
    expect((await vetted.get('/')).status).toBe(302);
  });
});

describe('the start', () => {
  const pages = (...decorators: any[]) => {
    @Controller('/accounts')
    class Pages extends AccountViewSet {}
    for (const decorate of decorators) decorate(Pages);
    return [Pages];
  };
  const optionsWith = (more: object) => ({ ...site.options, ...more });

  it('has no sign-up by default, and in production needs mail only for pages that send it', async () => {
    const live = optionsWith({ controllers: pages(Model(Member)), env: 'production' });
    const { mistakes } = await refusal([], live);
    const remedy = expect.stringContaining(
      "@Actions({ except: ['forgotPassword', 'resetPassword'] })",
    );
    expect(mistakes).toMatchObject([
      { code: 'missing-mail', remedy },
      { code: 'missing-mail', remedy },
    ]);

    const controllers = pages(
      Model(Member),
      Actions({ except: ['forgotPassword', 'resetPassword'] }),
    );
    const { request } = await serve([], { ...live, controllers });
    expect((await request.get('/accounts/login').expect(200)).text).not.toContain('<a ');
    await request.get('/accounts/sign-up').expect(404);
  });

  it.each([
    ['no user entity', [Model(UserGroup)], {}],
    ['may not set', [Model(Member, { fields: ['isStaff'] })], {}],
    ['take only "fields"', [Model(Member, { where: { isStaff: true } })], {}],
    ['while a password is hashed', [Model(Member), Atomic()], {}],
    ['which @Actions leaves out', [Model(Member), Actions({ except: ['resetPassword'] })], {}],
    ['"keys" and "user"', [Model(Member)], { user: undefined }],
    ['cannot be saved without "name"', [Model(Member), AllowSignUp()], { strict: true }],
  ])('reports "%s"', async (problem, decorators, more) => {
    const { message } = await refusal(
      [],
      optionsWith({ controllers: pages(...decorators), ...more }),
    );
    expect(message).toContain(problem);
  });

  it.each([
    [
      { 'layout.pug': 'title\n  block title\nmain.ours\n  block content' },
      /<title>Log in<.*"ours".*<form/,
    ],
    [{ 'layout.pug': 'title= title\nmain.ours: block content' }, /<title>Log in<.*"ours".*<form/],
    [{ 'layout.pug': 'block body' }, /<title>Log in<.*<main>.*<form/s],
    [
      { 'layout.pug': 'block content', 'heirloom/accounts/layout.pug': '.own\n  block content' },
      /"own".*<form/,
    ],
    [
      { 'heirloom/accounts/login.pug': 'extends login\nblock append content\n  p Extra' },
      /<form.*Extra/s,
    ],
  ])('frames the pages with %j', async (files, page) => {
    const client = await start({ templates: scratchFolder(files) });
    expect((await client.get('/accounts/login')).text).toMatch(page);
  });

  it('links to the styles of the plain frame under a policy', async () => {
    const headers = { 'Content-Security-Policy': "default-src 'self'" };
    const client = await start({ templates: scratchFolder({}), headers });
    const { text } = await client.get('/accounts/login');
    const [, url] = /rel="stylesheet" href="([^"]+)"/.exec(text)!;
    expect((await client.get(url!)).text).toContain('.card');
  });
});

it('signs in through koa-passport, into a session that ends like any other', async () => {
  const auth = new passport.KoaPassport();
  const findByCard = (card: string) => site.members.findOneBy({ name: card, isActive: true });
  auth.use(
    new Strategy({ usernameField: 'card', passwordField: 'pin' }, (card, pin, done) => {
      if (pin !== '1234') return done(null, false);
      findByCard(card).then((user) => done(null, user ?? false), done);
    }),
  );

  @Controller('/card')
  class CardLogin extends View {
    @Use(
      loadBody,
      auth.authenticate('local', { session: false, failureRedirect: '/accounts/login' }),
    )
    async post() {
      await login(this.ctx, this.ctx.state.user);
      return redirect(nextUrl(this.ctx), 303);
    }
  }

  const member = await site.addMember('holder', { passwordHash: '' });
  const client = await start({
    controllers: [Accounts, Home, CardLogin],
    middleware: [auth.initialize()],
  });
  const swipe = (pin: string) => client.post('/card', { form: { card: 'holder', pin } });
  expect((await swipe('0000')).headers.location).toBe('/accounts/login');
  expect((await client.get('/')).status).toBe(302);
  expect((await swipe('1234')).status).toBe(303);
  expect((await client.get('/')).text).toBe('holder, visit 1');
  member.endSessions();
  await site.members.save(member);
  expect((await client.get('/')).status).toBe(302);
});
