import type { ObjectLiteral } from 'typeorm';
import { type EntityProperty, type EntityTable, RowQuery, type UrlOptions } from '../../index';
import type { Awaitable } from '../config/options';
import type { ModelPlan } from '../config/resolved-options';
import { capitalised, shortened } from '../config/words';
import type { ModelAdmin } from '../model-admin';
import type { Visit } from './admin-request';

/** A row's label, and the URL of its page if it has one. */
export interface Link {
  readonly text: string;
  readonly url?: string;
}

/**
 * One entity in one request. Every row that a page shows or touches comes from `visible()` or
 * `find()`, which is what makes permissions hold everywhere alike.
 */
export class Section {
  readonly table: EntityTable;
  readonly name: string;
  readonly title: string;
  #admin: ModelAdmin | undefined;
  #hasAccess: Promise<boolean> | undefined;
  #refused: Promise<ObjectLiteral[]> | undefined;

  constructor(
    readonly visit: Visit,
    readonly plan: ModelPlan,
    private readonly makeAdmin?: () => ModelAdmin,
  ) {
    this.table = plan.table;
    this.name = plan.name;
    this.title = capitalised(plan.pluralName);
  }

  /** An entity that is not registered has none. */
  get admin(): ModelAdmin | undefined {
    return (this.#admin ??= this.makeAdmin?.());
  }

  /** What templates know as `model`. Its URL is the list's, or the site's if there is no list. */
  get model(): { name: string; pluralName: string; title: string; url: string } {
    const { name, title, plan, visit } = this;
    const url = this.url('list') ?? visit.view.url([visit.site.home, 'index'], visit.view.params);
    return { name, pluralName: plan.pluralName, title, url };
  }

  /** Whether a permission hook has said yes. The result of every such hook is read here. */
  async permits(verdict: unknown): Promise<boolean> {
    return this.visit.services.isConsent(await verdict);
  }

  canAccess(): Promise<boolean> {
    return (this.#hasAccess ??= this.permits(!this.admin || this.admin.canAccess()));
  }

  canView(row: ObjectLiteral): Promise<boolean> {
    return this.permits(!this.admin || this.admin.canView(row));
  }

  canAdd(): Promise<boolean> {
    return this.permits(this.plan.routes.has('add') && this.admin?.canAdd());
  }

  canChange(row: ObjectLiteral): Promise<boolean> {
    return this.permits(this.admin?.canChange(row));
  }

  canDelete(row: ObjectLiteral): Promise<boolean> {
    return this.permits(this.plan.routes.has('delete') && this.admin?.canDelete(row));
  }

  /** A new query of the rows that the user can see, on which these paths may be used. */
  async visible(paths: readonly EntityProperty[] = []): Promise<RowQuery> {
    const query = await this.#query(await this.visit.limits(paths));
    if (!this.admin?.isHookOverridden('canView')) return query;
    return query.except(await (this.#refused ??= this.#findRefused()));
  }

  /** A few of the rows that the user can see, with their relations. */
  async find(narrow: (query: RowQuery) => unknown): Promise<ObjectLiteral[]> {
    const query = await this.#query();
    narrow(query);
    const rows = await query.load(this.plan.relations).builder.cache(false).getMany();
    return filterInTurn(rows, (row) => this.canView(row));
  }

  /** The URL of one of this entity's pages, unless it has no such page. */
  url(action: string, row?: ObjectLiteral, query?: UrlOptions['query']): string | undefined {
    const { admin } = this;
    if (!admin || !this.plan.routes.has(action)) return undefined;
    return admin.url(`.${action}`, row && { key: this.table.keyOf(row) }, { query });
  }

  label(row: ObjectLiteral): string {
    return shortened(this.admin?.getLabel(row) || this.plainLabel(row), 120);
  }

  plainLabel(row: ObjectLiteral): string {
    const text = (row as { toString(): string }).toString();
    if (text && !text.startsWith('[object ')) return text;
    const name = String((this.plan.naming?.read(row) as string | undefined) ?? '').trim();
    return name || `${capitalised(this.name)} ${this.table.keys.texts(row).join(', ')}`;
  }

  link(row: ObjectLiteral): Link {
    return { text: this.label(row), url: this.url('change', row) };
  }

  /** `1 article`, `1,200 articles`. */
  counted(count: number): string {
    return `${count.toLocaleString('en')} ${count === 1 ? this.name : this.plan.pluralName}`;
  }

  async #query(limits?: ReadonlyMap<EntityTable, RowQuery>): Promise<RowQuery> {
    const hasAccess = await this.canAccess();
    // getQuery() may count on what canAccess() has checked, such as there being a user.
    const own = hasAccess ? this.admin?.getQuery().clone() : undefined;
    const query = new RowQuery(own ?? this.table.query(this.visit.services.manager), limits);
    return hasAccess ? query : query.among([]);
  }

  async #findRefused(): Promise<ObjectLiteral[]> {
    const rows = await (await this.#query()).load(this.plan.relations).builder.getMany();
    return filterInTurn(rows, async (row) => !(await this.canView(row)));
  }
}

/** One at a time, since a hook may query, and a transaction has one connection. */
export async function filterInTurn<T>(
  items: readonly T[],
  test: (item: T) => Awaitable<boolean>,
): Promise<T[]> {
  const kept: T[] = [];
  for (const item of items) if (await test(item)) kept.push(item);
  return kept;
}
