import { imports, LIBRARY } from './library';

/**
 * An app with many mistakes. A comment above each has its code and a part of its report:
 * `//- expect unknown-name: Did you mean "book"?`.
 */
export const MISTAKEN_APP = {
  ...LIBRARY,
  'src/unlisted.ts': `
import { Controller, Get } from 'koa-heirloom';
@Controller('/forgotten') export class Forgotten { @Get() show() { return ''; } }
`,

  'src/app.ts': `${imports}
import type { AppOptions } from 'koa-heirloom';
import { Genres, Shelf } from './entities';
import { Forgotten } from './unlisted';

@Context({ section: { label: 'Books' } })
abstract class Section extends View {
  @Context() async counts(): Promise<object> { return { totals: { books: 1 } }; }
}

@Controller('/books/:id') @Model(Book, { relations: ['author'] })
class BookDetail extends mix(Section, DetailView<Book>) {
  private get shelf() { return { row: 3 }; }
  async isFavourite() { return true; }
}

@Controller('/books') @Model(Book, { paginateBy: 5 })
class BookList extends ListView {
  override getQuery() { return super.getQuery().andWhere('book.id > :id', { id: Number(this.ctx.query['id']) }); }
}

@Controller('/all') @Model(Book, { relations: { author: true } }) @Template('book/shared')
class WithAuthors extends ListView<Book> {
  @Context() more() { return { heading: { text: 'All' } }; }
}
@Controller('/some') @Model(Book) @Template('book/shared')
class WithoutAuthors extends ListView<Book> {}

@Controller('/books/new') @Model(Book, { fields: ['title'], successUrl: '/' })
class BookCreate extends CreateView<Book> {
  override getFormOptions() { return { extra: { notify: field.boolean() } }; }
}

@Controller('/joined/:id') @Model(Book) @Template('joined')
class Joined extends DetailView<Book> {
  override getQuery() { return super.getQuery().leftJoinAndSelect('book.author', 'a').leftJoinAndSelect('a.books', 'b'); }
}
@Controller('/genres/:id') @Model(Genres) @Template('genre') class GenrePage extends DetailView {}
@Controller('/hello/:who') @Template('hello') class Hello extends TemplateView {}

const db = dataSource.manager;
@Controller('/own/:id') @Model(Book) @Template('own') class Own extends DetailView<Book> {
  override getObject() { return db.findOneOrFail(Book, { relations: { tags: true } }); }
}
@Controller('/found') class Found extends View {
  @Get() @Template('found') async show() {
    this.context['shelves'] = await Shelf.find();
    return { books: await db.find(Book), result: { value: 1 } as { value: number } | { error: string }, ...(this.ctx.query['x'] ? { x: 1 } : {}) };
  }
  @Get('broken') broken() { return render('broken'); }
}

class ContactForm extends defineForm({ email: field.email() }) {}
@Controller('/contact') @Template('contact')
class Contact extends FormView<ContactForm> {
  override getForm() { return new ContactForm(this); }
  override formValid(): unknown { return JSON.parse('null'); }
}

@Controller('/authors/:id') @Template('author')
class AuthorDetail extends View {
  @InjectRepository(Book) private readonly books!: Repository<Book>;
  @(FromUrl('id').model(Author).with('books')) private author!: Author;

  override async get(): Promise<object> {
    return { first: await this.books.findOneBy({}), latest: await this.books.find({ relations: { tags: true } }), count: this.books.count() };
  }

  @Get('card') card(): unknown {
    return render('card', { writer: this.author });
  }

  @Post('go') go() {
    // expect unknown-route: Did you mean "BookDetail"?
    this.url('BookDetial', { id: 1 });
    // expect unknown-route: Add Forgotten to createApp({ controllers }).
    this.url(Forgotten);
    // expect missing-url-value: Pass "id" or "object" or "book"
    this.url(BookDetail);
    // expect unknown-route: Name one of its actions
    this.url([AuthorDetail, 'crad']);
    // expect unknown-route: AuthorDetail.stay
    this.url('.stay');
    this.url('Nowhere'); // heirloom-ignore
    // expect wrong-entity: the type Author as "book", where it needs Book
    return [this.author].map((book) => this.url(BookDetail, { book }));
  }
}

@Controller('/chain')
class Chain extends View {
  declare readonly context: { declared: { size: number } };
  @Chained({ path: ':id' }) item(@(FromUrl('id').model(Book)) book: Book) {
    (this.context as any).book = book;
  }
  @Chained({ from: 'item' }) @Get() @Template('chain') show() {}
}

// expect missing-template: nowhere
@Controller('/lost') @Template('nowhere') class Lost extends View {}

@Controller('/stray/:id') @Template('stray') class Stray extends View {
  // expect unknown-parameter: idd
  @(FromUrl('idd').model(Book)) book!: Book;
}
// expect unknown-relation: autor
@Controller('/odd/:id') @Template('stray') @Model(Book, { relations: ['autor' as 'author'] }) class Odd extends DetailView<Book> {}

async function clock(): Promise<object> { return { clock: { year: 2000 } }; }

export default function options() {
  @Controller('/nested') @Template('nested')
  class Nested extends View {
    readonly colour = { hex: '#fff' };
  }
  return {
    controllers: [BookDetail, BookList, WithAuthors, WithoutAuthors, BookCreate, Contact, AuthorDetail, Chain, Lost, Stray, Odd, Nested, Joined, GenrePage, Hello, Own, Found],
    dataSource,
    templates: 'templates',
    env: 'production',
    context: [{ site: { name: 'Library' } }, clock, (ctx) => ({ me: ctx.state.user })],
  } satisfies AppOptions;
}
`,

  'templates/layout.pug': `include mixins
html
  //- expect unknown-property: Did you mean "name"?
  title= site.nmae
  //- expect unknown-property: Did you mean "year"?
  p= clock.yaer
  //- expect unknown-property: Author has no property "avatar"
  img(src=me && me.avatar)
  if user
    //- expect unknown-property: Author has no property "email"
    p= user.email
  //- expect unknown-name: Did you mean "messages"?
  each message in mesages
    p= message
  each route in ['BookList', 'BookLst']
    //- expect unknown-route: Did you mean "BookList"?
    a(href=url(route))
  block content
`,

  'templates/mixins.pug': `mixin card(book)
  h2= book.title
  p= book.summary
  a(href=url('BookDetail', { book }))
mixin byline(book)
  //- expect unknown-property: Did you mean "name"?
  p= book.publisher.naem
mixin tags(list)
  each book in list
    //- expect unloaded-relation: relations: ['tags']
    each tag in book.tags
      = tag.label
`,

  'templates/book/detail.pug': `extends /layout
block content
  //- expect unknown-name: Did you mean "book"?
  h1= bok.title
  //- expect unknown-property: Did you mean "title"?
  h1= book.titel
  //- expect unknown-name: BookDetail does not supply
  if isOwner
    p Yours
  p.
    Some text,
    and more.
  //- expect unknown-property: Did you mean "label"?
  p In #[b #{section.lable}].
  //- expect unknown-property: has no property "authors"
  p= totals.authors
  //- expect unknown-property: Did you mean "row"?
  p= view.shelf.rwo
  //- expect unknown-property: BookDetail has no property "excerpt"
  p= view.excerpt(3)
  //- expect not-callable: book.shortTitle
  p= book.shortTitle()
  //- expect unawaited-promise: prints book.rating()
  p Rated #{book.rating()}
  //- expect unawaited-promise: tests view.isFavourite()
  if view.isFavourite()
    p Yes
  //- expect unawaited-promise: reads book.translator.name
  p= book.translator.name
  //- expect unloaded-relation: relations: ['author.country']
  p= book.author.country.name
  //- expect unknown-property: Did you mean "title"?
  p= displayLabel(book, 'titel')
  //- expect unloaded-relation: displays "author.country"
  p= displayValue(book, 'title') + displayValue(book, 'author.country')
  //- expect unloaded-relation: 'credits.editor'
  if book.credits.editor
    p= book.credits.editor.name
  -
    const words = book.title.split(' ')
    // expect unknown-property: Did you mean "length"?
    const sizes = words.map((word) => word.lenght)
  a(
    href=url('BookList')
    title=book.title
  )
  //- expect unknown-mixin: Did you mean +card?
  +crad(book)
  //- expect unknown-mixin: Add "include /heirloom/forms".
  +form(book)
  +card(book)
  //- expect wrong-argument: gives +card the wrong thing
  +card(book.author)
  +byline(book)
  //- expect unknown-route: the class Forgotten is not in "controllers"
  a(href=url('Forgotten'))
  //- expect missing-url-value: no value for :id
  a(href=url('AuthorDetail', { book }))
  //- expect wrong-entity: the type Book as "author", where it needs Author
  a(href=url('AuthorDetail', { author: book }))
  //- expect wrong-entity: the type Book, where it needs Author
  a(href=url('AuthorDetail', book))
  each link in [{ route: 'BookList' }, { route: 'Contcat' }]
    //- expect unknown-route: Did you mean "Contact"?
    a(href=url(link.route))
  //- heirloom-ignore
  a(
    href=url('Elsewhere')
  )= anything.atAll
  include part
`,
  'templates/book/part.pug': `//- expect unknown-property: Did you mean "summary"?
p= object.sumary
`,

  'templates/book/list.pug': `extends /layout
include /heirloom/pagination
block content
  //- expect unknown-name: bookList
  each book in books
    p= book.title
  each book in bookList
    //- expect unknown-property: Book has no property "isbn"
    p= book.isbn
    //- expect unloaded-relation: give the @Model of BookList the option relations: ['author']
    p= book.author.name
  //- expect unloaded-relation: BookList does not load Book.author
  p= page.objectList.filter((each) => each.id > 1).map(({ author }) => author.name).join()
  //- expect unknown-property: Did you mean "numPages"?
  p= page.numPage
  +tags(bookList)
  - for (const each of objectList) {
    //- expect unknown-property: Did you mean "title"?
    p= each.tilte
  - }
`,

  'templates/book/shared.pug': `//- expect unknown-name: WithoutAuthors does not supply
h1= heading.text
each book in bookList
  //- expect unloaded-relation: WithoutAuthors does not load Book.author
  p= book.author.name
`,

  'templates/book/form.pug': `include /heirloom/forms
//- expect unknown-property: the form has no field "titel"
+field(form.fields.titel)
//- expect wrong-argument: gives +field the wrong thing
+field(form)
+field(form.fields.notify)
`,

  'templates/joined.pug': `each other in book.author.books
  //- expect unloaded-relation: add .leftJoinAndSelect('b.tags', 'b_tags')
  p= other.title + other.tags.length
each item in [{ caption: 'Books', '\\u2028': 1 }]
  //- expect unknown-property: Did you mean "caption"?
  p= item.captoin
`,
  'templates/genre.pug': `//- expect unknown-property: Did you mean "name"?
p= genre.nmae
`,
  'templates/hello.pug': `//- expect unknown-property: It has who.
p= params.who + params.name
`,
  'templates/found.pug': `each shelf in shelves
  //- expect unloaded-relation: relations: { books: true }
  p= shelf.books.length
//- expect unloaded-relation: relations: { author: true }
p= books[0].author.name
//- expect unknown-property: It has value, error.
p= result.outcome
`,
  'templates/own.pug': `//- expect unloaded-relation: relations: { tags: true, author: true }
p= book.tags.length + book.author.name
`,
  'templates/broken.pug': `//- expect broken-template: does not compile
p= 1 +
`,

  'templates/contact.pug': `//- expect unknown-property: Did you mean "email"?
p= form.fields.emial.label
//- expect unknown-property: Did you mean "hasErrors"?
p= form.hasError
//- expect unknown-name: Contact does not supply
p= greeting
`,

  'templates/author.pug': `//- expect unloaded-relation: Add .with('country') to the @FromUrl of AuthorDetail.author.
p= author.country && author.country.name
each book in author.books
  //- expect unloaded-relation: .with('books.tags')
  p= book.tags.length
//- expect unknown-property: Book has no property "name"
p= first.name
each book in latest
  //- expect unknown-property: Did you mean "title"?
  p= book.titl
  p= book.tags.length
  //- expect unloaded-relation: relations: { tags: true, author: true }
  p= book.author.name
//- expect unawaited-promise: prints count
p= count
`,

  'templates/card.pug': `//- expect unknown-property: Did you mean "nickname"?
p= writer.nickName
`,

  'templates/chain.pug': `//- expect unknown-property: Did you mean "size"?
p= declared.sise
//- expect unknown-property: Did you mean "title"?
p= book.ttile
//- expect unloaded-relation: Add .with('author') to the @FromUrl of Chain.item(book).
p= book.author.name
`,

  'templates/stray.pug': 'p= book.title',

  'templates/nested.pug': `//- expect unknown-property: has no property "rgb"
p= view.colour.rgb
`,

  'templates/errors/404.pug': `//- expect unknown-name: Did you mean "detail"?
p= detial
`,
};
