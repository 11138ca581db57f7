import { readFileSync } from 'node:fs';
import {
  Actions,
  Context,
  Controller,
  CreateView,
  defineForm,
  DetailView,
  field,
  FormView,
  FromUrl,
  Get,
  Guard,
  ListView,
  mix,
  Model,
  ModelViewSet,
  type Mistake,
  Template,
  View,
} from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  BeforeInsert,
  Column,
  CreateDateColumn,
  type DataSource,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { refusal, serve } from '../support/serve';

@Entity()
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') title!: string;
}

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openDatabase([Book]);
});

const LINES = readFileSync(__filename, 'utf8').split('\n');

/** The line of this file that a mistake points at. */
function lineOf({ location = '' }: Mistake): string | undefined {
  const [file, line] = location.split(':');
  return file === 'test/core/strict.test.ts' ? LINES[Number(line) - 1]?.trim() : location;
}

describe('hooks', () => {
  const pug = { page: 'p', 'book/list': 'p', 'book/detail': 'p', 'book/form': 'p' };

  class Owned {
    getQuerySet() {}
  }
  @Controller('/mine')
  @Model(Book)
  class Mine extends mix(Owned, ListView<Book>) {
    getContextData() {}
  }
  @Controller('/one/:id')
  @Model(Book)
  class One extends DetailView<Book> {
    get_object() {}
    getETag() {}
    udpate() {}
    get_queryset = async () => [];
  }
  @Controller('/set')
  @Model(Book, { fields: ['title'] })
  class Books extends ModelViewSet<Book> {
    getSuccesUrl() {}
    retrieve() {}
  }
  class BookAdmin extends ModelAdmin<Book> {
    has_delete_permission() {}
    getReadonlyFields() {}
  }
  class ContactForm extends defineForm({ email: field.email() }) {
    clean_email() {}
  }
  class Reply extends defineForm({ title: field.text() }) {
    clean() {}
  }
  class TitleForm extends defineForm({ title: field.text() }) {
    cleanTitle() {}
    cleanUp() {}
  }
  const replyTo = (view: View) => view;
  @Controller('/contact')
  @Template('page')
  class Contact extends FormView {
    override getForm() {
      return new ContactForm(this);
    }
    override getSuccessUrl() {
      return '/';
    }
    form_valid() {}
    other = TitleForm;
    reply() {
      return new Reply(replyTo(this));
    }
  }
  const site = new AdminSite({ access: () => true }).register(Book, BookAdmin);
  const mistaken = [Mine, One, Books, Contact, ...site.controllers];

  test('a method that is named like a hook is reported at its line', async () => {
    const { mistakes } = await refusal(mistaken, { dataSource, pug, strict: true });
    expect(Object.fromEntries(mistakes.map((each) => [lineOf(each), each.remedy]))).toEqual({
      'getQuerySet() {}': 'Did you mean getQuery()?',
      'getContextData() {}': expect.stringContaining('@Context()'),
      'get_object() {}': 'Did you mean getObject()?',
      'getETag() {}': 'Did you mean getEtag()?',
      'get_queryset = async () => [];': 'Did you mean getQuery()?',
      'clean() {}': expect.stringContaining('"validate" of the form'),
      'cleanTitle() {}': expect.stringContaining('"validate" of the field'),
      'udpate() {}': 'Did you mean update()?',
      'getSuccesUrl() {}': 'Did you mean getSuccessUrl()?',
      'retrieve() {}': 'Did you mean detail()?',
      'has_delete_permission() {}': 'Did you mean canDelete()?',
      'getReadonlyFields() {}': 'Did you mean getReadOnlyFields()?',
      'clean_email() {}': expect.stringContaining('"validate"'),
      'form_valid() {}': 'Did you mean formValid()?',
    });
    expect(mistakes).toContainEqual(
      expect.objectContaining({
        code: 'unknown-hook',
        problem: expect.stringContaining('Owned.getQuerySet() looks like a hook'),
      }),
    );
  });

  test('the same app starts unless it is strict', async () => {
    const { request } = await serve(mistaken, { dataSource, pug });
    await request.get('/mine').expect(200);
  });

  test('a method that something calls is no mistake, whatever its name', async () => {
    class Base extends CreateView<Book> {
      getInitials() {
        return {};
      }
      getTitle() {}
    }
    @Controller('/new')
    @Model(Book, { fields: ['title'], successUrl: '/' })
    @Guard((view: New) => view.hasPermission())
    class New extends Base {
      override getInitial() {
        const { dispatch = () => ({}) } = { dispatch: this.getObjects };
        return { ...this.getInitials(), ...dispatch(), ...this.getInitialz() };
      }
      getObjects = () => ({});
      getInitialz = () => ({});
      hasPermission() {
        return true;
      }
      getForms() {
        return 'for the template';
      }
      @Context() getContextData() {
        return {};
      }
      @Get('all') getTemplates() {
        return 'an action';
      }
      getTitles() {}
      posts() {}
    }
    @Controller('/plain')
    @Template('page')
    class Plain extends View {
      getQueryset() {}
    }
    const own = { ...pug, 'book/form': `p= view.${'getForms'}()` };
    const { request } = await serve([New, Plain], { dataSource, pug: own, strict: true });
    await request.get('/new').expect(200, '<p>for the template</p>');
  });
});

describe('printing', () => {
  class Money {
    valueOf() {
      return 5;
    }
    toString() {
      return '€5';
    }
  }
  const PROMISE = /prints a promise.*await/;
  const OBJECT = /prints an instance of Book as \[object Object\].*toString\(\)/;
  const FAILING: [string, RegExp][] = [
    ['p= later', PROMISE],
    ['p!= later', PROMISE],
    ['p Hello #{later}', PROMISE],
    ['p= failing()', PROMISE],
    ['a(href=later)', PROMISE],
    ['a(class=later)', PROMISE],
    ['a(class={ on: later })', PROMISE],
    ['a(style={ color: later })', PROMISE],
    ['a&attributes({ title: later })', PROMISE],
    ['+link(title=later)', PROMISE],
    ['p= book', OBJECT],
    ['p !{book}', OBJECT],
    ['p= [book]', OBJECT],
    ['p= [book].join(", ")', OBJECT],
    ['p= String(book)', OBJECT],
    ['a(href=`/books/${book}`)', OBJECT],
    ['a(title="By " + (null || book))', OBJECT],
    ['- var text = "By "; text += book', OBJECT],
    ['p= new Map()', /\[object Map\]/],
  ];
  const PASSING: [string, string][] = [
    ['p= book.title', '<p>[object Object]</p>'],
    ['p(title=book.title + "!")', '<p title="[object Object]!"></p>'],
    ['p #{price} #{price + 1} #{[price, null, 2]}', '<p>€5 6 €5,,2</p>'],
    ['p(data-x={ a: 1 } class={ on: book })', '<p class="on" data-x="{&quot;a&quot;:1}"></p>'],
    ['p= ((_, each) => typeof each)`${book}`', '<p>object</p>'],
    ['p= (0, "a") + `${1, "b"}` + [1].join("-").length', '<p>ab1</p>'],
    ['p= new URL("http://a.test")', '<p>http://a.test/</p>'],
  ];
  const sources = [...FAILING, ...PASSING].map(([source]) => source);
  const pug = Object.fromEntries(
    sources.map((source, index) => [index, `mixin link\n  a&attributes(attributes)\n${source}`]),
  );
  const pathOf = (source: string) => `/${sources.indexOf(source)}`;

  @Controller('/:name')
  @Template((view: View) => view.params.name!)
  class Printer extends View {
    override get() {
      const book = Object.assign(new Book(), { title: '[object Object]' });
      const failing = () => Promise.reject(new Error('nobody waits for this'));
      return { book, failing, later: Promise.resolve('x'), price: new Money() };
    }
  }

  let strict: Awaited<ReturnType<typeof serve>>;
  beforeAll(async () => {
    strict = await serve([Printer], { pug, strict: true, env: 'production' });
  });

  test.each(FAILING)('%s fails, with its line and a remedy', async (source, message) => {
    await strict.request.get(pathOf(source)).expect(500);
    expect(strict.errors.at(-1).message).toContain(`${pathOf(source)}.pug:3\n`);
    expect(strict.errors.at(-1).message).toMatch(message);
  });

  test.each(PASSING)('%s is printed', async (source, html) => {
    await strict.request.get(pathOf(source)).expect(200, html);
  });

  test('an app that is not strict prints what JavaScript does', async () => {
    const { request } = await serve([Printer], { pug });
    await request.get(pathOf('p= later')).expect(200, '<p>[object Promise]</p>');
  });
});

describe('create forms', () => {
  @Entity()
  class Shelf {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Entity()
  class Copy {
    @PrimaryGeneratedColumn() id!: number;
    @Column('varchar') code!: string;
    @Column('varchar') state: string = 'new';
    @Column('int', { default: 0 }) loans!: number;
    @Column('text', { nullable: true }) note!: string;
    @CreateDateColumn() added!: Date;
    @ManyToOne(() => Shelf, { nullable: false }) shelf!: Shelf;
  }
  @Entity()
  class Loan {
    @PrimaryGeneratedColumn() id!: number;
    @Column('varchar') reader!: string;
    @Column('varchar') token!: string;
    @BeforeInsert() draw() {
      this.token = 'drawn';
    }
  }
  @Entity()
  class Label {
    @PrimaryGeneratedColumn() id!: number;
    @Column('varchar') slug!: string;
    #text: string | undefined;
    @Column('varchar')
    get text(): string | undefined {
      return this.#text;
    }
    set text(text: string | undefined) {
      this.#text = text;
      if (text) this.slug = text.toLowerCase();
    }
  }
  const options = { pug: { 'copy/form': 'p', 'loan/form': 'p', 'label/form': 'p' }, strict: true };
  let library: DataSource;
  beforeAll(async () => {
    library = await openDatabase([Shelf, Copy, Loan, Label]);
  });

  test('a required column that nothing could fill is reported at its @Model', async () => {
    @Controller('/new')
    @Model(Copy, { fields: ['note'], successUrl: '/' })
    class New extends CreateView<Copy> {
      override getInitial() {
        return { code: 'only shown in a field' };
      }
    }
    @Controller('/set')
    @Model(Copy, { fields: ['code'] })
    class Copies extends ModelViewSet<Copy> {}

    const { mistakes } = await refusal([New, Copies], { ...options, dataSource: library });
    expect(mistakes.map((each) => [each.code, each.problem, lineOf(each)])).toEqual([
      [
        'missing-field',
        expect.stringMatching(/^New creates a Copy.* without "code" and "shelf"/),
        "@Model(Copy, { fields: ['note'], successUrl: '/' })",
      ],
      [
        'missing-field',
        expect.stringMatching(/^Copies .* without "shelf",/),
        "@Model(Copy, { fields: ['code'] })",
      ],
    ]);
  });

  test('a parent, a hook, a listener, a setter or a comment makes it no mistake', async () => {
    @Controller('/shelves/:shelfId/copies')
    @Model(Copy, { fields: ['code'] })
    class Nested extends ModelViewSet<Copy> {
      @(FromUrl('shelfId').model(Shelf)) shelf!: Shelf;
    }
    @Controller('/fixed')
    @Model(Copy, { fields: ['shelf'], successUrl: '/' })
    class Fixed extends CreateView<Copy> {
      override getFormOptions() {
        return { fixed: { code: 'A' } };
      }
    }
    @Controller('/loan')
    @Model(Loan, { fields: ['reader'], successUrl: '/' })
    class Lend extends CreateView<Loan> {}
    @Controller('/edit')
    @Actions({ only: ['list', 'update'] })
    @Model(Copy, { fields: ['note'] })
    class EditOnly extends ModelViewSet<Copy> {}
    @Controller('/trigger')
    // heirloom-ignore: a trigger fills the rest in
    @Model(Copy, { fields: ['note'], successUrl: '/' })
    class Silenced extends CreateView<Copy> {}
    @Controller('/label')
    @Model(Label, { fields: ['text'], successUrl: '/' })
    class NewLabel extends CreateView<Label> {}

    const controllers = [Nested, Fixed, Lend, NewLabel, EditOnly, Silenced];
    const { request } = await serve(controllers, { ...options, dataSource: library });
    await library.manager.save(new Shelf());
    await request.post('/shelves/1/copies/new').type('form').send({ code: 'B' }).expect(303);
    await request.post('/fixed').type('form').send({ shelf: 1 }).expect(303);
    await request.post('/loan').type('form').send({ reader: 'C' }).expect(303);
    await request.post('/label').type('form').send({ text: 'D' }).expect(303);
  });
});
