import fc from 'fast-check';
import { Controller, field, Form, json, View } from 'koa-heirloom';
import { serve } from '../support/serve';

const optional = { required: false } as const;
const FIELDS = {
  integer: field.integer(optional),
  number: field.number(optional),
  price: field.decimal({ ...optional, scale: 2 }),
  weight: field.decimal({ ...optional, scale: 3 }),
  date: field.date(optional),
  time: field.time(optional),
  instant: field.dateTime(optional),
  url: field.url({ ...optional, maxLength: 60 }),
  email: field.email(optional),
  slug: field.slug({ ...optional, maxLength: 30 }),
  choice: field.choice(['crème', 'a\u200Bb', 'ab'], optional),
  flag: field.boolean(),
  json: field.json(optional),
  text: field.text(optional),
  password: field.password(optional),
};
type Name = keyof typeof FIELDS;

@Controller('/')
class Page extends View {
  post() {
    const form = new Form(this, FIELDS);
    return form.handle(() => json({ values: form.values }));
  }
}

let request: Awaited<ReturnType<typeof serve>>['request'];
beforeAll(async () => {
  ({ request } = await serve([Page], { timeZone: 'Europe/Berlin' }));
});

async function read(name: Name, typed: string) {
  const { body } = await request
    .post('/')
    .type('form')
    .accept('json')
    .send(new URLSearchParams({ [name]: typed }).toString());
  return body.values ? body.values[name] : { error: body.errors[name][0] };
}

/** Each row has a field, the value, and the ways to type it. */
const READ: [Name, unknown, ...string[]][] = [
  ['integer', 123, '١٢٣', '۱۲۳', '१२३', '๑๒๓', '１２３', '𝟙𝟚𝟛', '\u200E 123\u200B', '1\u200D23'],
  ['integer', -5, '−5', '–5', '\u061C-٥', '－５'],
  ['integer', 1234, '1234.000'],
  ['integer', null, '\u200B', '\u202A \u202C'],
  ['number', 3.142, '3.142', '٣٫١٤٢'],
  ['price', '0.25', '0.250', '.250', '00.250'],
  ['price', '12.50', '12.5', '12.5000', '١٢٫٥٠٠', '\u206612.50\u2069'],
  ['price', '1234.50', '1234.500'],
  ['weight', '12.500', '12.500'],
  ['date', '2006-10-25', '25 Oct 2006', 'October 25, 2006', '25.10.2006', '10/25/2006'],
  ['date', '2006-10-25', '25-OCT-2006', '25oct2006', 'Oct. 25th, 2006', '2006 Oct 25', '20061025'],
  ['date', '2006-10-25', 'Wednesday, the 25th of October 2006', '25. 10. 2006', '25 10 2006'],
  ['date', '2006-10-25', '2006年10月25日', '２００６年１０月２５日（水）', '2006년 10월 25일'],
  ['date', '2006-10-25', '2006. 10. 25.', '٢٥\u200F/١٠\u200F/٢٠٠٦', '2006–10–25', '25102006'],
  ['date', '2006-10-25', '25. Oktober 2006', '25 de octubre de 2006', '25 октября 2006 г.'],
  ['date', '2006-10-25', '2006-10-25 00:00:00', '10/25/2006 12:00:00 AM', '25.10.2006 0:00'],
  ['date', '2025-04-04', '04/04/2025', '4.4.2025'],
  ['date', '2025-04-03', 'Thu 03/04/2025', '3 April 2025'],
  ['date', '2025-03-25', '٢٥ مارس ٢٠٢٥', '25. März 2025'],
  ['date', '2025-09-01', '1 Sept 2025', '1er septembre 2025'],
  ['date', '2025-02-04', '4 fevrier 2025', 'mar, 4 feb 2025'],
  ['time', '14:30:00', '2:30 pm', '2:30PM', '02:30\u202Fp.m.', '2.30 pm', '14.30', '14h30', '1430'],
  ['time', '14:30:00', '١٤:٣٠', '٢:٣٠ م', '１４：３０', '14時30分', '午後2:30', '오후 2시 30분'],
  ['time', '14:30:00', '14:30 Uhr', '2:30 p. m.', 'T14:30'],
  ['time', '14:00:00', '2pm', '2p', '2 PM', '14h', '14 Uhr'],
  ['time', '00:00:00', '12 am', '12:00 AM', 'midnight'],
  ['time', '12:00:00', '12 pm', 'noon', '12 noon'],
  ['instant', '2006-10-25T14:30:59.000Z', '2006-10-25 14:30:59 UTC', '20061025T143059Z'],
  ['instant', '2006-10-25T14:30:59.000Z', 'Wed, 25 Oct 2006 14:30:59 GMT', '25.10.2006 16.30.59'],
  ['instant', '2006-10-25T14:30:59.000Z', 'Wed Oct 25 14:30:59 UTC 2006', '10/25/2006, 4:30:59 PM'],
  ['instant', '2006-10-25T14:30:59.000Z', 'Wed Oct 25 2006 16:30:59 GMT+0200 (Central European)'],
  ['instant', '2006-10-25T14:30:59.000Z', '2006-10-25 20:00:59 UTC+5:30', '2006-10-25T14:30:59z'],
  ['instant', '2006-10-25T14:30:59.000Z', '2006-10-25 10:30:59 America/New_York'],
  ['instant', '2006-10-25T14:30:59.000Z', '2006-10-25T16:30:59+02:00[Europe/Paris]'],
  ['instant', '2006-10-25T14:30:59.000Z', '2006-10-25 16:30:59 +0200 CEST'],
  ['instant', '2006-10-25T12:30:00.000Z', 'October 25, 2006 at 2:30 pm', '2:30 pm Oct 25 2006'],
  ['instant', '2006-10-25T12:30:00.000Z', '2006年10月25日 14時30分', '14:30 25 October 2006'],
  ['instant', '2025-01-03T13:30:00.000Z', '2025-01-03 2:30p', '2025-01-03T08:30-05:00'],
  ['instant', '2025-01-03T13:30:00.000Z', '3 Jan 2025 8:30 -0500', '3 Jan 2025 8:30:00-05:00'],
  ['instant', '2025-01-03T13:30:00.000Z', '3 Jan 2025 8:30 am UTC-05:00'],
  ['instant', '2006-10-24T22:00:00.000Z', '25.10.2006', '2006. 10. 25.'],
  ['url', 'https://example.com', 'example.com', '//example.com', '\u200Bhttps://exam\u00ADple.com'],
  ['url', 'https://example.com:8080/a?b=http://c', 'example.com:8080/a?b=http://c'],
  ['url', 'https://bücher.example/@a', 'bücher.example/@a'],
  ['url', 'https://a.example/می\u200Cشود/👩\u200D💻', 'a.example/می\u200Cشود/👩\u200D💻\u200D'],
  ...[
    ...['http://localhost:3000', 'http://[::1]/', 'http://10.0.0.1', 'HTTP://a_b.example.com.'],
    ...['https://me:pw@example.com', 'https://example.com/https://example.org', 'http://例え.jp'],
  ].map((url): [Name, string, string] => ['url', url, url]),
  ['email', 'ada@example.com', '\u202Aada@example.com\u202C', 'ada\u200B@example.com\u200D'],
  ...["o'neil+a.b@mail.example-1.co.uk", 'zoë@bücher.example', 'نامه\u200Cای@example.com'].map(
    (email): [Name, string, string] => ['email', email, email],
  ),
  [
    'slug',
    'creme-brulee',
    ' Crème  Brûlée! ',
    'cre\u0300me--bru\u200Blee',
    'Creme™ 👩\u200D💻 brulee',
  ],
  ['slug', '1-1-2-cups', '1½ cups'],
  ['slug', 'dont-strasse-lodz-a_b', 'Don’t: Straße, Łódź, _a_b_'],
  ['slug', 'привет-мой-हिन्दी-がく', 'Привет, мой हिन्दी がく'],
  ['choice', 'crème', 'cre\u0300me', '\u200Ecrème'],
  ['choice', 'a\u200Bb', 'a\u200Bb'],
  ['choice', null, '\u200B'],
  ['flag', true, 'yes\u200B'],
  ['json', { a: '"\u200B' }, '\u200B{"a":\u200E "\\"\u200B"}'],
  ['text', '\u200Fa\u200Bb', '\u200Fa\u200Bb'],
  ['password', 'a\u200B', 'a\u200B'],
];

/** Each row has a field, the cause that its message names, and the inputs. */
const REFUSED: [Name, string, ...string[]][] = [
  ['price', 'could mean 12.50 or 12500', '12.500', '+12.500', '١٢.٥٠٠', '１２．５００'],
  ['price', 'at most 2 decimal places. If you mean -12345', '-12.345'],
  ['integer', 'could mean 1 or 1000', '1.000', '١.٠٠٠', '１．０００'],
  ['integer', 'separator', '1,000', '١٬٠٠٠'],
  ['integer', 'Enter a number', '2²', '½', '①', '10–20'],
  ['date', 'Write 3 April 2025 or 4 March 2025', '03/04/2025', '3.4.2025', '٣/٤/٢٠٢٥', '03042025'],
  ['date', 'which month', '3 listopada 2025'],
  ['date', 'four digits', '10/25/06', '25.10.06', '25 Oct 06'],
  ['date', 'year is missing', '25 October', '10/25'],
  ['date', 'day is missing', 'October 2006', '2006-10'],
  ['date', 'no 2025-02-30', '30 Feb 2025', '30/02/2025', '2/30/2025'],
  ['date', 'is a Wednesday', 'Monday 25 October 2006'],
  ['date', 'another calendar', '۱۴۰۳/۰۱/۱۵', '๒๕/๑๐/๒๕๔๙', '25/10/2549'],
  ['date', 'Enter a date', '1-4 Mar 2025'],
  ['date', 'without a time', '25 Oct 2006 2pm', '2006-10-25T00:00Z'],
  ['date', 'Enter a date', 'today', '25 Oct Nov 2006', '-2006-10-25', '25 Oct 2006 BC', '45000'],
  ['time', 'does not go with', '14:30 am', '0:30 pm', '午後12時'],
  ['time', 'two digits', '14:60', '2:3', '14:30:61'],
  ['time', 'without a zone', '2:30 pm UTC', '14:30+02:00'],
  ['time', 'Enter a time', '2', '14.5', '2006-10-25 14:30', '-2:30', '2:30 am pm'],
  ['instant', 'does not name one time zone', '2006-10-25 14:30 CST', '2006-10-25 2pm Mars/Base'],
  ['instant', 'could be mixed up', '03/04/2025 2:30 pm UTC'],
  ['instant', 'happens twice in America/New_York', '2 Nov 2025 1:30 am America/New_York'],
  ['instant', 'Enter a date', '25 Oct 2006 midnight', '14:30', '2006-10-25 14'],
  ['instant', 'Enter a date', '2006-10-25 2:30-3:30', '2006-10-25 2pm-3pm'],
  ['instant', 'not an offset', '2006-10-25 14:30-15:30', '2006-10-25 14:30+02:99'],
  ['instant', 'span of time', '25 Oct 2006 10:00-11:00', '25 Oct 2006 9am–11'],
  ['instant', 'Enter a date', '2:30p 3/1/2025'],
  ['url', 'twice', 'https://https://example.com', 'http://https//example.com'],
  ['url', 'twice', 'https://example.comhttps://example.com'],
  ['url', '“,”', 'https://example,com', 'www.example,com'],
  ['url', 'dot with no name', 'https://.com', 'example..com', 'none.', 'https://www.'],
  ['url', 'hyphen', 'https://-example.com', 'example-.com'],
  ['url', 'domain is missing', 'https:///example.com', 'https://'],
  ['url', 'port', 'https://example.com:99999', 'https://example.com:/a'],
  ['url', 'not a domain', '3.14', 'http://1.2.3', 'https://123', 'https://example.c', 'a.b，com'],
  ['url', 'spaces', 'example .com'],
  ['url', 'at most 60', `example.com/${'a'.repeat(45)}`],
  [
    'url',
    'Enter a web address',
    'example',
    'ada@example.com',
    'mailto:a@b.cd',
    'ftp://example.com',
  ],
  ['url', 'Enter a web address', 'javascript:a.b', '/a.html', 'http:/example.com', 'http//a.com'],
  ['email', 'two in a row', 'ada..l@example.com', '.ada@example.com', 'ada.@example.com'],
  ['email', 'hyphen', 'ada@-example.com', 'ada@example-.com', 'ada@example.-com'],
  ['email', 'dot with no name', 'ada@example..com', 'ada@example.com.'],
  ['email', '“,”', 'ada@example,com', 'ada,l@example.com'],
  ['email', 'cannot have', '“ada@example.com', 'o’neil@example.com', 'ada，l@example.com'],
  ['email', 'no ending', 'ada@example'],
  ['email', 'not a domain', 'ada@example.123', 'ada@10.0.0.1'],
  ['email', 'more than one @', 'ada@@example.com', 'a@b.cd, e@f.gh'],
  ['email', 'around the address', 'Ada <ada@example.com>', 'mailto:ada@example.com'],
  ['slug', 'letter or digit', '?!', '😀'],
  ['slug', 'at most 30', 'a'.repeat(31)],
];

const cases = <T>(rows: [Name, T, ...string[]][]) =>
  rows.flatMap(([name, outcome, ...all]) => all.map((typed) => [name, typed, outcome] as const));

test.each(cases(READ))('%s reads %j', async (name, typed, value) => {
  expect(await read(name, typed)).toEqual(value);
});

test.each(cases(REFUSED))('%s refuses %j', async (name, typed, cause) => {
  expect(await read(name, typed)).toEqual({ error: expect.stringContaining(cause) });
});

test('an accented domain is still read once the check has been optimised', async () => {
  const site = field.url();
  @Controller('/')
  class Many extends View {
    async get() {
      let readCount = 0;
      for (let n = 0; n < 20_000; n++) {
        const form = new Form(this, { site }, { data: { site: 'https://münchen.de' } });
        readCount += Number(await form.validate());
      }
      return json(readCount);
    }
  }
  await (await serve([Many])).request.get('/').expect('20000');
});

test('a JSON number has one reading', async () => {
  const { body } = await request.post('/').type('json').send('{"price":12.500,"integer":1.000}');
  expect(body.values).toMatchObject({ price: '12.50', integer: 1 });
});

test('an instant as any locale prints it is read rightly or refused', async () => {
  const locales = 'en-US en-GB en-IN de fr es it pt nl sv fi pl ru tr ar-EG hi ja ko zh'.split(' ');
  const printed = fc.record({
    minutes: fc.integer({ min: 2e7, max: 3e7 }),
    locale: fc.constantFrom(...locales),
    dateStyle: fc.constantFrom('full', 'long', 'medium', 'short'),
  });
  let readCount = 0;
  for (const { minutes, locale, dateStyle } of fc.sample(printed, { seed: 1, numRuns: 120 })) {
    const instant = new Date(minutes * 60_000);
    const options = { dateStyle, timeStyle: 'short', timeZone: 'Europe/Berlin' } as const;
    const typed = instant.toLocaleString(locale, options);
    const value = await read('instant', typed);
    if (value.error) continue;
    expect([typed, value]).toEqual([typed, instant.toISOString()]);
    readCount++;
  }
  expect(readCount).toBeGreaterThan(80);
});
