import {
  Context,
  Controller,
  defineForm,
  field,
  Form,
  FormView,
  json,
  Model,
  redirect,
  Template,
  View,
} from 'koa-heirloom';
import { z } from 'zod';
import { serve } from '../support/serve';
import { FORM_PAGE, inputNamed } from './pages';

/** Serves a form at `/`, whose valid POST answers with the values. */
async function serveForm(fields: any, options: any = {}, page = FORM_PAGE) {
  @Controller('/')
  @Template('page')
  class Page extends FormView {
    override getForm() {
      return new Form<any>(this, fields, options);
    }
    override async formValid(form: Form) {
      return json(form.values);
    }
  }
  const { request, errors } = await serve([Page], { pug: { page } });
  return { request, errors, post: (body: object) => request.post('/').send(body) };
}

describe('FormView', () => {
  class ContactForm extends defineForm({
    email: field.email(),
    site: field.url({ required: false }),
  }) {}

  const sent: unknown[] = [];

  @Controller('/:team/contact')
  @Template('page')
  @Model({ successUrl: '/:team/thanks' })
  class Contact extends FormView<ContactForm> {
    override getForm() {
      return new ContactForm(this);
    }
    override getInitial() {
      return { email: 'me@example.com' };
    }
    override formValid(form: ContactForm) {
      sent.push(form.values);
      return super.formValid(form);
    }
  }
  const start = () => ((sent.length = 0), serve([Contact], { pug: { page: FORM_PAGE } }));

  test('shows initial values and acts on a valid POST, with no database', async () => {
    const { request } = await start();
    await request.get('/a/contact').expect(200, /value="me@example.com"/);
    await request
      .post('/a/contact')
      .type('form')
      .send('email=+zo%C3%AB%40example.com+&admin=1')
      .expect(303)
      .expect('Location', '/a/thanks');
    expect(sent).toEqual([{ email: 'zoë@example.com', site: null }]);
  });

  test('gives its errors as JSON to JSON clients only', async () => {
    const { request } = await start();
    const bad = { email: 'me', site: 'javascript:alert(1)' };
    const post = () => request.post('/a/contact');
    const { body } = await post()
      .send(bad)
      .expect(422)
      .expect('Content-Type', /problem\+json/);
    expect(body).toMatchObject({
      status: 422,
      errors: {
        email: [expect.stringContaining('email address')],
        site: [expect.stringContaining('https://')],
      },
    });
    await post().type('form').accept('json').send(bad).expect(422, body);
    await post().type('form').send(bad).expect(422).expect('Content-Type', /html/);
    await post().accept('html').send(bad).expect(422).expect('Content-Type', /html/);
    expect(sent).toEqual([]);
  });

  test('a validate-only request does not act', async () => {
    const { request } = await start();
    await request
      .post('/a/contact')
      .type('form')
      .send('_validate=1&email=a@b.cd')
      .expect(200, { errors: {}, formErrors: [] });
    await request
      .post('/a/contact?_validate')
      .type('form')
      .send('email=')
      .expect(422, /"email":\["This field is required/);
    expect(sent).toEqual([]);
  });

  test('refuses a body that is no form', async () => {
    const { request } = await start();
    await request.post('/a/contact').type('text').send('email=a@b.cd').expect(415);
    await request.post('/a/contact').send([1]).expect(400);
    await request.post('/a/contact').expect(422);
  });
});

describe('rules', () => {
  test('run on fields and then on the whole form, sync or async', async () => {
    const { post } = await serveForm(
      {
        from: field.integer({
          validate: [
            async (n) => (n === 13 ? 'Unlucky.' : undefined),
            (n) => (n > 9 ? 'Big.' : undefined),
          ],
        }),
        to: field.integer({ required: false, validate: (n) => (n < 0 ? 'Negative.' : undefined) }),
      },
      {
        validate: async ({ from, to }: any) =>
          from === to ? 'Same.' : { to: to !== null && to < from ? 'Too early.' : undefined },
      },
    );
    expect((await post({ from: 13, to: 1 })).body.errors).toEqual({ from: ['Unlucky.'] });
    expect((await post({ from: 2, to: 1 })).body.errors).toEqual({ to: ['Too early.'] });
    expect((await post({ from: 2, to: 2 })).body).toMatchObject({
      errors: {},
      formErrors: ['Same.'],
    });
    await post({ from: 2 }).expect(200, { from: 2, to: null });
  });

  test('may be Standard Schemas, whose output is kept', async () => {
    const { post } = await serveForm(
      {
        code: field.text({
          validate: z
            .string()
            .regex(/^[a-z]+$/, 'Letters.')
            .toUpperCase(),
        }),
        age: field.integer(),
        nick: field.text({ required: false }),
        motto: field.text({ required: false }),
      },
      {
        validate: z
          .object({
            code: z.string(),
            age: z
              .number()
              .min(18, 'Too young.')
              .transform((n) => n + 1),
            nick: z.string().optional(),
            motto: z.string().nullable(),
          })
          .refine(async ({ code }) => code !== 'NO', 'Not that.'),
      },
    );
    await post({ code: 'ab', age: '18' }).expect(200, {
      code: 'AB',
      age: 19,
      nick: null,
      motto: null,
    });
    expect((await post({ code: '1', age: 3 })).body.errors).toEqual({
      code: ['Letters.'],
      age: ['Too young.'],
    });
    expect((await post({ code: 'no', age: 30 })).body.formErrors).toEqual(['Not that.']);
  });

  test('an override of a field that the form lacks is an error that names it', async () => {
    const { request, errors } = await serveForm(
      { title: field.text() },
      { overrides: { titel: {} } },
    );
    await request.get('/').expect(500);
    expect(errors[0].message).toBe('The form has no field "titel". Did you mean "title"?');
  });
});

test('values of the wrong shape are errors on their fields', async () => {
  const { post, request } = await serveForm({
    a: field.text(),
    b: field.boolean(),
    constructor: field.text({ required: false }),
  });
  expect((await post({ a: { x: 1 }, b: [true] })).body.errors).toEqual({
    a: ['Send a plain value, not an object or list.'],
    b: ['Send one value, not a list.'],
  });
  await request
    .post('/')
    .type('form')
    .send('a=1&a=2')
    .expect(422, /more than once/);
  await request
    .post('/')
    .attach('a', Buffer.from('x'), 'x.txt')
    .expect(422, /not a file/);
  await request
    .post('/')
    .type('form')
    .send('a=1&a=1&b=0&b=1')
    .expect(200, '{"a":"1","b":true,"constructor":null}');
});

test('a password is neither trimmed nor shown again, and a read-only field is not taken', async () => {
  const { request } = await serveForm({
    name: field.text(),
    password: field.password(),
    plan: field.text({ readOnly: true, initial: 'free' }),
  });
  const post = (name: string) =>
    request.post('/').type('form').send({ name, password: ' hush ', plan: 'gold' });
  await post('a').expect(200, { name: 'a', password: ' hush ' });
  const { text } = await post('').expect(422);
  expect(text).not.toMatch(/hush|gold/);
  expect(inputNamed(text, 'plan')).toMatch(/value="free".*disabled/);
});

test('files are checked on their field, and the form asks for multipart', async () => {
  const { request } = await serveForm({
    cv: field.file({ maxSize: 4, accept: ['.TXT', 'image/*'] }),
    more: field.files({ required: false }),
  });
  await request.get('/').expect(200, /enctype="multipart\/form-data"/);
  const send = (content: string, name: string) =>
    request.post('/').accept('json').attach('cv', Buffer.from(content), name);
  await send('1234', 'é.txt').expect(200, {
    cv: { name: 'é.txt', type: 'text/plain', size: 4 },
    more: [],
  });
  await send('1', 'a.png').expect(200);
  await send('12345', 'a.txt').expect(422, /larger than the limit of 4 bytes/);
  await send('1', 'a.pdf').expect(422, /not of a kind/);
  await send('', 'a.txt').expect(422, /is empty/);
  await request
    .post('/')
    .send({ cv: { name: 'a.txt', size: 1, path: 'package.json' } })
    .expect(422, /No file arrived/);
});

test('two forms on one page are bound separately', async () => {
  class EmailForm extends defineForm({ email: field.email() }) {}
  @Controller('/')
  @Template('page')
  class Page extends View {
    join = new EmailForm(this, { prefix: 'join' });
    leave = new EmailForm(this, { prefix: 'leave' });
    @Context() forms() {
      return { join: this.join, leave: this.leave };
    }
    override get() {}
    post() {
      const form = this.join.isSubmitted ? this.join : this.leave;
      return form.handle(() => redirect(`/${form.prefix}/${form.values.email}`, 303));
    }
  }
  const { request } = await serve([Page], {
    pug: { page: 'doctype html\ninclude /heirloom/forms\n+form(join)\n+form(leave)' },
  });
  const { text } = await request
    .post('/')
    .type('form')
    .send('_form=leave&leave-email=x')
    .expect(422);
  expect(inputNamed(text, 'leave-email')).toMatch(/value="x".*aria-invalid/);
  expect(inputNamed(text, 'join-email')).not.toMatch(/value=|aria-invalid/);
  await request.post('/').type('form').send('join-email=a@b.cd').expect('Location', '/join/a@b.cd');
});

test('a form can validate the query of a GET', async () => {
  @Controller('/')
  class Search extends View {
    override async get() {
      const form = new Form(
        this,
        { page: field.integer({ min: 1 }), in: field.choices(['a', 'b']) },
        { data: this.ctx.query },
      );
      return (await form.validate()) ? form.values : form.errors;
    }
  }
  const { request } = await serve([Search]);
  await request
    .get('/?page=2&in=b&in=a&__proto__=1&__proto__=2')
    .expect({ page: 2, in: ['b', 'a'] });
  await request.get('/?page=0&in=a').expect({ page: ['Enter a number that is at least 1.'] });
});

test('whatever is typed or declared stays text in the page', async () => {
  const evil = '"><x-evil a=\'';
  const given = {
    label: evil,
    help: evil,
    attributes: { placeholder: evil, class: evil },
    validate: () => evil,
  };
  const choices = [{ value: evil, label: evil }];
  const fields = {
    text: field.text(given),
    area: field.textarea(given),
    hidden: field.text({ ...given, widget: 'hidden' }),
    number: field.integer(given),
    select: field.choice(choices, given),
    other: field.choice(['a']),
    radio: field.choice(choices, { ...given, widget: 'radio' }),
    boxes: field.choices(choices, given),
    flag: field.boolean(given),
  };
  const page = `${FORM_PAGE}(action=view.ctx.request.body.text)\n+field(form.fields.text)(title=view.ctx.request.body.text)`;
  const { request } = await serveForm(fields, {}, page);
  const { text } = await request
    .post('/')
    .type('form')
    .send(Object.fromEntries(Object.keys(fields).map((name) => [name, evil])))
    .expect(422);
  expect(text).toContain('title="&quot;&gt;&lt;x-evil');
  expect(text).not.toMatch(/<x-evil|&amp;/);
});
