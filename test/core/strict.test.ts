import { readFileSync } from 'node:fs';
import {
  Context,
  Controller,
  CreateView,
  defineForm,
  DetailView,
  field,
  FormView,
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
import { Column, type DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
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
        return this.getInitials();
      }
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
