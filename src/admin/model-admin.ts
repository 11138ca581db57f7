import type { EntityManager, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import {
  Atomic,
  deleteRow,
  Forbidden,
  Get,
  Guard,
  type ModelForm,
  type ModelFormOptions,
  NotFound,
  Post,
  servicesOf,
  Template,
} from '../index';
import { prepareRoutes, type PropertyPath } from '../internal';
import type { Awaitable } from '../language/awaitable';
import { accessOf } from './access/admin-request';
import { AdminPage } from './admin-page';
import { isAddable } from './config/defaults';
import type { RowHook } from './config/options';
import { deletePage } from './edit/delete-page';
import { formPage } from './edit/form-page';
import { inputsOf } from './edit/row-form';
import { historyPage } from './history/history-page';
import { bulkPage } from './bulk/bulk-page';
import { offerExport } from './list/list-export';
import { listPage } from './list/list-page';
import { listedBy } from './restore/deleted-rows';
import { restorePage } from './restore/restore-page';

/**
 * The controller of one entity's pages. Extend it to set permissions or to change how rows are
 * saved. Other entities' pages call its hooks too, so they should rely only on `ctx` and on
 * injected values.
 * @example
 * class ArticleAdmin extends ModelAdmin<Article> {
 *   canChange(article: Article) {
 *     return article.author.id === this.ctx.state.user.id;
 *   }
 * }
 */
@Guard(canAccess)
export class ModelAdmin<T extends ObjectLiteral = ObjectLiteral> extends AdminPage {
  /** The request's manager, which is in its transaction. */
  get manager(): EntityManager {
    return servicesOf(this).manager;
  }

  /** The rows that the user can see. It applies on every page of the site. */
  getQuery(): SelectQueryBuilder<T> {
    return accessOf(this).table.query(this.manager) as SelectQueryBuilder<T>;
  }

  /** Whether the user may see this entity at all. */
  canAccess(): Awaitable<boolean> {
    return true;
  }

  /** Filters `getQuery()` row by row. With an override, a list reads all of its rows, up to `rowLimit`. */
  canView(_row: T): Awaitable<boolean> {
    return true;
  }

  /** By default, whether the form or a hook can fill in every column that a new row needs. */
  canAdd(): Awaitable<boolean> {
    if (this.isHookOverridden('getFormOptions') || this.isHookOverridden('save')) return true;
    const access = accessOf(this);
    if (!isAddable(access.table, access.config.fields)) return false;
    if (!this.isHookOverridden('getReadOnlyFields')) return true;
    return inputsOf(access).then((inputs) => isAddable(access.table, inputs));
  }

  /** Whether the user may change a row that they can see. */
  canChange(_row: T): Awaitable<boolean> {
    return true;
  }

  /** Whether the user may delete a row that they can see. The default is `canChange()`. */
  canDelete(row: T): Awaitable<boolean> {
    return this.canChange(row);
  }

  /** What a row is called: by default its `toString()`, a column such as `name`, or its key. */
  getLabel(row: T): string {
    return accessOf(this).defaultLabel(row);
  }

  /** Fields that are shown but never taken from a request. There is no row on the add page. */
  getReadOnlyFields(_row?: T): Awaitable<readonly PropertyPath<T>[]> {
    return [];
  }

  /** Fixed values, narrower choices, rules, widgets and extra fields for the form. */
  getFormOptions(_row?: T): Awaitable<Omit<ModelFormOptions<T>, 'prefix' | 'data'>> {
    return {};
  }

  /** Saves a valid form, in the request's transaction. `form.object` is the row. */
  async save(form: ModelForm<T>, _isNew: boolean): Promise<void> {
    await form.save();
  }

  /** Deletes one row, for the delete page and the bulk action alike. */
  async remove(row: T): Promise<void> {
    await deleteRow(this, accessOf(this).table.metadata.target, row);
  }

  /** The row that the URL's `:key` names. Throws `NotFound` unless the user can see it. */
  async getObject(): Promise<T> {
    const [row] = await accessOf(this).find((query) => query.withKeys([this.params.key ?? '']));
    if (!row) throw new NotFound();
    return row as T;
  }

  /** The list. */
  @Get()
  @Template('./list')
  list(): Promise<unknown> {
    if (!accessOf(this).rights.view) throw new Forbidden();
    return listPage(listedBy(this));
  }

  /** The add page. */
  @Get('/new')
  @Post('/new')
  @Atomic({ writesOnly: true })
  @Template('./form')
  add(): Promise<unknown> {
    return formPage(accessOf(this));
  }

  /** A row's page, which is a form if the user may change it. */
  @Get('/:key/edit')
  @Post('/:key/edit')
  @Atomic({ writesOnly: true })
  @Template('./form')
  async change(): Promise<unknown> {
    return formPage(accessOf(this), await this.getObject());
  }

  /** The delete page. */
  @Get('/:key/delete')
  @Post('/:key/delete')
  @Atomic({ writesOnly: true })
  @Template('./delete')
  async delete(): Promise<unknown> {
    return deletePage(accessOf(this), await this.getObject());
  }

  /** Asks whether to run a bulk action, and then runs it. */
  @Post('/bulk')
  @Atomic({ writesOnly: true })
  @Template('./bulk')
  bulk(): Promise<unknown> {
    if (!accessOf(this).rights.view) throw new Forbidden();
    return bulkPage(listedBy(this));
  }

  // These three have names and paths that no app's own method or route is likely to have.

  /** The history of all rows, if the data source lists `AdminLog`. */
  @Get('/-/history')
  @Template('./history')
  adminHistory(): Promise<unknown> {
    return historyPage(accessOf(this));
  }

  /** The history of one row, which may have been deleted. */
  @Get('/-/history/:key')
  @Template('./history')
  adminRowHistory(): Promise<unknown> {
    return historyPage(accessOf(this), this.params.key);
  }

  /** The page of a soft-deleted row, which restores it. */
  @Get('/-/restore/:key')
  @Post('/-/restore/:key')
  @Atomic({ writesOnly: true })
  @Template('./restore')
  adminRestore(): Promise<unknown> {
    return restorePage(accessOf(this));
  }

  /** @internal */
  isHookOverridden(
    hook: RowHook | 'add' | 'canAdd' | 'getFormOptions' | 'getReadOnlyFields' | 'save',
  ): boolean {
    return this[hook] !== ModelAdmin.prototype[hook];
  }
}

prepareRoutes(ModelAdmin, offerExport);

/** A named function, so that `heirloom routes` and `explain` can print the guard's name. */
function canAccess(admin: ModelAdmin): Awaitable<boolean> {
  return accessOf(admin).rights.any && admin.canAccess();
}
