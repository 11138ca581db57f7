import {
  Context,
  Controller,
  DeleteView,
  DetailView,
  Forbidden,
  FromUrl,
  Get,
  Guard,
  Json,
  Model,
  ModelViewSet,
  redirect,
  Template,
  UpdateView,
} from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { Column, type DataSource, Entity, PrimaryColumn } from 'typeorm';
import { clientOf, listed } from '../admin/newsroom';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Memo {
  @PrimaryColumn('int') id!: number;
  @Column('varchar') title!: string;
}

let dataSource: DataSource;
beforeAll(async () => {
  dataSource = await openDatabase([Memo]);
  await dataSource.manager.insert(Memo, { id: 1, title: 'Kept' });
});
afterEach(async () => {
  expect(await dataSource.manager.find(Memo)).toEqual([{ id: 1, title: 'Kept' }]);
});

const pug = { page: 'p= object.title' };

describe.each<[string, () => any, number]>([
  ['a reply', () => redirect('/login'), 302],
  ['a promise of a reply', async () => redirect('/login'), 302],
  ['false', () => false, 403],
  ['an error that is returned', () => new Forbidden(), 403],
])('%s is a refusal', (_, verdict, status) => {
  test.each<any>([DetailView, UpdateView, DeleteView])(
    'from the check on a row that %p fetches itself',
    async (Base) => {
      @Controller('/:id')
      @Template('page')
      @Model(Memo, Base === DetailView ? {} : { fields: ['title'], successUrl: '/' })
      class Page extends (Base as typeof DetailView<Memo>) {
        @(FromUrl('id').check(verdict)) declare object: any;
        override getObject() {
          return dataSource.manager.findOneByOrFail(Memo, { id: 1 });
        }
      }
      const { request } = await serve([Page], { dataSource, pug });
      expect((await request.get('/1').expect(status)).text).not.toContain('Kept');
      if (Base !== DetailView) await request.post('/1').send({ title: 'Lost' }).expect(status);
    },
  );

  test('from a guard, and from the check of a binding', async () => {
    @Controller('/')
    class Pages {
      @Get('/guarded') @Guard(verdict) guarded() {}
      @Get('/:id') checked(@(FromUrl('id').model(Memo).check(verdict)) _memo: Memo) {}
    }
    const { request } = await serve([Pages], { dataSource });
    await request.get('/guarded').expect(status);
    await request.get('/1').expect(status);
  });

  async function adminWith(hook: string, options: object = {}) {
    class MemoAdmin extends ModelAdmin<Memo> {}
    Object.assign(MemoAdmin.prototype, { [hook]: verdict });
    const site = new AdminSite({ path: '/admin', access: () => true });
    site.register(Memo, options, MemoAdmin);
    return (await clientOf(dataSource, [site])).as({ name: 'Ann' });
  }

  test('from canAccess()', async () => {
    const admin = await adminWith('canAccess');
    expect((await admin.get('/admin')).context.sections).toEqual([]);
    expect((await admin.get('/admin/memo')).status).toBe(status);
  });

  test('from canView()', async () => {
    const admin = await adminWith('canView');
    expect(await listed(admin, '/admin/memo')).toEqual([]);
    expect((await admin.get('/admin/memo/1/edit')).status).toBe(404);
  });

  test.each([
    ['canAdd', '/new'],
    ['canChange', '/1/edit'],
    ['canChange', '/1/delete'],
    ['canDelete', '/1/delete'],
  ])('from %s(), at %s', async (hook, path) => {
    const admin = await adminWith(hook);
    expect((await admin.post(`/admin/memo${path}`, { id: 2, title: 'Lost' })).status).toBe(403);
  });

  test.each(['allow', 'canChange'])('from %s, for a bulk action', async (hook) => {
    const wipe = {
      run: () => dataSource.manager.clear(Memo),
      ...(hook === 'allow' && { allow: verdict }),
    };
    const admin = await adminWith(hook, { actions: { wipe } });
    const form = { action: 'wipe', key: 1, confirm: 'yes' };
    expect((await admin.post('/admin/memo/bulk', form)).status).toBe(403);
  });
});

describe('the request and the signed-in user', () => {
  const user = () => ({ name: 'Ann', hash: 'secret-hash' });
  const get = async (controller: unknown, path: string, pages: Record<string, string> = pug) => {
    const { request } = await serve([controller], { dataSource, user, pug: pages });
    return request.get(path).set('Cookie', 'sid=secret-cookie').expect(200);
  };

  test.each<[string, (view: any, context: any) => unknown]>([
    ['the context', (_, context) => context],
    ['a copy of it', (_, context) => ({ ...context })],
    ['an object that holds it', (_, context) => ({ all: [{ context }] })],
    ['the rest of it', (_, { view: _view, ...rest }) => rest],
    ['the view', (view) => view],
    ['a copy of the view', (view) => ({ ...view })],
  ])('are left out of the JSON of %s', async (_, value) => {
    @Controller('/memos')
    @Model(Memo, { fields: ['title'] })
    @Json(value)
    class Memos extends ModelViewSet<Memo> {
      user = this.ctx.state.user;
      @Context() more(soFar: object) {
        return { earlier: { ...soFar, view: undefined } };
      }
    }
    @Controller('/plain')
    class Plain {
      title = 'Kept';
      @Get() @Json(value) show() {
        return { title: this.title };
      }
    }
    for (const path of ['/memos', '/memos/1', '/memos/1/edit', '/plain']) {
      const { text } = await get(path === '/plain' ? Plain : Memos, `${path}?format=json`);
      expect(text).toContain('Kept');
      expect(text).not.toContain('secret');
    }
  });

  test('are not reached through a form', async () => {
    @Controller('/memos')
    @Model(Memo, { fields: ['title'] })
    @Json((_, { form }: any) => ({ inner: { form }, field: form.fields.title }))
    class Memos extends ModelViewSet<Memo> {}
    const { text, body } = await get(Memos, '/memos/1/edit?format=json');
    expect(body.field).toEqual({ name: 'title', label: 'Title', value: 'Kept', errors: [] });
    expect(body.inner.form.fields.title).toEqual(body.field);
    expect(text).not.toContain('secret');
  });

  test('can be read, and sent on purpose', async () => {
    @Controller('/:id')
    @Model(Memo)
    @Json((view, context: any) => ({
      same: context.view === view,
      me: context.user,
      page: { ...context, user: context.user.name, view: 'grid' },
    }))
    class Page extends DetailView<Memo> {}
    expect((await get(Page, '/1')).body).toMatchObject({
      same: true,
      me: user(),
      page: { user: 'Ann', view: 'grid', memo: { id: 1 } },
    });
  });

  test('are left out when a template serialises its context', async () => {
    @Controller('/:id')
    @Model(Memo)
    @Template('page')
    class Page extends DetailView<Memo> {}
    const page = 'p #{user.name} #{view.object.title} !{JSON.stringify([locals, view])}';
    const { text } = await get(Page, '/1', { page });
    expect(text).toContain('Ann Kept [{');
    expect(text).not.toContain('secret');
  });
});
