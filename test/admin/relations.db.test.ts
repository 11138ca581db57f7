import { Controller, field, Model, ModelViewSet, nextUrl, UpdateView } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  AfterLoad,
  Column,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { submissionOf } from '../forms/pages';
import { scratchFolder } from '../support/cleanup';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

let loaded = 0;

@Entity()
class Singer {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Singer) mentor!: Singer | null;
}

@Entity()
class Song {
  @PrimaryColumn('int') id!: number;
  @Column('varchar') name!: string;
  @Column({ type: Boolean, default: false }) isSecret!: boolean;
  @ManyToOne(() => Singer) singer!: Singer | null;
  @AfterLoad() count() {
    loaded++;
  }
}

@Entity()
class Mix {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('text', { nullable: true }) notes!: string | null;
  @ManyToOne(() => Singer) host!: Singer | null;
  @ManyToMany(() => Song) @JoinTable() songs!: Song[];
}

const CONTROLS = ['next', '_then', '_search', '_validate', '_shown', '_return', 'action'] as const;

@Entity()
class Step {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') next!: string;
  @Column('varchar') _then!: string;
  @Column('varchar') _search!: string;
  @Column('varchar') _validate!: string;
  @Column('varchar') _shown!: string;
  @Column('varchar') _return!: string;
  @Column('varchar') action!: string;
}

class SongAdmin extends ModelAdmin<Song> {
  override getQuery() {
    return super.getQuery().where('song.isSecret = :secret', { secret: false });
  }
  override canAdd() {
    return !this.ctx.get('X-Guest');
  }
}

class SingerAdmin extends ModelAdmin<Singer> {
  override canView(singer: Singer) {
    return singer.name !== 'Shy';
  }
}

let seenByHook: Song[] | undefined;
class MixAdmin extends ModelAdmin<Mix> {
  override canAccess() {
    return !this.ctx.get('X-No-Mixes');
  }
  override canChange() {
    return !this.ctx.get('X-Guest');
  }
  override getFormOptions() {
    return {
      extra: { pin: field.password({ required: false }) },
      validate: ({ songs }: Partial<Mix>) => void (seenByHook = songs),
    };
  }
}

@Controller('/mix/:id/edit')
@Model(Mix, { fields: ['name', 'songs'], successUrl: '/done' })
class MixEdit extends UpdateView<Mix> {}

@Controller('/mixes')
@Model(Mix, { fields: ['name', 'songs'] })
class Mixes extends ModelViewSet<Mix> {
  override getFormOptions() {
    return { overrides: { songs: { maxChoices: 100 } } };
  }
}

@Controller('/steps')
@Model(Step, { fields: CONTROLS })
class Steps extends ModelViewSet<Step> {
  override getSuccessUrl() {
    return nextUrl(this.ctx, '/steps');
  }
}

const range = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, n) => from + n);
const SECRET = 7;
const [BIG, SMALL] = [1, 2];

let dataSource: DataSource;
let request: Awaited<ReturnType<typeof serve>>['request'];
const links = (id: number) => dataSource.createQueryBuilder().relation(Mix, 'songs').of(id);
const linked = async (id: number) =>
  (await links(id).loadMany<Song>()).map((song) => song.id).sort((a, b) => a - b);
const page = async (url: string) => (await request.get(url).expect(200)).text;
const post = (url: string, body: string) => request.post(url).type('form').send(body);
const ticked = (html: string) => new URLSearchParams(submissionOf(html)).getAll('songs');

beforeAll(async () => {
  dataSource = await openDatabase([Singer, Song, Mix, Step]);
  const { manager } = dataSource;
  await manager.insert(Singer, [{ name: 'Ida' }, { name: 'Joy' }]);
  await manager.insert(
    Singer,
    ['Shy', 'Bold'].map((name) => ({ name, mentor: { id: 1 } })),
  );
  const songs = range(1, 270).map((id) => ({
    id,
    name: `Song ${String(id).padStart(3, '0')}`,
    isSecret: id === SECRET,
    singer: { id: id < 10 ? 1 : 2 },
  }));
  for (const from of [0, 135]) await manager.insert(Song, songs.slice(from, from + 135));
  await manager.insert(Mix, [{ name: 'Big' }, { name: 'Small' }]);

  const site = new AdminSite({ access: () => true })
    .register(Mix, MixAdmin)
    .register(Song, SongAdmin)
    .register(Singer, SingerAdmin)
    .register(Step);
  const templates = scratchFolder({ 'mix/form.pug': 'include /heirloom/forms\n+form(form)' });
  const headers = { 'Content-Security-Policy': "default-src 'self'" };
  // With this limit, the big mix has more links than a body may have fields.
  const options = { dataSource, templates, headers, limits: { fields: 240 }, env: 'production' };
  ({ request } = await serve([...site.controllers, MixEdit, Mixes, Steps], options));
});

beforeEach(async () => {
  await dataSource.createQueryBuilder().delete().from('mix_songs_song').execute();
  await links(BIG).add(range(1, 260));
  await links(SMALL).add([1, 2, SECRET]);
});

describe.each(['/admin/mix/:id/edit', '/mix/:id/edit', '/mixes/:id/edit'])(
  'links at %s',
  (path) => {
    const [big, small] = [BIG, SMALL].map((id) => path.replace(':id', String(id))) as [
      string,
      string,
    ];

    test('a long list is paged, and a save changes only what was ticked or unticked', async () => {
      loaded = 0;
      const html = await page(big);
      expect([ticked(html).length, loaded]).toEqual([50, 50]);
      await links(BIG).add(265);
      await links(BIG).remove(4);

      const songs = [...ticked(html).filter((key) => key !== '3'), '270'];
      const refused = await post(big, submissionOf(html, { songs, name: '' })).expect(422);
      await post(big, submissionOf(refused.text, { name: 'Big' })).expect(303);
      expect(await linked(BIG)).toEqual([1, 2, ...range(5, 260), 265, 270]);
      expect(ticked(await page(`${big}?_page.songs=99`)).at(-1)).toBe('270');
    });

    test('a short list keeps a link that someone else has added', async () => {
      const html = await page(small);
      await links(SMALL).add(5);
      const songs = path.startsWith('/admin') ? ['2', '9'] : ['2', '9', String(SECRET)];
      await post(small, submissionOf(html, { songs })).expect(303);
      expect(await linked(SMALL)).toEqual([2, 5, SECRET, 9]);
    });

    test('JSON names its changes, and a body may still give the whole list', async () => {
      const send = (songs: unknown) => request.post(big).send({ name: 'Big', songs });
      await send({ add: [270, 1], remove: [2, 269] }).expect(303);
      expect(await linked(BIG)).toEqual([1, ...range(3, 260), 270]);
      const { body } = await send({ add: [999], remove: [1] }).expect(422);
      expect(body.errors).toEqual({ songs: ['“999” is not one of the choices.'] });
      await send(undefined).expect(303);
      expect(await linked(BIG)).toHaveLength(260);

      const unseen = path.startsWith('/admin') ? [SECRET] : [];
      await send([1, 2, 3]).expect(303);
      expect(await linked(BIG)).toEqual([1, 2, 3, ...unseen]);
      await post(big, 'name=Big&songs=2&songs=4').expect(303);
      expect(await linked(BIG)).toEqual([2, 4, ...unseen]);
    });
  },
);

test('the admin searches and pages a long list without losing changes, and rules see it whole', async () => {
  const url = `/admin/mix/${BIG}/edit`;
  const without = (html: string, key: string) => ticked(html).filter((each) => each !== key);
  let html = await page(url);
  expect(html).toContain('1–50 of 259');
  html = (await post(url, submissionOf(html, { songs: without(html, '1'), '_page.songs': '2' })))
    .text;
  expect(html).toContain('51–100 of 259');
  const search = { songs: without(html, '60'), _search: '', '_find.songs': '"song 26"' };
  html = (await post(url, submissionOf(html, search)).expect(200)).text;
  expect([ticked(html), await linked(BIG)]).toEqual([['260'], range(1, 260)]);

  await post(url, submissionOf(html, { songs: ['261'] })).expect(303);
  expect(await linked(BIG)).toEqual([...range(2, 59), ...range(61, 259), 261]);
  expect([seenByHook?.length, seenByHook?.[0]?.name]).toEqual([257, 'Song 002']);
});

test('a page that cannot be changed names the first of many links, and counts the rest', async () => {
  loaded = 0;
  const { text } = await request.get(`/admin/mix/${BIG}/edit`).set('X-Guest', '1');
  expect(text).toContain('Song 021</a>, and 239 more');
  expect(loaded).toBe(20);
});

test('a link to a hidden row is neither shown nor removed, and a damaged page is refused', async () => {
  const url = `/admin/mix/${SMALL}/edit`;
  const { text } = await post(url, 'name=&_had.songs=["1"]&songs=3').expect(422);
  expect(new URLSearchParams(submissionOf(text)).get('_had.songs')).toBe('["1","2"]');
  expect(ticked(text)).toEqual(['2', '3']);
  await post(url, `name=Small&_had.songs=["${SECRET}"]&songs.remove=${SECRET}`).expect(303);
  await post(url, 'name=Small&_had.songs=1').expect(422);
  expect(await linked(SMALL)).toEqual([1, 2, SECRET]);
});

test('the script’s search finds only what the form may choose', async () => {
  const search = (_pick: string) =>
    request.get(`/admin/mix/${SMALL}/edit`).query({ _pick, _text: '"song 00"' });
  const { matches } = (await search('songs')).body;
  expect(matches.map(({ value }: any) => value).join()).toBe('1,2,3,4,5,6,8,9');
  expect(matches[1]).toEqual({ value: '2', label: 'Song 002', isLinked: true });
  await search('name').expect(404);
  await search('songs').set('X-No-Mixes', '1').expect(403);
});

test('a view set’s page names the first of many links, and counts the rest', async () => {
  loaded = 0;
  expect(await page(`/mixes/${BIG}`)).toContain('Song 099, Song 100, and 160 more</dd>');
  expect(loaded).toBe(101);
  expect(await page(`/mixes/${SMALL}`)).toContain('<dd>Song 001, Song 002, Song 007</dd>');
});

test('a row’s page counts and links the rows that refer to it and that the user can see', async () => {
  const referrers = (html: string) =>
    [...html.matchAll(/<a href="([^"]+)">([^<]+)<strong>(\d+)/g)].map(([, url, title, count]) =>
      [title!.trim(), count, url].join(' '),
    );
  loaded = 0;
  expect(referrers(await page('/admin/singer/1/edit'))).toEqual([
    'Mixes 0 /admin/mix?is.host=1',
    'Songs 8 /admin/song?is.singer=1',
    'Singers (Mentor) 1 /admin/singer?is.mentor=1',
  ]);
  expect(loaded).toBe(0);
  expect(await page('/admin/song?is.singer=1')).toContain('8 songs');
  expect(referrers(await page('/admin/song/2/edit'))).toEqual(['Mixes 2 /admin/mix?is.songs=2']);
  expect(await page('/admin/mix?is.songs=2')).toContain('2 mixes');
  expect(referrers((await request.get('/admin/song/2/edit').set('X-No-Mixes', '1')).text)).toEqual(
    [],
  );
});

describe('adding a related row', () => {
  /** Presses the "Add" that leads to `to`. */
  function depart(html: string, to: string, edits: Record<string, string>) {
    const [, value] = new RegExp(`name="_addFor" value="([^"]+)" formaction="${to}"`).exec(html)!;
    const _addFor = value!.replaceAll('&quot;', '"').replaceAll('&amp;', '&');
    return post(to, submissionOf(html, { ...edits, _addFor })).expect(200);
  }
  async function saveAndReturn(url: string, body: string) {
    const { location } = (await post(url, body).expect(307)).headers;
    return { url: location!, html: (await post(location!, body).expect(200)).text };
  }

  test('comes back with the form as it was typed, through a refusal and a second form', async () => {
    const notes = `<${'é'.repeat(5000)}\nend`;
    const from = `/admin/mix/${SMALL}/edit?next=/admin/song`;
    const song = await depart(await page(from), '/admin/song/new', { notes, pin: 'open sesame' });
    const luggage = new URLSearchParams(submissionOf(song.text)).get('_return')!;
    expect(Buffer.from(luggage, 'base64url').toString()).not.toContain('sesame');
    expect(song.text).not.toContain('value="Small"');

    const refused = await post('/admin/song/new', submissionOf(song.text, { id: '300' })).expect(
      422,
    );
    const singer = await depart(refused.text, '/admin/singer/new', { name: 'New song' });
    const second = await saveAndReturn(
      '/admin/singer/new',
      submissionOf(singer.text, { name: 'Kay' }),
    );
    const first = await saveAndReturn(second.url, submissionOf(second.html));
    expect(await linked(SMALL)).toEqual([1, 2, SECRET]);

    await post(first.url, submissionOf(first.html)).expect(303).expect('Location', '/admin/song');
    expect(await linked(SMALL)).toEqual([1, 2, SECRET, 300]);
    const { manager } = dataSource;
    expect(await manager.findOneBy(Mix, { id: SMALL })).toMatchObject({ notes });
    expect(await manager.countBy(Song, { name: 'New song', singer: { name: 'Kay' } })).toBe(1);
  });

  test('can be cancelled, is offered only under permission, and stays on the site', async () => {
    const typed = { name: 'Half typed', host: '2' };
    const { text } = await depart(await page('/admin/mix/new'), '/admin/singer/new', typed);
    const cancel = /formaction="([^"]+)" formnovalidate>Cancel/.exec(text)![1]!;
    const back = await post(cancel, submissionOf(text, { name: 'Never' })).expect(200);
    expect(Object.fromEntries(new URLSearchParams(submissionOf(back.text)))).toMatchObject(typed);
    expect(back.text).toContain('href="/admin/singer/2/edit"');
    expect(await dataSource.manager.countBy(Singer, { name: 'Never' })).toBe(0);

    expect((await request.get('/admin/mix/new').set('X-Guest', '1')).text).not.toContain(
      'song/new',
    );
    const away = { url: '//elsewhere.example/', anchor: '', input: 'host', secret: [] };
    await request
      .post('/admin/singer/new')
      .send({ _addFor: JSON.stringify(away) })
      .expect(400);
  });
});

test.each(['/admin/step', '/steps'])(
  'columns named as controls are only columns at %s',
  async (list) => {
    const html = await page(`${list}/new`);
    const value = `${list}/elsewhere`;
    const inputs = [...html.matchAll(/<input type="text" id="[^"]+" name="([^"]+)"/g)];
    const body = submissionOf(html, Object.fromEntries(inputs.map(([, name]) => [name, value])));
    await post(`${list}/new`, body).expect(303).expect('Location', list);
    await post(`${list}/new?next=/asked`, body).expect('Location', '/asked');
    const row = Object.fromEntries(CONTROLS.map((name) => [name, value]));
    expect(await dataSource.manager.countBy(Step, row)).toBe(2);
  },
);

test('the script and the view sets’ styles are files that may be kept for good', async () => {
  for (const [url, type] of [
    ['/admin', /javascript/],
    ['/mixes', /css/],
  ] as const) {
    const html = await page(url);
    expect(html).not.toMatch(/<style| style=|data:/);
    const [, file] = /"([^"]+(?:\.js|\.css\?v=\w+))"/.exec(html)!;
    await request
      .get(file!)
      .expect('Content-Type', type)
      .expect('Cache-Control', /immutable/);
    const stale = await request.get(file!.replace(/[\da-f]{12}/, '0')).expect(200);
    expect(stale.headers['cache-control']).not.toContain('immutable');
  }
  await request.get('/admin/_files/admin.0.txt').expect(404);
});

test('templates that were written for the first release keep working', async () => {
  const templates = scratchFolder({
    'admin/form.pug': [
      'extends /admin/form',
      'block fields',
      '  +field(form.fields.name)',
      '  +picker(form.fields.songs, pickers.songs)',
      'block append buttons',
      '  button Our button',
      'block head',
      '  meta(name="ours")',
    ].join('\n'),
    // It knows nothing of pages, so it sends the whole list.
    'admin/picker.pug': [
      'mixin picker(field, picker)',
      '  p Our #{picker.pluralName}',
      '  each choice in field.choices',
      '    input(type="checkbox" name=field.inputName value=choice.value checked=choice.selected)',
    ].join('\n'),
    'admin/stylesheet.pug': '| .#{site.name} { color: teal }',
  });
  const site = new AdminSite({ access: () => true }).register(Mix, { fields: ['name', 'songs'] });
  const old = (await serve(site.controllers, { dataSource, templates })).request;
  const url = `/admin/mix/${BIG}/edit`;
  const { text } = await old.get(url).expect(200);
  expect(text).toMatch(/<script.*name="ours".*Our songs.*Our button/s);
  const songs = ticked(text).filter((key) => key !== '200');
  await old.post(url).type('form').send(submissionOf(text, { songs })).expect(303);
  expect(await linked(BIG)).toEqual([...range(1, 199), ...range(201, 260)]);
  await old.get('/admin/admin.css').expect('.admin { color: teal }');
});
