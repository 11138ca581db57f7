import { imports, LIBRARY } from './library';

/** An app without mistakes, made of what a checker could take for them. */
export const CORRECT_APP = {
  ...LIBRARY,
  'src/services.ts': `
import type { Book } from './entities';
export class Shelves {
  async fill(book: Book) { book.tags = []; }
  figures(): Record<string, unknown> { return JSON.parse('{}'); }
}
`,

  'src/app.ts': `${imports}
import { AdminSite } from 'koa-heirloom/admin';
import { Bestseller } from './entities';
import { Shelves } from './services';

function remember(view: RequestView) {
  view.context['visited'] = true;
  return true;
}

@Guard(remember) @Context({ title: 'Library' })
abstract class Titled extends View {
  protected extra() { return { base: 1 }; }
  @Context() all() { return { ...this.extra() }; }
}

@Controller('/books') @Model(Book, { relations: ['author.country'], paginateBy: 5 }) @Context({ all: true })
class BookList extends mix(Titled, ListView<Book>) {
  protected override extra() { return { base: 1, subclassed: { deep: 2 } }; }
}
@Controller('/authors/:id/books') @Model(Book, { within: 'author' }) @Template('book/list')
class AuthorBooks extends ListView<Book> {
  @(FromUrl('id').model(Author)) author!: Author;
}
@Controller('/sifted') @Model(Book, { search: ['title'], filters: ['author'], sortable: ['title'], csv: ['title'] }) @Template('sifted')
class Sifted extends ListView<Book> {}
@Controller('/feed') @Model(Book) @Feed(() => ({ title: 'Books', link: '/', entries: [] }))
class BookFeed extends ListView<Book> {}
@Controller('/joined') @Model(Book) @Template('joined')
class Joined extends ListView<Book> {
  override getQuery() {
    return super.getQuery().leftJoinAndSelect('book.author', 'a').leftJoinAndSelect('a.country', 'c')
      .leftJoinAndMapOne('book.firstTag', Tag, 't', 't.id = 1');
  }
}
@Controller('/plain') @Template('plain')
class Plain extends ListView {
  override getObjectList() { return [{ word: 'a' }]; }
}
@Controller('/books/:id') @Model(Book)
class BookDetail extends DetailView<Book> {
  override async update() { await new Shelves().fill(this.object); }
  get either(): Book | Author { return this.object; }
  get anything(): unknown { return 1; }
  get maybeLater(): string | Promise<string> { return ''; }
  @Get('print') @Template('printed') print() { return json({}); }
  @Post('print') @Template('printed') again() { return { copies: [1] }; }
}
@Controller('/own/:id') @Model(Book) @Template('own')
class Own extends DetailView<Book> {
  @InjectRepository(Book) private readonly books!: Repository<Book>;
  override async getObject() {
    const book = await this.books.findOneOrFail({ where: { id: 1 }, relations: { author: true } });
    return Object.assign(book, { score: 1 });
  }
}
@Controller('/items/:id') @Model(Item) class ItemDetail extends DetailView<Item> {}
@Controller('/books/new') @Model(Book, { fields: ['title'], successUrl: BookDetail })
class BookCreate extends CreateView<Book> {
  override getFormOptions() { return { extra: { agree: field.boolean() } }; }
  override formInvalid() { return { tried: true }; }
}
@Controller('/books/:id/delete') @Model(Book, { successUrl: BookList })
class BookDelete extends DeleteView<Book> {}
@Controller('/archive/:year/:month') @Model(Book, { dateField: 'published' })
class Month extends MonthArchiveView<Book> {}
@Controller('/publishers') @Model(Publisher, { fields: ['name'] })
class Publishers extends ModelViewSet<Publisher> {
  @Get(':id/stats') @Template('stats') stats() { return new Shelves().figures(); }
  link(row: Publisher) { return this.url('.detail', { object: row }) + this.url('.update'); }
}

class Search extends defineForm({ q: field.text() }) {
  get hint() { return 'a word'; }
}
@Controller('/search') @Template('search')
class Searching extends View {
  @InjectRepository(Book) private readonly books!: Repository<Book>;
  readonly form = new Search(this);
  override async get() {
    if (this.ctx.query['away']) return redirect(this.url(BookList));
    return { page: await paginate(this, this.books.createQueryBuilder('b'), { paginateBy: 3 }) };
  }
  post() {
    return this.form.handle(() => render('found', { hits: [1] }), () => ({ failed: true }));
  }
}

@Controller('/')
class Chain extends View {
  @Chained({ path: 'by/:authorId' }) author(@(FromUrl('authorId').model(Author).with('country')) owner: Author) {
    this.context['owner'] = owner;
    Object.assign(this.context, { crumbs: ['a'] });
  }
  @Chained({ from: 'author' }) @Get() @Template('chain') show() {}
  @Chained({ from: 'author' }) @Get() @Template((view: Chain) => (view.ctx.query['x'] ? 'chain' : 'found'))
  either() { return { hits: [] }; }
}

@Controller('/debug') class Debug { @Get() show() { return ''; } }

function Timed(_class: object, _name: string, descriptor: PropertyDescriptor) {
  const original = descriptor.value;
  descriptor.value = function () { return { ...original.call(this), ...JSON.parse('{}') }; };
}
@Controller('/wrapped') class Wrapped extends View {
  @Get() @Template('wrapped') @Timed show() { return { plain: 1 }; }
  @Get('gone') @Guard(() => refuse()) gone() {}
}
const refuse = () => render('refused', { reason: 'No' }, 403);

@Controller('/either') @Template('either') class Either extends View {
  @InjectRepository(Book) private readonly books!: Repository<Book>;
  override async get() {
    if (this.ctx.query['full']) return { full: true, books: await this.books.find({ relations: { author: true } }) };
    return { books: await this.books.find(), größe: 1 };
  }
}

const RESENT = 'resent';
@Controller('/resent') @Template(RESENT) class Resent extends View {
  override async get() {
    [this.context['first'], this.context['second']] = await Promise.all([{ a: 1 }, { b: 2 }]);
  }
  post() { return render(RESENT, { problem: 'No' }, 422); }
}

async function fetchInto(row: object, relation: string) { Reflect.set(row, relation, {}); }
@Controller('/filled/:id') @Model(Book) @Template('filled') class Filled extends DetailView<Book> {
  override async update() { await fetchInto(this.object, 'author'); }
}
@Controller('/merged/:id') @Model(Book) @Template('filled') class Merged extends DetailView<Book> {
  override async update() {
    const full = await dataSource.manager.findOne(Book, { relations: { author: true } });
    Object.assign(this.object, full);
  }
}
@Controller('/each/:id') @Model(Book) @Template('filled') class FilledInPlace extends DetailView<Book> {
  override update() { for (const key of ['author']) [this.object].forEach((row) => Object.assign(row, { [key]: {} })); }
}
@Controller('/notes') class Notes extends View {
  private page(name: string, values: object) { return render(name, { stamp: 1, ...values }); }
  @Get('signed') signed() { return this.page('note', { signer: { name: 'A' }, options: { size: 1 } }); }
  @Get('bare') bare() { return render('note', { options: { size: 1 } }); }
  @Get('ducks') @Template('ducks') ducks() { return { options: { size: 1 }, book: new Book() }; }
  @Get('best') @Template('best') best() { return { best: new Bestseller() }; }
}

const engine = { extension: '.txt', compile: () => () => '' };
@Controller('/robots.txt') @Template('robots', { engine }) class Robots extends View {}

const admin = new AdminSite({ path: '/admin', access: () => true });
admin.register(Tag, {});

export default {
  controllers: [
    BookList, BookFeed, Sifted, AuthorBooks, Joined, Plain, BookDetail, Own, ItemDetail, BookCreate, BookDelete, Month, Publishers,
    Searching, Chain, Robots, Wrapped, Either, Resent, Filled, FilledInPlace, Merged, Notes, ...(process.env['DEBUG_PAGES'] ? [Debug] : []), ...admin.controllers,
    mountView('/about', TemplateView, { template: 'about', context: { team: ['a'] }, name: 'About' }),
  ],
  dataSource,
  templates: ['templates', 'built-in'],
  context: [
    { money: (cents: number) => String(cents)},
    () => ({ week: 1, debugging: process.env['DEBUG_PAGES'] }),
    ({ query }: { query: object }) => {
      if ('bare' in query) return { week: 2 };
      return { week: 3, stock: { count: 1 } };
    },
  ],
};
`,

  'templates/layout.pug': `include /heirloom/forms
include /heirloom/pagination
include mixins
block vars
html
  title= title || 'Library'
  meta(name='description' content=description)
  body(class=bodyClass)
    h1= heading
    if section
      p= sectionTitle.text
    if author
      p= author.name
    if typeof banner !== 'undefined' && locals.notice
      p= locals.notice.text
    p= user ? user.nickname.length : ''
    each message in messages
      p= message.text
    if debugging
      a(href=url('Debug'))
    p= stock && stock.count
    +button('Go')
    +button('Stop', { kind: 'danger' })
    +choice('plain')
    block content
`,

  'templates/mixins.pug': `mixin button(label, options = {})
  button(class=options.kind id=options.id)&attributes(attributes)= label
    if block
      block
mixin choice(option)
  option= option.label || option
  = typeof option === 'string' ? option : option.value
  if option.href
    a(href=option.href.trim())
mixin line(book, options = {})
  = book.title
  if options.withTags
    = book.tags.length
  if options.withEditor
    = book.credits.editor.name
mixin named(thing)
  = thing.title || thing.name
mixin tree(node, ...rest)
  - if (!node.children) return
  each child in node.children
    +tree(child)
`,

  'templates/sifted.pug': `include /heirloom/lists
+listSearch(listControls)
+listFilters(listControls)
+sortMenu(listControls)
+sortHeading(listControls, 'title')
+csvLink(listControls)
p= listControls.isNarrowed
`,
  'templates/book/list.pug': `extends /layout
block vars
  - var heading = 'Books'
block content
  each book, index in bookList
    p #{index + 1}: #{book.publisher.country.name}
    +line(book)
    +line(book, { withTags: false })
    unless author
      p= book.author.name
    if all
      - const country = book.author?.country?.name ?? ''
      p= country
      p= subclassed.deep
    a(href=url('BookDetail', { book }))
    a(href=url('BookDetail', { id: book.id }, { query: { a: 1 } }))
  else
    p None
  +pagination(page)
  a(href=url('.'))
`,

  'templates/book/detail.pug': `extends /layout
block content
  +named(book)
  +named(book.publisher)
  +tree(book)
  +#{book.id > 1 ? 'named' : 'line'}(book)
  p= book.tags.map((tag) => tag.label).join(', ')
  p= book.extras.whatever.deep
  p= view.either.title || view.either.name
  p= view.anything.at.all
  p= view.maybeLater
  p= view.ctx.state.theme.dark + view.ctx.query.q + view.params.id
  p= money(3) + visited + Math.max(1, 2) + JSON.stringify(book) + process.version
  p= new Date(book.published).toLocaleDateString() + encodeURIComponent(book.title)
  -
    let shown = 0
    shown = book
    const seen = {}
    seen.first = book
    book.marked = true
    const groups = [book].reduce((all, each) => ({ ...all, [each.id]: each }), {})
    function twice(text) { return text + text }
    const { title: name, ...others } = book
    const list = []
    list.push(book)
    var values = {}
    values.book = book
  p= shown.title + seen.first.title + book.marked + twice(name) + others.id + list[0].title
  a(href=url('BookDetail', values))
  each each, key in groups
    p= each.title
  each value, key in { a: 1 }
    p= key.toUpperCase() + value.toFixed()
  each entry of new Map([[1, book]])
    p= entry[1].title
  - if (book.id > 1)
    p Many
  - else
    p One
  - [1, 2].forEach(function (n) {
    p= n.toFixed()
  - })
  - var n = 0
  while n < 2
    p= n++
  case book.id
    when 1
    when 2
      p Few
    default
      p More
  #{'h' + 1} Heading
  script.
    const unknown = window.whatever;
  // p= commented.out
`,

  'templates/joined.pug': `each book in bookList
  p= book.author.country.name + book.firstTag.label
`,
  'templates/plain.pug': `each row in objectList
  p= row.word
`,
  'templates/printed.pug': 'p= copies.length',
  'templates/own.pug': 'p= book.author.name + book.score',
  'templates/item/detail.pug': `p= item.tags.length
if item.minutes
  p= item.minutes
`,
  'templates/book/form.pug': `extends /layout
block content
  h1= book ? book.title : 'New'
  if tried
    p Try again
  +form(form)
    +field(form.fields.title)
    +field(form.fields.agree)
`,
  'templates/book/confirm-delete.pug': `extends /layout
block content
  +form(form, 'Delete ' + object.title)
`,
  'templates/book/archive-month.pug': `p= month.year + dateList.length
if nextMonth
  a(href=url('Month', { date: nextMonth }))
`,
  'templates/stats.pug': 'p= sold.total + publisher.name + viewSet.title',
  'templates/search.pug': `extends /layout
block content
  +field(view.form.fields.q)
  p= view.form.hint + failed
  if page
    each book in page.objectList
      p= book.author.name
`,
  'templates/wrapped.pug': 'p= plain + elapsed.ms + stock.count',
  'templates/refused.pug': "a(href=url('.show') title=title.length)= reason",
  'templates/resent.pug': 'p= first.a + second.b + problem + stock.count',
  'templates/either.pug': `mixin labelled(thing)
  = thing.title || thing.tag
if locals.offer
  p= offer.text + größe
each book in books
  p= full && book.author.name
  +labelled(book)
+labelled({ tag: 'a' })
`,
  'templates/filled.pug': 'p= book.author.name',
  'templates/note.pug': `if signer
  p= signer.name
if stamp
  p Stamped
`,
  'templates/ducks.pug': `mixin option(o)
  option(value=o.value || o.id || o)
mixin when(d)
  time= d.toISOString ? d.toISOString() : d
mixin sized(thing)
  p= thing.title.caption || thing.title
- const { size, colour = 'red' } = options
- const captionOf = (thing) => thing.caption || thing
+option(book)
+option('x')
+when('2020')
+sized(book)
p= captionOf('x') + size + colour
each link in [{ text: 'a' }, { text: 'b', texts: 'c' }]
  p= link.text + link.texts + link.icon
`,
  'templates/best.pug': "a(href=url('BookDetail', { book: best }))",
  'templates/found.pug': 'p= hits.length',
  'templates/chain.pug': `p= owner.country.name + crumbs.join()
a(href=url('.show'))
a(href=url('Chain.show', { author: owner }))
`,
  'templates/about.pug': 'p= team.join() + params.x',
  'templates/robots.txt': '#{nothing.here}',
  'templates/errors/404.pug': `extends /layout
block content
  p #{status} #{detail} #{requestId}
`,
  'templates/admin/index.pug': `extends index
block append content
  p= site.title
`,
};
