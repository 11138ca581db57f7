import {
  Controller,
  Describe,
  describeEntity,
  EntityTable,
  field,
  Get,
  Model,
  ModelViewSet,
  Template,
} from 'koa-heirloom';
import { AdminLog, AdminSite } from 'koa-heirloom/admin';
import {
  Column,
  type DataSource,
  Entity,
  EntitySchema,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { inputNamed, optionsIn, submissionOf } from '../forms/pages';
import { INSTANT, openDatabase } from '../support/database';
import { refusal, serve } from '../support/serve';

enum Wear {
  AsNew,
  WellRead,
}

class Place {
  @Column({ default: '' }) @Describe({ label: 'Postcode' }) zip!: string;
}

abstract class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column()
  @Describe({
    label: 'Code',
    help: '13 digits',
    validate: (isbn) => (/^\d{13}$/.test(isbn) ? undefined : 'Enter 13 digits.'),
  })
  isbn!: string;
}

@Entity()
class Branch {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column(() => Place) front!: Place;
  @Column(() => Place) @Describe({ label: 'Delivery' }) back!: Place;
}

@Entity()
@Describe({ name: 'copy' })
class BookCopy extends Item {
  @ManyToOne(() => Branch) @Describe({ label: 'Kept at' }) branch!: Branch | null;
  @Column()
  @Describe({ label: 'Availability', choices: { a: 'Available', o: 'On loan' } })
  status!: string;
  @Column('int') @Describe({ choices: { 7: 'A week', 28: 'Four weeks' } }) days!: number;
  @Column('simple-enum', { enum: Wear, default: Wear.AsNew }) wear!: Wear;
  @Column('simple-array')
  @Describe({ choices: { l: 'Large print', b: 'Braille' } })
  aids!: string[];
  @Column(INSTANT, { nullable: true }) @Describe({ help: 'When it is due' }) due!: Date | null;
  @Column(() => Place) shelf!: Place;
}
describeEntity(BookCopy, { properties: { isbn: { label: 'ISBN' } } });

@Entity()
class Shelf {
  @PrimaryColumn() @Describe({ choices: { t: 'Top' } }) place!: string;
}

const Fine = new EntitySchema<{ id: number; wear: Wear; paid: boolean }>({
  name: 'Fine',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    wear: { type: 'simple-enum', enum: Wear },
    paid: { type: Boolean },
  },
});
describeEntity(Fine, {
  name: 'fee',
  pluralName: 'fees due',
  properties: { paid: { choices: { true: 'Settled', false: 'Open' }, widget: 'radio' } },
});

@Controller('/copies')
@Model(BookCopy, {
  fields: ['isbn', 'branch', 'status', 'days', 'wear', 'aids', 'due'],
  filters: ['status'],
})
class Copies extends ModelViewSet<BookCopy> {}

@Controller('/cards')
@Model(BookCopy, { fields: ['status', 'days', 'wear'] })
class Cards extends ModelViewSet<BookCopy> {
  override getFormOptions() {
    const status = field.textarea({ label: 'Whereabouts' });
    const wear = { choices: [{ value: Wear.WellRead, label: 'Worn' }] };
    return { overrides: { status, days: { choices: [28] }, wear } as object };
  }

  @Get('/:id/card')
  @Template('card')
  card() {
    this.context.fine = { id: 1, wear: Wear.AsNew, paid: true };
  }

  @Get('/:id/slip')
  @Template('slip')
  slip() {}
}

const pug = {
  card: `
| #{displayLabel(object, 'status')}: #{displayValue(object, 'status')}; #{displayValue(object)};
|  #{displayLabel('BookCopy', 'isbn')}; #{displayValue(object, 'aids')};
|  #{displayValue(object, 'branch.name') || 'none'}; #{displayValue(fine, 'paid')}`,
  slip: `= displayValue(object, 'staus')`,
};

let errors: Error[];
let dataSource: DataSource;
let request: Awaited<ReturnType<typeof serve>>['request'];
const page = async (url: string) => (await request.get(url).expect(200)).text;
const copy = { isbn: '9780141439518', status: 'o', days: 7, wear: Wear.WellRead, aids: ['l', 'b'] };
const stored = (id: number) => dataSource.manager.findOneByOrFail(BookCopy, { id });

beforeAll(async () => {
  dataSource = await openDatabase([Branch, BookCopy, Fine, Shelf, AdminLog]);
  await dataSource.manager.save(BookCopy, { ...copy });
  const other = { isbn: '9781111111111', status: 'a', days: 28, wear: Wear.AsNew };
  await dataSource.manager.save(BookCopy, { ...other, aids: ['B', 'bb', 'l'] });
  const site = new AdminSite({ access: () => true });
  site.register(BookCopy, {
    columns: ['isbn', 'status', 'days', 'wear', 'aids'],
    filters: ['status', 'days', 'wear', 'aids'],
    search: ['status', 'days', 'wear'],
  });
  site.register(Fine).register(Shelf);
  ({ request, errors } = await serve([Copies, Cards, ...site.controllers], {
    dataSource,
    pug,
    keys: ['k'.repeat(32)],
  }));
});

describe('a described entity', () => {
  it('has labels from its bases, its embedded entities and its relations', () => {
    const table = EntityTable.of(dataSource, BookCopy);
    const paths = ['isbn', 'shelf.zip', 'branch.name', 'branch.front.zip', 'branch.back.zip'];
    expect(paths.map((path) => table.property(path).label)).toEqual([
      'ISBN',
      'Postcode',
      'Kept at name',
      'Kept at front postcode',
      'Kept at delivery postcode',
    ]);
    expect([table.name, table.pluralName]).toEqual(['copy', 'copies']);
  });

  it.each(['/copies/1/edit', '/admin/book-copy/1/edit'])('gives %s its inputs', async (url) => {
    const html = await page(url);
    for (const text of [
      'ISBN',
      '13 digits',
      'When it is due',
      'Kept at',
      'Availability',
      'Large print',
    ]) {
      expect(html).toContain(text);
    }
    expect(optionsIn(html, 'selected')).toEqual(['On loan', 'A week', 'Well read']);
  });

  it.each(['on+LOAN', 'read', '"a+week"'])('is found by a choice’s label: %s', async (words) => {
    const html = await page(`/admin/book-copy?q=${words}`);
    expect(html).toContain(copy.isbn);
    expect(html).not.toContain('9781111111111');
  });

  it('has labels in its history, and in a name that is made of its key', async () => {
    const form = { ...copy, isbn: '9783333333333' };
    await request.post('/admin/book-copy/new').send(form).expect(303);
    await dataSource.manager.delete(BookCopy, { isbn: form.isbn });
    expect(await page('/admin/book-copy/-/history')).toContain('Large print, Braille');
    await dataSource.manager.insert(Shelf, { place: 't' });
    expect(await page('/admin/shelf/t/edit')).toContain('Shelf Top');
  });

  it('saves choices as the column holds them, and refuses what the description does', async () => {
    const post = (body: object) => request.post('/copies/new').type('form').send(body);
    const refused = await post({ ...copy, isbn: '12', status: 'x' }).expect(422);
    expect(refused.text).toContain('Enter 13 digits.');
    expect(refused.text).toContain('“x” is not one of the choices.');
    const { headers } = await post({
      ...copy,
      isbn: '9782222222222',
      days: '28',
      wear: '0',
      aids: 'b',
    }).expect(303);
    const id = Number(/\d+/.exec(headers.location!));
    expect(await stored(id)).toMatchObject({ days: 28, wear: Wear.AsNew, aids: ['b'] });
  });

  it('keeps stored values that are not among the choices', async () => {
    const odd = { status: 'lost', days: 3, aids: ['x', 'l'] };
    const { id } = await dataSource.manager.save(BookCopy, { ...copy, ...odd });
    const body = submissionOf(await page(`/copies/${id}/edit`), { isbn: '9780000000002' });
    await request.post(`/copies/${id}/edit`).send(body).expect(303);
    expect(await stored(id)).toMatchObject({ ...odd, isbn: '9780000000002' });
  });

  it.each(['/admin/book-copy', '/copies/1'])('shows labels on %s', async (url) => {
    const html = await page(url);
    for (const text of ['Availability', 'On loan', 'A week', 'Well read', 'Large print, Braille']) {
      expect(html).toContain(text);
    }
  });

  it.each([
    ['status=o', 'On loan', ['9780141439518']],
    ['days=28', 'Four weeks', ['9781111111111']],
    ['wear=0', 'As new', ['9781111111111']],
    ['aids=b', 'Braille', ['9780141439518']],
    ['aids=l', 'Large print', ['9780141439518', '9781111111111']],
  ])('is filtered by %s', async (filter, label, isbns) => {
    const html = await page(`/admin/book-copy?is.${filter}`);
    expect(html).toMatch(new RegExp(`aria-current[^>]*>${label}<`));
    const known = ['9780141439518', '9781111111111'];
    expect(known.filter((isbn) => html.includes(isbn))).toEqual(isbns);
  });

  it("labels the options of a view set's filter", async () => {
    const html = await page('/copies?is.status=a');
    expect(html).toMatch(/Availability.*On loan.*9781111111111/s);
    expect(html).not.toContain(copy.isbn);
  });

  it("yields to a form's overrides", async () => {
    const html = await page('/cards/1/edit');
    expect(html).toContain('Whereabouts');
    expect(optionsIn(html)).toEqual(['Four weeks', 'A week', 'Worn']);
    expect(inputNamed(html, 'status')).toMatch(/^<textarea/);
  });

  it("gives the app's own templates its labels", async () => {
    expect((await page('/cards/1/card')).replace(/\s+/g, ' ')).toBe(
      'Availability: On loan; 9780141439518; ISBN; Large print, Braille; none; Settled',
    );
    await request.get('/cards/1/slip').expect(500);
    expect(errors.at(-1)!.message).toContain(
      'which BookCopy does not have. Did you mean "status"?',
    );
  });

  it('may be an EntitySchema', async () => {
    const html = await page('/admin/fine/new');
    expect(html).toContain('Add fee');
    expect(optionsIn(html)).toEqual(['As new', 'Well read']);
    expect(inputNamed(html, 'paid')).toContain('type="radio"');
    await request.post('/admin/fine/new').send('wear=1&paid=false').expect(303);
    expect(await page('/admin/fine')).toMatch(/Fees due.*Well read.*Open/s);
  });
});

it('reports the mistakes in descriptions at the start', async () => {
  @Entity()
  @Describe({ label: 'Slip' })
  class Slip {
    @PrimaryGeneratedColumn() id!: number;
    @Column() @Describe({ lable: 'Text' } as object) text!: string;
    @Column('int') @Describe({ choices: { low: 'Low' } }) rank!: number;
    @Column('simple-enum', { enum: ['a'] }) @Describe({ choices: ['b'] }) kind!: string;
    @Column('date') @Describe({ choices: ['2025-01-01'] }) day!: string;
    @ManyToOne(() => Slip) @Describe({ choices: [1] }) parent!: Slip;
    @Describe({ label: 'Loose' }) loose!: string;
  }
  const { mistakes } = await refusal([], { dataSource: await openDatabase([Slip]) });
  expect(mistakes.map(({ problem }) => problem).sort()).toEqual([
    'Slip gives @Describe the unknown option "label".',
    'Slip.day has "choices", which a column of its type cannot have.',
    'Slip.kind has the choice "b", which its column cannot hold.',
    'Slip.loose is described, but is neither a column nor a relation.',
    'Slip.parent is a relation or the key of one, so @Describe cannot give it "choices".',
    'Slip.rank has the choice "low", which its column cannot hold.',
    'Slip.text gives @Describe the unknown option "lable".',
  ]);
  expect(mistakes[0]!.location).toMatch(/describe\.db\.test\.ts:\d+$/);
});
