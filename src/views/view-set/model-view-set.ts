import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Atomic } from '../../decorators/data/atomic';
import type { TemplateNames } from '../../decorators/output/template';
import { Delete, Get, Post } from '../../decorators/routes';
import type { ModelForm } from '../../forms/model/model-form';
import type { ModelFormOptions } from '../../forms/model/options';
import { mro } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import { prepareRoutes, type RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { BuiltInHooks } from '../../shortcuts/views/own-code';
import { preparePlainSave } from '../../shortcuts/views/plain-save';
import { type ObjectResult, overriders, type QueryResult, View } from '../base/view';
import { confirmationForm, deleteAndRedirect, modelFormOf, saveAndRedirect } from '../editing/save';
import { submitForm } from '../editing/submit';
import { defaultPageSize, loadList } from '../list/get-list';
import type { Page } from '../list/page';
import { readsModelAs } from '../model/declared-model';
import { baseQuery } from '../model/get-query';
import { defaultTemplate } from '../model/get-template';
import { modelDefaults } from '../model/resolved-model';
import { findObject } from '../object/get-object';
import { viewSetOptions, viewSetRoute, viewSetSuccessUrl } from './actions';

/**
 * Lists, shows, creates, changes and deletes the rows of one `@Model`. Each action is one method
 * for all of its verbs, so a guard or an override covers both the form and its submission.
 * @example
 * @Controller('/articles')
 * @Model(Article, { fields: ['title', 'body'] })
 * class Articles extends ModelViewSet<Article> {}
 */
export class ModelViewSet<T extends ObjectLiteral = ObjectLiteral> extends View {
  /** The row of any action that has `:id`; in `create`, the new row from `formValid()` on. */
  declare object: T;
  /** The rows to show, once `list()` has loaded them. */
  declare objectList: T[];
  /** Their page, or `null` if the list is not paged. */
  declare page: Page<T> | null;

  /** The name of the action that is answering, for hooks and guards that serve several. */
  get action(): string {
    const { action, handler = '' } = exchangeOf(this).plan.endpoint;
    return action ?? handler;
  }

  /** Shows the rows with `article/list`. */
  @Get()
  list(..._bound: never[]): unknown {
    return loadList(this);
  }

  /** Shows an empty `article/form`, and creates a row from a POST. */
  @Get('/new')
  @Post('/new')
  @Atomic({ writesOnly: true })
  create(..._bound: never[]): unknown {
    return isReading(this) ? undefined : submitForm(this);
  }

  /** Shows one row with `article/detail`. */
  @Get('/:id')
  detail(..._bound: never[]): unknown {
    return undefined;
  }

  /** Shows the row in `article/form`, and saves a POST. Here it is an action, not `View`'s hook. */
  @Get('/:id/edit')
  @Post('/:id/edit')
  @Atomic({ writesOnly: true })
  override update(..._bound: never[]): unknown {
    return isReading(this) ? undefined : submitForm(this);
  }

  /** Asks with `article/confirm-delete`, and deletes the row on POST or DELETE. */
  @Get('/:id/delete')
  @Post('/:id/delete')
  @Delete('/:id/delete')
  @Atomic({ writesOnly: true })
  delete(..._bound: never[]): unknown {
    if (isReading(this)) return undefined;
    return confirmationForm(this).handle(() => deleteAndRedirect(this));
  }

  /** Returns the query that every action uses. A row that it leaves out is a 404 everywhere. */
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery<Override = false>(): QueryResult<T, Override>;
  getQuery(): SelectQueryBuilder<T> {
    return baseQuery(this, ModelViewSet);
  }

  /** Returns the row, or throws `NotFound`. If an override returns no row, that is a 404 too. */
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject<Override = false>(): ObjectResult<T, Override>;
  getObject(): Promise<T> {
    return findObject(this);
  }

  /** Returns the values that the fields start with, in `create` and in `update`. */
  getInitial(): Awaitable<{ [Name in keyof T]?: unknown }> {
    return {};
  }

  /** Returns the form's options, such as `fixed` values, `overrides` and `extra` fields. */
  getFormOptions(): Awaitable<ModelFormOptions<T>> {
    return {};
  }

  /** The form of `create` and `update`. */
  getForm(): Awaitable<ModelForm<T>> {
    return modelFormOf<T>(this, this.action === 'create' ? undefined : this.object);
  }

  /** Saves and redirects, in `create` and `update`. If the database refuses, this throws. */
  formValid(form: ModelForm<T>): unknown {
    return saveAndRedirect(this, form);
  }

  /** Answers a form that has errors: with the page again, or with JSON for a JSON client. */
  formInvalid(form: ModelForm<T>): unknown {
    return form.errorReply();
  }

  /** Where to go after a write: to `successUrl`, or else to the row's page, or else the list. */
  getSuccessUrl(): Awaitable<string> {
    return viewSetSuccessUrl(this, this.object);
  }

  /** Returns the number of rows on a page, which `maxPageSize` limits, or `null` for no pages. */
  getPaginateBy(): Awaitable<number | null | undefined> {
    return defaultPageSize(this);
  }

  /** Returns the template's name, or a list of names of which the first that exists is used. */
  getTemplate(): TemplateNames {
    return defaultTemplate(this);
  }
}

/** By the route, which chose the cross-site check and the transaction, and not by `ctx.method`. */
function isReading(view: View): boolean {
  return exchangeOf(view).plan.endpoint.verbs.includes('GET');
}

/** A mixin's `update()` hook may be what keeps strangers out, and here it would not be run as one. */
function checkUpdateHooks({ endpoint: { controller, site }, mistakes }: RouteBuilder): void {
  for (const stray of overriders(controller, 'update')) {
    if (mro(stray).includes(ModelViewSet)) continue;
    mistakes.add(
      'ambiguous-hook',
      `${controller.name} is a ModelViewSet, where update() is the action that edits a row, but ` +
        `it also inherits the hook ${stray.name}.update().`,
      `Use a @Guard or a .check() instead. To wrap the action, have ${stray.name} extend ModelViewSet.`,
      site,
    );
  }
}

readsModelAs(ModelViewSet, 'list');
readsModelAs(ModelViewSet, 'object');
readsModelAs(ModelViewSet, 'form');
modelDefaults.add(ModelViewSet, undefined, viewSetOptions);
const hooks = new BuiltInHooks(ModelViewSet, ['create', 'update']);
prepareRoutes(ModelViewSet, (route) => {
  checkUpdateHooks(route);
  preparePlainSave(route, route.use(viewSetRoute)?.model, hooks);
});
