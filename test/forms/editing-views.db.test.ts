import {
  Actions,
  Controller,
  CreateView,
  DeleteView,
  DetailView,
  field,
  Form,
  FormView,
  FromUrl,
  Guard,
  mix,
  Model,
  ModelForm,
  Template,
  UpdateView,
} from 'koa-heirloom';
import {
  Check,
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
  VersionColumn,
} from 'typeorm';
import { driver, openDatabase } from '../support/database';
import { refusal, serve } from '../support/serve';
import { FORM_PAGE, inputNamed, optionsIn } from './pages';

@Entity()
class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
  @Column({ default: true }) active!: boolean;
  @OneToMany(() => Article, (article) => article.author) articles!: Article[];
}

@Entity()
class Tag {
  @PrimaryColumn({ length: 20 }) code!: string;
  @Column({ length: 40 }) name!: string;
  @DeleteDateColumn() deletedAt?: Date;
}

@Entity()
@Unique(['author', 'title'])
class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) title!: string;
  @Column({ length: 40, unique: true }) slug!: string;
  @Column({ default: 0 }) views!: number;
  @Column({ default: false }) featured!: boolean;
  @ManyToOne(() => Author, (author) => author.articles, { nullable: false }) author!: Author;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
}

@Entity()
@Check('stars <= 5')
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) text!: string;
  @Column({ default: 0 }) stars!: number;
  @Column({ type: 'int', nullable: true }) articleId!: number | null;
  @ManyToOne(() => Article) article!: Article | null;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @VersionColumn() version!: number;
}

const pug = Object.fromEntries(
  ['article', 'author', 'note', 'tag'].flatMap((name) => [
    [`${name}/form`, FORM_PAGE],
    [`${name}/confirm-delete`, `| Delete #{object.id}?`],
    [`${name}/detail`, `${FORM_PAGE}\nh1= object.title`],
  ]),
);

let dataSource: DataSource;
let ada: Author;
let bob: Author;
let article: Article;

const start = (...controllers: any[]) => serve(controllers, { dataSource, pug });
const stored = (slug: string) =>
  dataSource.manager.findOneOrFail(Article, {
    where: { slug },
    relations: { author: true, tags: true },
  });
const codes = (tags: Tag[]) => tags.map(({ code }) => code).sort();

beforeAll(async () => {
  dataSource = await openDatabase([Author, Tag, Article, Note]);
});

beforeEach(async () => {
  const { manager } = dataSource;
  for (const entity of [Note, Article, Tag, Author]) {
    await manager.createQueryBuilder().delete().from(entity).execute();
  }
  ada = await manager.save(Author, { name: 'Ada' });
  bob = await manager.save(Author, { name: 'Bob', active: false });
  const [a, , secret] = await manager.save(
    Tag,
    ['a', 'b', 'secret'].map((code) => ({ code, name: code })),
  );
  article = await manager.save(Article, {
    title: 'First',
    slug: 'first',
    author: ada,
    tags: [a!, secret!],
  });
});

@Controller('/articles/:slug')
@Model(Article)
class Show extends DetailView<Article> {}

@Controller('/new')
@Model(Article, { fields: ['title', 'slug', 'author', 'tags'], successUrl: '/articles/:slug' })
class Create extends CreateView<Article> {}

@Controller('/edit/:id')
@Model(Article, { fields: ['title', 'slug', 'author', 'tags'], successUrl: '/articles/:slug' })
class Edit extends UpdateView<Article> {}

describe('CreateView', () => {
  test('saves the listed fields only, and redirects', async () => {
    const { request } = await start(Create);
    const page = await request.get('/new').expect(200);
    expect(optionsIn(page.text)).toEqual(['Ada', 'Bob']);

    await request
      .post('/new')
      .type('form')
      .send(
        `id=${article.id}&title=Second&slug=a+b/c&views=9&featured=on&author=${bob.id}&tags=a&tags=b`,
      )
      .expect(303)
      .expect('Location', '/articles/a%20b%2Fc');
    const row = await stored('a b/c');
    expect(row).toMatchObject({
      title: 'Second',
      views: 0,
      featured: false,
      author: { name: 'Bob' },
    });
    expect(codes(row.tags)).toEqual(['a', 'b']);
    expect((await stored('first')).title).toBe('First');
  });

  test('answers 422 with what was typed, and saves nothing', async () => {
    const { request } = await start(Create);
    const { text } = await request
      .post('/new')
      .type('form')
      .send({ title: '"><b>', slug: '', author: bob.id, tags: 'b' })
      .expect(422);
    expect(inputNamed(text, 'title')).toContain('value="&quot;&gt;&lt;b&gt;"');
    expect(inputNamed(text, 'slug')).toContain('aria-describedby="field-slug-errors"');
    expect(optionsIn(text, 'selected')).toEqual(['Bob']);
    expect(text).toMatch(/value="b" checked/);
    expect(await dataSource.manager.count(Article)).toBe(1);
  });

  test('puts a duplicate on the fields of its key, also when only validating', async () => {
    const { request } = await start(Create);
    const { body } = await request
      .post('/new?_validate')
      .send({ title: 'First', slug: 'first', author: ada.id })
      .expect(422);
    const pair = ['Another article with this author and title already exists.'];
    expect(body.errors).toEqual({
      slug: ['Another article with this slug already exists.'],
      title: pair,
      author: pair,
    });
    await request
      .post('/new?_validate')
      .send({ title: 'First', slug: 'free', author: bob.id })
      .expect(200, { errors: {}, formErrors: [] });
    expect(await dataSource.manager.count(Article)).toBe(1);
  });

  test('a duplicate that appears after validation is a 422, and undoes the other writes', async () => {
    const after = jest.fn();
    @Controller('/late')
    class Late extends Create {
      override async formValid(form: ModelForm<Article>) {
        await dataSource.manager.save(Article, {
          title: 'Rival',
          slug: form.values.slug,
          author: bob,
        });
        const reply = await super.formValid(form);
        after();
        return reply;
      }
    }
    const { request } = await start(Late);
    const { text } = await request
      .post('/late')
      .type('form')
      .send({ title: 'Mine', slug: 'x', author: ada.id })
      .expect(422);
    expect(text).toContain('id="field-slug-errors">Another article with this slug already exists.');
    expect(optionsIn(text)).toEqual(['Ada', 'Bob']);
    expect(after).not.toHaveBeenCalled();
    expect(await dataSource.manager.count(Article)).toBe(1);
  });

  test('of parallel requests for one slug, one wins and the others are told why not', async () => {
    const { request } = await start(Create);
    const responses = await Promise.all(
      Array.from({ length: 12 }, (_, n) =>
        request.post('/new').send({ title: `T${n}`, slug: 'same', author: ada.id }),
      ),
    );
    const lost = responses.filter(({ status }) => status !== 303);
    expect(lost.map(({ status, body }) => [status, Object.keys(body.errors)])).toEqual(
      Array(11).fill([422, ['slug']]),
    );
    expect(await dataSource.manager.countBy(Article, { slug: 'same' })).toBe(1);
  });

  test('never overwrites a row whose key is typed again', async () => {
    @Controller('/tags')
    @Model(Tag, { fields: ['code', 'name'], successUrl: '/tags/:code' })
    class NewTag extends CreateView<Tag> {
      override formValid(form: ModelForm<Tag>) {
        if (form.values.code === 'late') form.values.code = 'a';
        return super.formValid(form);
      }
    }
    const { request } = await start(NewTag);
    for (const code of ['a', 'late']) {
      const { body } = await request.post('/tags').send({ code, name: 'Overwritten' }).expect(422);
      expect(Object.keys(body.errors)).toEqual(['code']);
    }
    await request.post('/tags').send({ code: 'c', name: 'New' }).expect('Location', '/tags/c');
    expect(await dataSource.manager.countBy(Tag, { name: 'Overwritten' })).toBe(0);
  });

  test('takes fixed values, initial values and extra fields from its hooks', async () => {
    @Controller('/mine')
    @Model({ fields: ['title', 'slug'] })
    class Mine extends Create {
      override getInitial() {
        return { title: 'Untitled' };
      }
      override getFormOptions() {
        return { fixed: { author: ada }, extra: { terms: field.boolean({ required: true }) } };
      }
    }
    const { request } = await start(Mine);
    expect(inputNamed((await request.get('/mine')).text, 'title')).toContain('value="Untitled"');
    const { body } = await request.post('/mine').send({ title: 'First', slug: 's' }).expect(422);
    expect(Object.keys(body.errors)).toEqual(['title', 'terms']);
    await request
      .post('/mine')
      .send({ title: 'Own', slug: 's', terms: true, author: bob.id })
      .expect(303);
    expect((await stored('s')).author.name).toBe('Ada');
  });

  test('says which column nothing has set', async () => {
    @Controller('/orphan')
    @Model({ fields: ['title', 'slug'] })
    class Orphan extends Create {}
    const { request, errors } = await start(Orphan);
    await request.post('/orphan').send({ title: 'T', slug: 's' }).expect(500);
    expect(errors[0].message).toMatch(/^Article.author needs a value.*"fixed"/);
  });

  test('under a bound parent, creates under that parent only', async () => {
    @Controller('/authors/:authorId/new')
    @Model({ within: 'author' })
    class Nested extends Create {
      @(FromUrl('authorId').model(Author)) author!: Author;
    }
    @Controller('/authors/:authorId/notes')
    @Model(Note, {
      within: 'article.author',
      fields: ['text', 'articleId'],
      successUrl: '/authors/:authorId',
    })
    class Deep extends CreateView<Note> {
      @(FromUrl('authorId').model(Author)) author!: Author;
    }
    const { request } = await start(Nested, Deep);
    expect(
      inputNamed((await request.get(`/authors/${bob.id}/new`)).text, 'author'),
    ).toBeUndefined();
    await request
      .post(`/authors/${bob.id}/new`)
      .send({ title: 'T', slug: 's', author: ada.id })
      .expect(303);
    expect((await stored('s')).author.name).toBe('Bob');
    await request.post('/authors/999999/new').send({ title: 'U', slug: 'u' }).expect(404);

    const note = { text: 'Hi', articleId: article.id };
    await request.post(`/authors/${bob.id}/notes`).send(note).expect(422);
    await request.post(`/authors/${ada.id}/notes`).send({ text: 'Hi' }).expect(422);
    await request
      .post(`/authors/${ada.id}/notes`)
      .send(note)
      .expect('Location', `/authors/${ada.id}`);
    expect(await dataSource.manager.find(Note)).toMatchObject([note]);
  });

  test('a check constraint is a 422', async () => {
    @Controller('/notes')
    @Model(Note, { fields: ['text', 'stars'], successUrl: '/' })
    class NewNote extends CreateView<Note> {}
    const { request } = await start(NewNote);
    // TypeORM creates no check constraints on MySQL.
    if (driver === 'mariadb') await dataSource.query('ALTER TABLE note ADD CHECK (stars <= 5)');
    const { body } = await request.post('/notes').send({ text: 'x', stars: 6 }).expect(422);
    expect(body.formErrors).toEqual(['These values break a rule that every note must keep.']);
  });
});

describe('choices', () => {
  @Controller('/narrow/:id')
  class Narrow extends Edit {
    override getFormOptions() {
      return {
        overrides: {
          author: {
            query: (q: any) => q.where('author.active = :on', { on: true }).orWhere('1 = 0'),
          },
          tags: { query: (q: any) => q.where("tag.code <> 'secret'") },
        },
      };
    }
  }
  const valid = () => ({ title: 'First', slug: 'first', author: ada.id });

  test('a value outside the narrowed list is refused, however it is spelled', async () => {
    const { request } = await start(Narrow);
    const { text } = await request.get(`/narrow/${article.id}`);
    expect(optionsIn(text)).toEqual(['Ada']);
    expect(optionsIn(text, 'selected')).toEqual(['Ada']);
    expect(text).toMatch(/value="a" checked/);
    expect(text).not.toContain('secret');
    for (const author of [
      bob.id,
      `${ada.id}x`,
      `${ada.id}.5`,
      '1 OR 1=1',
      2 ** 40,
      '\0',
      { id: ada.id },
    ]) {
      const { body } = await request
        .post(`/narrow/${article.id}`)
        .send({ ...valid(), author })
        .expect(422);
      expect(Object.keys(body.errors)).toEqual(['author']);
    }
    for (const tag of ['secret', 'A']) {
      const { body } = await request
        .post(`/narrow/${article.id}`)
        .send({ ...valid(), tags: ['b', tag] });
      expect(body.errors).toEqual({ tags: [`“${tag}” is not one of the choices.`] });
    }
  });

  test('a key may hold a comma, and a flood of keys is an error on the field', async () => {
    await dataSource.manager.save(Tag, { code: 'a,b', name: 'Both' });
    const { request } = await start(Edit);
    const post = (tags: string) =>
      request
        .post(`/edit/${article.id}`)
        .type('form')
        .send({ ...valid(), tags });
    await post('a,b').expect(303);
    expect(codes((await stored('first')).tags)).toEqual(['a,b']);
    await post(Array.from({ length: 70_000 }, (_, n) => n).join()).expect(422, /fewer than 10,000/);
  });

  test('links that the page could not show are kept', async () => {
    const { request } = await start(Narrow);
    await request
      .post(`/narrow/${article.id}`)
      .type('form')
      .send({ ...valid(), tags: 'b' })
      .expect(303);
    expect(codes((await stored('first')).tags)).toEqual(['b', 'secret']);
    await request.post(`/narrow/${article.id}`).send(valid()).expect(303);
    expect(codes((await stored('first')).tags)).toEqual(['b', 'secret']);
    await request.post(`/narrow/${article.id}`).type('form').send(valid()).expect(303);
    expect(codes((await stored('first')).tags)).toEqual(['secret']);
  });

  test('candidates are listed only for a page, and only up to a limit', async () => {
    const labelled: string[] = [];
    @Controller('/many/:id')
    class Many extends Edit {
      override getFormOptions() {
        const choiceLabel = ({ name }: Tag) => (labelled.push(name), name);
        return { overrides: { tags: { maxChoices: 2, choiceLabel } } };
      }
    }
    const { request } = await start(Many);
    const logged = jest.spyOn(dataSource.logger, 'logQuery');
    await request
      .post(`/many/${article.id}`)
      .type('form')
      .send({ ...valid(), tags: 'b, a' })
      .expect(303);
    const reads = logged.mock.calls
      .map(([sql]) => sql)
      .filter((sql) => /FROM .(tag|author). /.test(sql));
    logged.mockRestore();
    expect(reads.length).toBeGreaterThan(0);
    expect(reads.filter((sql) => !sql.includes(' IN ('))).toEqual([]);

    const { text } = await request.get(`/many/${article.id}`);
    expect(inputNamed(text, 'tags')).toMatch(/type="text" value="(a, b|b, a)"/);
    expect(labelled.sort()).toEqual(['a', 'b']);
  });
});

describe('UpdateView', () => {
  test('an invalid POST leaves the row and `object` as they were', async () => {
    @Controller('/edit/:id')
    @Template('article/detail')
    class Titled extends Edit {}
    const { request } = await start(Titled);
    const { text } = await request
      .post(`/edit/${article.id}`)
      .type('form')
      .send({ title: 'Typed', author: ada.id })
      .expect(422);
    expect(text).toContain('<h1>First</h1>');
    expect(inputNamed(text, 'title')).toContain('value="Typed"');
    expect(codes((await stored('first')).tags)).toEqual(['a', 'secret']);
    await request.post('/edit/999999').send({}).expect(404);
  });

  test('loaded relations are replaced, and the rows that were in them are not touched', async () => {
    const seen: unknown[] = [];
    @Controller('/edit/:id')
    @Model({ relations: ['author', 'tags'] })
    class Loaded extends Edit {
      override async post() {
        const before = this.object.author;
        const reply = await super.post();
        seen.push([before.name, this.object.author.name, codes(this.object.tags)]);
        return reply;
      }
    }
    const { request } = await start(Loaded);
    const values = { title: 'First', slug: 'first', author: bob.id, tags: ['b'] };
    await request
      .post(`/edit/${article.id}`)
      .send({ ...values, slug: '' })
      .expect(422);
    await request.post(`/edit/${article.id}`).send(values).expect(303);
    expect(seen).toEqual([
      ['Ada', 'Ada', ['a', 'secret']],
      ['Ada', 'Bob', ['b']],
    ]);
    expect(await stored('first')).toMatchObject({ author: { name: 'Bob' }, tags: [{ code: 'b' }] });
  });

  test('saves what the app set, and keeps what others wrote since the row was read', async () => {
    @Controller('/authors/:id')
    @Model(Author, { fields: ['name'], relations: ['articles'], successUrl: '/' })
    class Rename extends UpdateView<Author> {
      override async update() {
        await dataSource.manager.save(Article, {
          title: 'Meanwhile',
          slug: 'meanwhile',
          author: ada,
        });
        await dataSource.manager.update(Author, ada.id, { active: false });
      }
    }
    @Controller('/edit/:id')
    class Feature extends Edit {
      override async update() {
        this.object.featured = true;
        await dataSource.manager.increment(Article, { id: article.id }, 'views', 5);
      }
    }
    const { request } = await start(Rename, Feature);
    await request.post(`/authors/${ada.id}`).send({ name: 'Augusta' }).expect(303);
    expect((await stored('meanwhile')).author).toMatchObject({ name: 'Augusta', active: false });
    await request
      .post(`/edit/${article.id}`)
      .send({ title: 'New', slug: 'new', author: bob.id })
      .expect('Location', '/articles/new');
    expect(await stored('new')).toMatchObject({
      views: 5,
      featured: true,
      author: { name: 'Bob' },
    });
  });

  @Controller('/notes/:id')
  @Model(Note, { fields: ['text', 'article', 'tags'], successUrl: (note) => `/v${note.version}` })
  class EditNote extends UpdateView<Note> {}

  test('an edit of a stale version is a 409 that keeps what was typed', async () => {
    const { id } = await dataSource.manager.save(Note, { text: 'One', article });
    const { request } = await start(EditNote);
    const post = (body: object) => request.post(`/notes/${id}`).type('form').send(body);
    const page = await request.get(`/notes/${id}`);
    expect(inputNamed(page.text, 'version')).toContain('value="1"');
    expect(optionsIn(page.text, 'selected')).toEqual(['First']);

    await post({ text: 'One', tags: 'a', version: 1 }).expect('Location', '/v2');
    const { text } = await post({ text: 'Mine', version: 1 }).expect(409);
    expect(text).toContain('Someone else changed this note');
    expect(inputNamed(text, 'text')).toContain('value="Mine"');
    expect(inputNamed(text, 'version')).toContain('value="2"');
    expect(await dataSource.manager.find(Note)).toMatchObject([
      { text: 'One', articleId: article.id },
    ]);

    await post({ text: 'Mine', article: '', version: 2 }).expect('Location', '/v3');
    expect(await dataSource.manager.find(Note)).toMatchObject([{ text: 'Mine', articleId: null }]);
  });

  test('of parallel edits of one version, exactly one is saved', async () => {
    const { id } = await dataSource.manager.save(Note, { text: 'One' });
    const { request } = await start(EditNote);
    const responses = await Promise.all(
      Array.from({ length: 10 }, (_, n) =>
        request.post(`/notes/${id}`).send({ text: `T${n}`, version: 1 }),
      ),
    );
    const statuses = responses.map(({ status }) => status);
    expect(statuses.toSorted()).toEqual([303, ...Array(9).fill(409)]);
    expect(await dataSource.manager.find(Note)).toMatchObject([
      { text: `T${statuses.indexOf(303)}`, version: 2 },
    ]);
  });

  test('a primary key in `fields` is shown but not changed', async () => {
    @Controller('/tags/:id')
    @Model(Tag, { fields: ['code', 'name'], successUrl: '/tags/:code' })
    class EditTag extends UpdateView<Tag> {}
    const { request } = await start(EditTag);
    expect(inputNamed((await request.get('/tags/a')).text, 'code')).toContain('disabled');
    await request
      .post('/tags/a')
      .send({ code: 'b', name: 'Renamed' })
      .expect('Location', '/tags/a');
    expect(await dataSource.manager.findBy(Tag, { name: 'Renamed' })).toMatchObject([
      { code: 'a' },
    ]);
  });
});

describe('DeleteView', () => {
  @Controller('/delete/:id')
  @Model(Article, { successUrl: '/gone/:id' })
  class Remove extends DeleteView<Article> {}

  test.each(['post', 'delete'] as const)('asks on GET and deletes on %s', async (verb) => {
    const { request } = await start(Remove);
    await request.get(`/delete/${article.id}`).expect(200, `Delete ${article.id}?`);
    expect(await dataSource.manager.count(Article)).toBe(1);
    await request[verb](`/delete/${article.id}`)
      .expect(303)
      .expect('Location', `/gone/${article.id}`);
    expect(await dataSource.manager.count(Article)).toBe(0);
  });

  test('a guard on post() holds for DELETE too', async () => {
    @Controller('/delete/:id')
    class Guarded extends Remove {
      @Guard(() => false)
      override post() {
        return super.post();
      }
    }
    const { request } = await start(Guarded);
    await request.delete(`/delete/${article.id}`).expect(403);
  });

  test('a row that others refer to is a 409 that says so, and keeps its links', async () => {
    await dataSource.manager.save(Note, { text: 'Refers', article });
    const { request } = await start(Remove);
    await request
      .post(`/delete/${article.id}`)
      .expect(409, /article cannot be deleted, because other records \(note\) still refer to it/);
    expect(codes((await stored('first')).tags)).toEqual(['a', 'secret']);
  });

  test('an entity with a delete date is deleted softly', async () => {
    @Controller('/tags/:id')
    @Model(Tag, { successUrl: '/' })
    class RemoveTag extends DeleteView<Tag> {}
    const { request } = await start(RemoveTag);
    await request.post('/tags/a').expect(303);
    await request.post('/tags/a').expect(404);
    expect(await dataSource.manager.count(Tag, { withDeleted: true })).toBe(3);
  });
});

test.each<[string, any, string]>([
  ['a class', Show, '/articles/s'],
  ['a name', 'Show', '/articles/s'],
  ['a function', (row: Article) => `/by/${row.author.name}`, '/by/Ada'],
  ['a path with a query', '/find?q=:title&r=1', '/find?q=a%26b&r=1'],
])('successUrl may be %s', async (_, successUrl, location) => {
  @Controller('/new')
  @Model({ successUrl })
  class Sub extends Create {}
  const { request } = await start(Sub, Show);
  await request
    .post('/new')
    .send({ title: 'a&b', slug: 's', author: ada.id })
    .expect('Location', location);
});

test('a value that would leave the row with no URL is refused on its field', async () => {
  @Controller('/articles/new')
  @Model({ successUrl: Show })
  class Beside extends Create {}
  const { request } = await start(Beside, Show);
  for (const slug of ['new', '..']) {
    const { body } = await request
      .post('/articles/new')
      .send({ title: 'T', slug, author: ada.id })
      .expect(422);
    expect(body.errors).toEqual({ slug: [expect.stringContaining('address')] });
  }
});

test('a FormView is atomic', async () => {
  @Controller('/')
  @Template('note/form')
  class Failing extends FormView {
    override getForm() {
      return new Form(this, {});
    }
    override async formValid(form: Form) {
      await dataSource.manager.save(Note, { text: 'Half' });
      form.addError('No.');
      return this.formInvalid(form);
    }
  }
  const { request } = await start(Failing);
  await request.post('/').type('form').send('a=1').expect(422, /No\./);
  expect(await dataSource.manager.count(Note)).toBe(0);
});

test.each([
  ['first', () => mix(FormView, Show)],
  ['last', () => mix(Show, FormView)],
])('a FormView mixed %s with a DetailView has the object and the form', async (_, base) => {
  @Controller('/articles/:slug')
  class Commented extends (base() as any) {
    getForm() {
      return new Form(this as any, { text: field.text() });
    }
    async formValid(form: Form) {
      await dataSource.manager.save(Note, {
        text: form.values.text as string,
        article: this.object,
      });
      return super.formValid(form);
    }
  }
  const { request } = await start(Commented);
  await request.get('/articles/first').expect(200, /name="text".*<h1>First/);
  await request
    .post('/articles/first')
    .type('form')
    .send({ text: ' ' })
    .expect(422, /is required.*<h1>First/);
  await request.post('/articles/none').send({ text: 'Hi' }).expect(404);
  await request
    .post('/articles/first')
    .send({ text: 'Hi' })
    .expect(303)
    .expect('Location', '/articles/first');
  expect(await dataSource.manager.find(Note)).toMatchObject([
    { text: 'Hi', articleId: article.id },
  ]);
});

test('mistakes in editing views stop the start together', async () => {
  @Controller('/a')
  @Model(Article, { successUrl: '/' })
  class NoFields extends CreateView<Article> {}
  @Controller('/b')
  @Model(Article, { fields: ['titel' as any, 'id'], successUrl: '/:slugg' })
  class Misspelt extends CreateView<Article> {}
  @Controller('/c/:id')
  @Model(Author, { fields: ['articles'] })
  class Nowhere extends UpdateView<Author> {}
  @Controller('/d')
  @Template('note/form')
  class NoForm extends FormView {}
  @Controller('/e')
  @Model({ successUrl: 'Shwo' })
  class Astray extends Create {}
  const { message } = await refusal([NoFields, Misspelt, Nowhere, NoForm, Astray, Show], {
    dataSource,
    pug,
  });
  expect(message).toMatch(/NoFields edits Article, but does not say which/);
  expect(message).toMatch(/Misspelt lists "titel".*\n.*Did you mean "title"/);
  expect(message).toMatch(/Misspelt lists "id" in "fields", whose value is generated/);
  expect(message).toMatch(/Misspelt has ":slugg".*\n.*Did you mean ":slug"/);
  expect(message).toMatch(/Nowhere lists "articles".*key of that relation is in Article/);
  expect(message).toMatch(/Nowhere does not say where to go/);
  expect(message).toMatch(/Astray has a successUrl that is no route.*\n.*Did you mean "Show"/);
  expect(message).toMatch(/NoForm is a FormView with no form/);
});

test('a view that makes its own form needs no fields', async () => {
  @Controller('/new')
  @Model(Author, { successUrl: '/authors/:id' })
  class Add extends CreateView<Author> {
    override getForm() {
      return new ModelForm(this, Author, { fields: ['name'] });
    }
  }
  @Controller('/edit/:id')
  @Model(Author, { successUrl: '/authors/:id' })
  class Rename extends UpdateView<Author> {
    override getForm() {
      if (this.ctx.query.inherited) return super.getForm();
      return new ModelForm(this, Author, { fields: ['name'], object: this.object });
    }
  }
  const { request, errors } = await start(Add, Rename);
  await request.post('/new').send({ name: 'Cy' }).expect(303);
  await request.post(`/edit/${bob.id}`).send({ name: 'Rob', active: true }).expect(303);
  const authors = await dataSource.manager.find(Author, { order: { id: 'ASC' } });
  expect(authors).toMatchObject([{ name: 'Ada' }, { name: 'Rob', active: false }, { name: 'Cy' }]);

  await request.post(`/edit/${bob.id}?inherited=1`).send({ name: 'Lost' }).expect(500);
  expect(errors[0].message).toContain('Rename edits Author, but does not say which properties');
});

test('a DeleteView that takes only POST needs no template', async () => {
  @Controller('/delete/:id')
  @Model(Author, { successUrl: '/' })
  @Actions({ only: ['post'] })
  class Remove extends DeleteView<Author> {}
  const { app, request } = await serve([Remove], { dataSource });
  const url = app.url(Remove, { author: bob });
  await request.get(url).expect(405).expect('Allow', 'POST, OPTIONS');
  await request.post(url).expect(303);
  expect(await dataSource.manager.count(Author)).toBe(1);
});

test("a value that does not fit the params of the successUrl is the field's error", async () => {
  @Controller('/articles/:slug', { params: { slug: /[a-z]+/ } })
  class Strict extends Show {}
  @Model(Article, { fields: ['title', 'slug'], successUrl: Strict })
  class Change extends Edit {}
  const { request } = await start(Strict, Change);
  const send = (slug: string) => request.post(`/edit/${article.id}`).send({ title: 'T', slug });
  expect(Object.keys((await send('A1').expect(422)).body.errors)).toEqual(['slug']);
  await send('fine').expect(303).expect('Location', '/articles/fine');
});

test("a successUrl for another entity's page is never made from the saved row's key", async () => {
  @Controller('/articles/:id')
  class ById extends Show {}
  @Controller('/notes/:id')
  @Model(Note, { fields: ['text'], relations: ['article'], successUrl: ById })
  class EditNote extends UpdateView<Note> {}
  const notes = [article, article, null].map((each) => ({ text: 'a', article: each }));
  const saved = await dataSource.manager.save(Note, notes);
  const { request, errors } = await start(ById, EditNote);
  const send = ({ id }: Note) => request.post(`/notes/${id}`).send({ text: 'b', version: 1 });
  await send(saved[0]!).expect('Location', `/articles/${article.id}`);
  await send(saved[1]!).expect('Location', `/articles/${article.id}`);
  await send(saved[2]!).expect(500);
  expect(errors[0].message).toContain('it needs "id"');
});
