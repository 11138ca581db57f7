import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import * as h from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { createTestClient, type TestClient } from 'koa-heirloom/testing';
import * as orm from 'typeorm';
import { afterFile, scratchFolder } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { refusal } from '../support/serve';
import { HTML, keysIn, PDF, PNG, SVG } from './samples';

@orm.Entity()
class Book {
  @orm.PrimaryGeneratedColumn() id!: number;
  @orm.Column('varchar', { unique: true }) title!: string;
  @orm.Column('varchar', { nullable: true, unique: true })
  @h.Describe({ file: { accept: ['image/*'], maxSize: 1000 } })
  cover!: string | null;
  @orm.Column('varchar', { nullable: true })
  @h.Describe({ file: { private: true } })
  contract!: string | null;
  @orm.Column('varchar', { nullable: true }) @h.Describe({ file: {} }) extra!: string | null;
  @orm.OneToMany(() => Photo, (photo) => photo.book) photos!: Photo[];
}

@orm.Entity()
class Photo {
  @orm.PrimaryGeneratedColumn() id!: number;
  @orm.ManyToOne(() => Book, { onDelete: 'CASCADE' }) book!: Book;
  @orm.Column('varchar', { default: '' }) caption!: string;
  @orm.Column('varchar', { nullable: true }) @h.Describe({ file: { private: true } }) image!:
    string | null;

  @orm.BeforeInsert()
  refuse() {
    if (this.caption === 'refused') throw new h.HttpError(400);
  }
}

@orm.Entity()
class Scan {
  @orm.PrimaryGeneratedColumn() id!: number;
  @orm.ManyToOne(() => Book, { onDelete: 'CASCADE' }) book!: Book;
  @orm.ManyToOne(() => Scan, { onDelete: 'CASCADE' }) after!: Scan;
  @orm.Column('varchar')
  @h.Describe({ file: { accept: ['.csv', 'application/pdf'] } })
  file!: string;
}

@orm.Entity()
class Memo {
  @orm.PrimaryGeneratedColumn() id!: number;
  @orm.Column('varchar', { select: false }) @h.Describe({ file: {} }) file!: string;
  @orm.DeleteDateColumn() deletedAt!: Date;
}

@h.Controller('/books')
@h.Model(Book, { fields: ['title', 'cover', 'contract', 'extra'] })
class Books extends h.ModelViewSet<Book> {}

@h.Controller('/albums')
@h.Model(Book, { fields: ['title'], inlines: { photos: { fields: ['caption', 'image'] } } })
class Albums extends h.ModelViewSet<Book> {}

@h.Controller('/scans')
@h.Model(Scan, { fields: ['book', 'after', 'file'] })
class Scans extends h.ModelViewSet<Scan> {}

@h.Controller('/memos')
@h.Model(Memo, { fields: ['file'] })
class Memos extends h.ModelViewSet<Memo> {}

@h.Controller('/own/:id')
class Own extends h.View {
  @(h.FromUrl('id').model(Book)) book!: Book;

  @h.Get('/contract')
  @h.LoginRequired()
  contract() {
    return h.sendFile(this.book.contract, { name: this.book.title });
  }

  @h.Get('/urls')
  urls() {
    return h.render('urls', { own: h.fileUrl(this, this.book.cover) });
  }

  @h.Get('/form')
  form() {
    const form = new h.ModelForm(this, Book, { fields: ['contract'], object: this.book });
    return h.render('form', { form });
  }

  @h.Post('/fail')
  @h.Atomic()
  async fail() {
    await this.save();
    throw new h.HttpError(400);
  }

  @h.Post('/savepoint')
  @h.Atomic()
  async savepoint() {
    const failing = () => this.save().then(() => Promise.reject(new Error('Undone')));
    await h.servicesOf(this).manager.transaction(failing).catch(String);
  }

  @h.Post('/delete-and-fail')
  @h.Atomic()
  async deleteAndFail() {
    await h.deleteRow(this, Book, this.book);
    throw new h.HttpError(400);
  }

  @h.Post('/plain')
  async save() {
    const init = { object: this.book, prefix: 'row' };
    const form = new h.ModelForm(this, Book, { ...init, fields: ['cover'] });
    if (this.ctx.query.title) this.book.title = String(this.ctx.query.title);
    await form.save();
  }
}

const site = new AdminSite({ access: (view) => Boolean(view.ctx.state.user?.isStaff) });
site.register(Book, { columns: ['title', 'cover', 'contract'] });

const folder = path.join(scratchFolder(), 'uploads');
const file = (content: string | Buffer, name: string, type = '') =>
  new File([Buffer.from(content)], name, { type });
const png = () => file(PNG, 'cover.png');
const urlOf = (key: string | null) => key!.replace('public/', '/uploads/');
const linkIn = (page: string) => /href="([^"]*_file=[^"]*)"/.exec(page)?.[1].replace('&amp;', '&');

let db: orm.DataSource;
let options: h.AppOptions;
let client: TestClient;
let staff: TestClient;
const errors: Error[] = [];
const bookAt = (id: number) => db.manager.findOneByOrFail(Book, { id });

async function addBook(form: object = {}, through = client) {
  const title = `Book ${await db.manager.count(Book)}`;
  expect((await through.post('/books/new', { form: { title, ...form } })).status).toBe(303);
  return db.manager.findOneByOrFail(Book, { title });
}

async function start(more: Partial<h.AppOptions>) {
  const started = await createTestClient({ ...options, ...more });
  afterFile(() => started.close());
  return started;
}

beforeAll(async () => {
  db = await openDatabase([Book, Photo, Scan, Memo]);
  options = {
    controllers: [Books, Albums, Scans, Memos, Own, ...site.controllers],
    dataSource: db,
    keys: ['secret'],
    logger: { error: (details: any) => errors.push(details.err) },
    templates: scratchFolder({
      'urls.pug': "= [own, fileUrl(book.cover), fileUrl(book.contract), fileUrl(null)].join('|')",
      'form.pug': 'include /heirloom/forms\nif user\n  +form(form)',
    }),
  };
  client = await start({ storage: folder });
  staff = client.as({ isStaff: true });
});

beforeEach(async () => {
  await db.createQueryBuilder().delete().from(Book).execute();
  rmSync(folder, { recursive: true, force: true });
});

afterEach(() => expect(errors.splice(0)).toEqual([]));

describe('a form', () => {
  it('uploads, previews, keeps, replaces and clears a file', async () => {
    expect((await client.get('/books/new')).text).toContain('enctype="multipart/form-data"');
    const { id, title, cover } = await addBook({
      cover: file(PNG, '../../evil.html', 'text/html'),
    });
    expect(cover).toMatch(/^public\/book-cover\/[\da-f]{32}\.png$/);
    const sent = await client.get(urlOf(cover));
    expect(sent.body).toEqual(PNG);
    expect(sent.headers).toMatchObject({
      'content-type': 'image/png',
      'cache-control': 'public, max-age=31536000, immutable',
    });
    for (const page of ['/books', `/books/${id}`, `/books/${id}/edit`]) {
      expect((await client.get(page)).text).toContain(`<img src="${urlOf(cover)}"`);
    }

    const edit = (form: object) => client.post(`/books/${id}/edit`, { form: { title, ...form } });
    expect((await edit({ cover: file('', '') })).status).toBe(303);
    expect([(await bookAt(id)).cover, keysIn(folder)]).toEqual([cover, [cover]]);
    await edit({ cover: png(), '_clear.cover': 'true' });
    expect(keysIn(folder)).toEqual([(await bookAt(id)).cover]);
    expect((await client.get(urlOf(cover))).status).toBe(404);
    await edit({ '_clear.cover': 'true' });
    expect([(await bookAt(id)).cover, keysIn(folder)]).toEqual([null, []]);
  });

  it('never takes a key as text, and lets JSON keep or clear the file', async () => {
    const { id, title, cover, contract } = await addBook({ cover: png(), contract: png() });
    const url = `/books/${id}/edit`;
    const upload = { name: 'a.png', type: 'image/png', size: 1, path: '/etc/hostname' };
    for (const value of [contract, [contract], upload, 7]) {
      expect((await client.post(url, { json: { title, cover: value } })).status).toBe(422);
    }
    expect((await client.post(url, { form: { title, cover: contract! } })).status).toBe(422);
    expect((await client.post(url, { json: { title, cover, contract: null } })).status).toBe(303);
    expect(await bookAt(id)).toMatchObject({ cover, contract: null });
    expect(keysIn(folder)).toEqual([cover]);
  });

  it('stores nothing for a 422, and asks for the file again', async () => {
    const form = { title: '', cover: png(), extra: file('', 'empty.txt') };
    const { status, text } = await client.post('/books/new', { form });
    expect([status, keysIn(folder)]).toEqual([422, []]);
    expect(text).toContain('“cover.png” has not been saved. Choose it again.');
    expect(text).toContain('“empty.txt” is empty');
  });

  it.each([
    [file(HTML, 'a.png', 'image/png'), 'is not of a kind'],
    [file(SVG, 'a.svg', 'image/svg+xml'), 'is not of a kind'],
    [file('BMW,Audi\n', 'a.bmp', 'image/bmp'), 'is not of a kind'],
    [file(Buffer.concat([PNG, Buffer.alloc(1000)]), 'a.png'), 'is larger than the limit'],
  ])('refuses the cover %#', async (cover, message) => {
    const { status, text } = await client.post('/books/new', { form: { title: 'A', cover } });
    expect([status, text]).toEqual([422, expect.stringContaining(message)]);
  });

  it('demands a required file once, and does not let it be cleared', async () => {
    expect((await client.post('/scans/new', { form: {} })).status).toBe(422);
    const made = await client.post('/scans/new', { form: { file: file('a,b', 'a.csv') } });
    const url = `${made.headers.location}/edit`;
    expect((await client.get(url)).text).not.toMatch(/_clear|type="file"[^>]* required/);
    expect((await client.post(url, { form: {} })).status).toBe(303);
    expect((await client.post(url, { form: { '_clear.file': 'on' } })).status).toBe(422);
    expect((await client.post(url, { form: { file: file(HTML, 'a.csv') } })).status).toBe(422);
    expect(keysIn(folder)).toHaveLength(1);
  });
});

describe('the type of a file', () => {
  const zip = Buffer.from('PK\x03\x04\x14\0\0\0');
  const docx = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document';
  const opaque = 'application/octet-stream';
  it.each<[string, string | Buffer, string, string, boolean]>([
    ['a.csv', 'BMW,Audi\n', 'csv', 'text/csv', false],
    ['a.CSV', Buffer.from('caf\xe9;1', 'latin1'), 'csv', 'text/csv', false],
    ['a.csv', Buffer.from('\ufeffa,b', 'utf16le'), 'csv', 'text/csv', false],
    ['a.json', '{"a": 1}', 'json', 'application/json', false],
    ['a.pdf', 'Only text', 'txt', 'text/plain', true],
    ['a.txt', PDF, 'pdf', 'application/pdf', true],
    ['a.docx', zip, 'docx', docx, false],
    ['a.png', zip, 'zip', 'application/zip', false],
    ['a.m4a', Buffer.from('\0\0\0\x20ftypM4A '), 'm4a', 'audio/mp4', true],
    ['a.html', Buffer.from([1, 2, 3]), 'bin', opaque, false],
    ['a.txt', HTML, 'html', opaque, false],
    ['a.js', 'alert(1)', 'js', opaque, false],
    ['a.xhtml', '<p xmlns="http://www.w3.org/1999/xhtml"/>', 'xhtml', opaque, false],
    ['a.txt', `<?xml version="1.0"?>\n<!-- a -->${SVG}`, 'svg', 'image/svg+xml', false],
  ])(
    'is judged by content, and sent safely: %s (%#)',
    async (name, body, ending, type, isShown) => {
      const { extra } = await addBook({ extra: file(body, name) });
      const { headers } = await client.get(urlOf(extra));
      expect(path.extname(extra!)).toBe(`.${ending}`);
      expect(headers['content-type']?.split(';')[0]).toBe(type);
      expect(headers['content-disposition']).toMatch(isShown ? /^inline/ : /^attachment/);
      expect(headers['content-security-policy']).toBe(isShown ? undefined : 'sandbox');
    },
  );
});

describe('a transaction', () => {
  it.each([
    ['fail', 400],
    ['savepoint', 204],
    ['delete-and-fail', 400],
    ['plain?title=Taken', 422],
  ])('keeps the old file and no new one if it rolls back: %s', async (action, expected) => {
    const { id, cover } = await addBook({ cover: png() });
    await db.manager.insert(Book, { title: 'Taken' });
    const { status } = await client.post(`/own/${id}/${action}`, { form: { 'row-cover': png() } });
    expect([status, (await bookAt(id)).cover, keysIn(folder)]).toEqual([expected, cover, [cover]]);
  });

  it('leaves one file after simultaneous replacements, and clears under a prefix', async () => {
    const { id } = await addBook({ cover: png() });
    const post = (form: Record<string, string | File>) => client.post(`/own/${id}/plain`, { form });
    await Promise.all([1, 2, 3].map(() => post({ 'row-cover': png() })));
    expect(keysIn(folder)).toEqual([(await bookAt(id)).cover]);
    await post({ 'row-_clear.cover': 'on' });
    expect(keysIn(folder)).toEqual([]);
  });

  it('removes the files of a deleted row and of its cascade, and no others', async () => {
    const [book, other] = [await addBook({ cover: png() }), await addBook({ cover: png() })];
    const scan = async (form: object) => {
      const made = await client.post('/scans/new', { form: { ...form, file: file(PDF, 'a') } });
      return Number(made.headers.location!.split('/').at(-1));
    };
    const first = await scan({ book: book.id });
    await db.manager.update(Scan, first, { after: { id: await scan({ after: first }) } });
    writeFileSync(path.join(folder, 'public/shared.png'), PNG);
    await db.manager.update(Book, book.id, { extra: 'public/shared.png' });
    expect(keysIn(folder)).toHaveLength(5);
    expect((await client.post(`/books/${book.id}/delete`)).status).toBe(303);
    expect(keysIn(folder)).toEqual([other.cover, 'public/shared.png']);
  });

  it('keeps a file until no row names it', async () => {
    const [first, second] = [await addBook({ extra: png() }), await addBook()];
    const { extra } = first;
    await db.manager.update(Book, second.id, { extra });
    const { id } = await db.manager.save(Book, { title: 'Copy', cover: extra });
    await client.post(`/books/${first.id}/edit`, { json: { title: 'A', extra: null } });
    expect([(await bookAt(first.id)).extra, keysIn(folder)]).toEqual([null, [extra]]);
    expect((await staff.post(`/admin/book/${second.id}/delete`)).status).toBe(303);
    expect(keysIn(folder)).toEqual([extra]);
    await client.post(`/books/${id}/delete`);
    expect(keysIn(folder)).toEqual([]);
  });

  it('replaces the file of a hidden column, and keeps it on a soft delete', async () => {
    const { location } = (await client.post('/memos/new', { form: { file: png() } })).headers;
    await client.post(`${location}/edit`, { form: { file: file(PDF, 'a.pdf') } });
    expect((await client.post(`${location}/delete`)).status).toBe(303);
    expect(keysIn(folder)).toEqual([expect.stringMatching(/\.pdf$/)]);
  });
});

it('uploads, previews, clears and removes in child rows', async () => {
  expect((await client.get('/albums/new')).text).toContain('enctype="multipart/form-data"');
  const form = { title: 'A', 'photos-0-image': png(), 'photos-1-image': png() };
  const refused = await client.post('/albums/new', {
    form: { ...form, 'photos-1-caption': 'refused' },
  });
  expect([refused.status, keysIn(folder)]).toEqual([400, []]);
  const made = await client.post('/albums/new', {
    form: { ...form, 'photos-2-image': file('', '') },
  });
  const url = `${made.headers.location}/edit`;
  const [first, second, blank] = await db.manager.find(Photo, { order: { id: 'ASC' } });
  expect([blank, keysIn(folder)]).toEqual([undefined, [first.image, second.image].sort()]);
  const { text } = await client.get(url);
  expect(text).toContain('name="photos-1-_clear.image"');
  expect((await client.get(linkIn(text)!)).body).toEqual(PNG);

  const rows = { title: 'A', 'photos-0-_key': first.id, 'photos-1-_key': second.id };
  await client.post(url, { form: { ...rows, 'photos-0-_clear.image': 'on' } });
  expect(keysIn(folder)).toEqual([second.image]);
  await client.post(url, { form: { ...rows, 'photos-1-_remove': 'on' } });
  expect(keysIn(folder)).toEqual([]);
});

it("shows a preview in the admin's list, and the key in its export", async () => {
  const { cover } = await addBook({ cover: png() });
  const { text } = await staff.get('/admin/book');
  expect(text).toContain(`<img src="${urlOf(cover)}"`);
  const csv = await staff.get(/href="([^"]*)"[^>]*>Export CSV/.exec(text)![1]);
  expect(csv.text).toContain(`Book 0,${cover},`);
});

it('removes files when the admin deletes rows by the batch', async () => {
  const { id } = await addBook({ cover: png() });
  await client.post('/scans/new', { form: { book: id, file: file(PDF, 'a.pdf') } });
  await db.manager.insert(
    Book,
    Array.from({ length: 500 }, (_, n) => ({ title: `More ${n}` })),
  );
  expect(keysIn(folder)).toHaveLength(2);
  const { text } = await staff.post('/admin/book/bulk', {
    form: { action: 'delete', scope: 'all' },
  });
  const hidden = [...text.matchAll(/<input type="hidden" name="(.*?)" value="(.*?)"/g)];
  const form = Object.fromEntries(hidden.map(([, name, value]) => [name, value]));
  expect((await staff.post('/admin/book/bulk', { form })).status).toBe(303);
  expect([await db.manager.count(Book), keysIn(folder)]).toEqual([0, []]);
});

describe('a private file', () => {
  it('has no public URL, even if it is older than its privacy', async () => {
    const { id, cover, contract } = await addBook({ cover: png(), contract: png() });
    expect((await client.get(`/own/${id}/urls`)).text).toBe(`${urlOf(cover)}|${urlOf(cover)}||`);
    mkdirSync(path.join(folder, 'public/book-contract'));
    writeFileSync(path.join(folder, 'public/book-contract/old.png'), PNG);
    const rest = contract!.replace('private/', '');
    for (const name of [contract, rest, `..%2F${contract}`, 'book-contract/old.png']) {
      expect((await client.get(`/uploads/${name}`)).status).toBe(404);
    }
    for (const page of ['/books', `/books/${id}`]) {
      const { text } = await client.get(`${page}?_file=${contract}`);
      expect([text, linkIn(text)]).toEqual([expect.stringContaining('PNG image'), undefined]);
    }
  });

  it('is sent by the link of a page, only to those who are shown that link', async () => {
    const { id } = await addBook({ contract: file(PDF, 'a.pdf') });
    const other = await addBook({ contract: png() });
    for (const page of ['/admin/book', `/admin/book/${id}/edit`, `/own/${id}/form`]) {
      const link = linkIn((await staff.get(page, { query: { q: 'Book 0' } })).text)!;
      const { text, headers } = await staff.get(link);
      expect([text, headers['cache-control']]).toEqual([
        PDF,
        expect.stringMatching(/private|no-store/),
      ]);
      expect((await client.get(link)).text).not.toContain('%PDF');
      const swapped = await staff.get(link.replace(/_file=.*/, `_file=${other.contract}`));
      expect(swapped.headers['content-type']).toContain('text/html');
    }
  });
});

/** The least that a disk can do: it has no ranges, and sends three bytes at a time. */
function memoryDisk() {
  const files = new Map<string, Buffer>();
  const disk: h.StorageDisk = {
    putStream: async (key, contents) => files.set(key, await buffer(contents)),
    getStream: async (key) =>
      Readable.from(
        files
          .get(key)!
          .toString()
          .match(/.{1,3}/gs)!
          .map((each) => Buffer.from(each)),
      ),
    getMetaData: async (key) => ({
      contentLength: files.get(key)!.length,
      lastModified: new Date(1e12),
    }),
    exists: async (key) => files.has(key),
    delete: async (key) => files.delete(key),
  };
  return disk;
}

it.each(['folder', 'disk'])('sendFile() answers from a %s, behind the guards', async (kind) => {
  const guest = kind === 'folder' ? client : await start({ storage: memoryDisk() });
  const { id } = await addBook({ contract: file(PDF, 'a.pdf') }, guest);
  const url = `/own/${id}/contract`;
  expect((await guest.get(url)).status).toBe(401);
  const get = async (headers: Record<string, string>) => {
    const { status, text } = await guest.as({}).get(url, { headers });
    return status < 400 ? [status, text] : status;
  };
  const { headers, text } = await guest.as({}).request('HEAD', url);
  expect([text, headers]).toMatchObject([
    '',
    {
      'content-length': '19',
      'content-type': 'application/pdf',
      'content-disposition': 'inline; filename="Book 0.pdf"',
      'cache-control': 'private, no-cache',
    },
  ]);
  const etag = headers.etag!;
  expect(await get({})).toEqual([200, PDF]);
  expect(await get({ range: 'bytes=10-13', 'if-range': etag })).toEqual([206, '1234']);
  expect(await get({ range: 'bytes=-2' })).toEqual([206, '89']);
  expect(await get({ range: 'bytes=-200' })).toEqual([200, PDF]);
  expect(await get({ range: 'bytes=10-13', 'if-range': '"old"' })).toEqual([200, PDF]);
  expect(await get({ range: 'bytes=19-' })).toBe(416);
  expect(await get({ 'if-none-match': etag })).toEqual([304, '']);
  expect(await get({ 'if-modified-since': headers['last-modified']! })).toEqual([304, '']);
  expect(await get({ 'if-match': '"old"' })).toBe(412);
  writeFileSync(path.join(folder, '../outside.txt'), 'secret');
  for (const contract of [null, 'private/gone.pdf', '../outside.txt']) {
    await db.manager.update(Book, id, { contract });
    expect(await get({})).toBe(404);
  }
});

it('saves no row if the storage fails, and logs a file that it cannot remove', async () => {
  const disk = memoryDisk();
  const flaky = await start({ storage: disk });
  const { id, title, cover } = await addBook({ cover: png() }, flaky);
  const edit = () => flaky.post(`/books/${id}/edit`, { form: { title, cover: png() } });
  jest.spyOn(disk, 'putStream').mockRejectedValueOnce(new Error('Full'));
  expect([(await edit()).status, (await bookAt(id)).cover]).toEqual([500, cover]);
  jest.spyOn(disk, 'delete').mockRejectedValueOnce(new Error('Down'));
  expect((await edit()).status).toBe(303);
  expect(errors.splice(0).map(({ message }) => message)).toEqual([
    'Full',
    `The storage could not remove the unused file ${cover}.`,
  ]);
});

it('only links to the file of a child row that the user cannot change', async () => {
  class FixedPhotos extends ModelAdmin<Photo> {
    override canAdd() {
      return false;
    }
    override canChange() {
      return false;
    }
  }
  const desk = new AdminSite({ access: () => true }).register(Photo, FixedPhotos);
  desk.register(Book, { fields: ['title'], inlines: { photos: { fields: ['image'] } } });
  const own = await start({ controllers: [Albums, ...desk.controllers] });
  await own.post('/albums/new', { form: { title: 'Album', 'photos-0-image': png() } });
  const { id } = await db.manager.findOneByOrFail(Book, { title: 'Album' });
  const { text } = await own.get(`/admin/book/${id}/edit`);
  expect(text).not.toMatch(/name="photos-0-(_clear|image)/);
  expect((await own.get(linkIn(text)!)).headers['content-type']).toBe('image/png');
});

it('keeps the uploads of a test client out of the project', async () => {
  const own = await start({});
  const { cover } = await addBook({ cover: png() }, own);
  expect((await own.get(urlOf(cover))).status).toBe(200);
  expect(existsSync(path.join('uploads', cover!))).toBe(false);
});

it('reports file columns and storages that cannot work', async () => {
  @orm.Entity()
  class Bad {
    @orm.PrimaryGeneratedColumn() id!: number;
    @orm.Column('varchar', { length: 20 }) @h.Describe({ file: {} }) short!: string;
    @orm.Column('varchar') @h.Describe({ file: { accept: ['png'] } }) dotless!: string;
    @orm.Column('varchar') @h.Describe({ file: { privat: true } as object }) typo!: string;
  }
  const served = scratchFolder();
  const dataSource = await openDatabase([Bad]);
  const { message } = await refusal([], { dataSource, static: served, storage: `${served}/up` });
  expect(message).toMatch(/Bad.short is a "file".*\n.*at least 60 characters/);
  expect(message).toContain('Bad.dotless accepts "png"');
  expect(message).toContain('Did you mean "private"?');
  expect(message).toContain('is in the static folder');
  expect((await refusal([], { storage: {} as never })).message).toContain('"storage"');
});
