import { Controller, defineForm, field, FormView, json, Template } from 'koa-heirloom';
import { launchBrowser, seriousFindings } from '../support/browser';
import { serve } from '../support/serve';

class Everything extends defineForm({
  title: field.text({ maxLength: 20, help: 'Shown in lists.' }),
  body: field.textarea({ trim: false }),
  price: field.decimal({ precision: 6, scale: 2 }),
  day: field.date(),
  startsAt: field.dateTime({ initial: new Date('2025-07-01T10:00:30Z') }),
  status: field.choice(['draft', 'live']),
  size: field.choice(['small', 'large'], { widget: 'radio', help: 'Of the box.' }),
  colours: field.choices(['red', 'green']),
  terms: field.boolean({ required: true }),
  photo: field.file({ required: false }),
}) {}

@Controller('/')
@Template('page')
class Page extends FormView<Everything> {
  override getForm() {
    return new Everything(this);
  }
  override async formValid(form: Everything) {
    return json(form.values);
  }
}

const source = `doctype html
include /heirloom/forms
html(lang='en')
  head
    title Form
  body
    main
      h1 Form
      +form(form, 'Send')(novalidate)`;

test('a form is accessible, keeps what was typed, and submits what it shows', async () => {
  const { origin } = await serve([Page], { pug: { page: source }, timeZone: 'Europe/Berlin' });
  const page = await (await launchBrowser()).newPage();
  const send = () =>
    Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Send' }).click()]);
  await page.goto(origin);
  expect(await seriousFindings(page)).toEqual([]);

  await page.getByLabel('Body').fill('\n</textarea>\né😀');
  await page.getByLabel('Price').fill('1.005');
  await page
    .getByLabel('Day')
    .evaluate((input: any) => Object.assign(input, { type: 'text', value: '03/04/2025' }));
  await page.getByLabel('Status').selectOption('Live');
  await page.getByLabel('Green').check();
  await send();

  expect(await seriousFindings(page)).toEqual([]);
  await page.locator('[role=alert]:focus').waitFor();
  expect(await page.getByRole('alert').getByRole('link').allTextContents()).toEqual([
    'Title',
    'Price',
    'Day',
    'Size',
    'Terms',
  ]);
  expect(await page.getByLabel('Day').inputValue()).toBe('03/04/2025');
  const described = await page.getByLabel('Title').getAttribute('aria-describedby');
  expect(
    await page.locator(described!.replace(/\S+/g, '#$&').replace(' ', ',')).allTextContents(),
  ).toEqual(['Shown in lists.', 'This field is required.']);

  await page.getByLabel('Title').fill('Box');
  await page.getByLabel('Price').fill('1.5');
  await page.getByLabel('Day').fill('2025-04-03');
  await page.getByLabel('Large').check();
  await page.getByLabel('Terms').check();
  await page
    .getByLabel('Photo')
    .setInputFiles({ name: 'é.png', mimeType: 'image/png', buffer: Buffer.from('png') });
  expect(await page.locator(':invalid').count()).toBe(0);
  await send();
  expect(JSON.parse(await page.locator('pre').innerText())).toEqual({
    title: 'Box',
    body: '\n</textarea>\né😀',
    price: '1.50',
    day: '2025-04-03',
    startsAt: '2025-07-01T10:00:30.000Z',
    status: 'live',
    size: 'large',
    colours: ['green'],
    terms: true,
    photo: { name: 'é.png', type: 'image/png', size: 3 },
  });
});
