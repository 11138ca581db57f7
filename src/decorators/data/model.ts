import type { EntitySchema, EntityTarget, FindOptionsWhere, ObjectLiteral } from 'typeorm';
import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import { Annotation } from '../annotation';
import type { RequestView, UrlTarget } from '../request-view';
import type { PropertyPath } from './from-url';
import type { Fieldsets, Inlines } from './inlines';

/** A column's direction, and with `nulls` also the place of the rows that have no value. */
export type Direction =
  | 'ASC'
  | 'DESC'
  | {
      readonly direction?: 'ASC' | 'DESC' | 'asc' | 'desc';
      readonly nulls?: 'first' | 'last' | 'FIRST' | 'LAST';
    };

type Where<T> = FindOptionsWhere<T> | FindOptionsWhere<T>[];

/** It is a method's type, so that the function may name the app's own class for its parameter. */
type RequestWhere<T> = { where(view: RequestView): Where<T> }['where'];

/** Columns and directions. A relation's column is `{ author: { name: 'ASC' } }` or `'author.name'`. */
export type OrderBy<T> = {
  readonly [K in keyof T & string]?:
    | Direction
    | (NonNullable<T[K]> extends readonly (infer E)[]
        ? OrderBy<E>
        : NonNullable<T[K]> extends object
          ? OrderBy<NonNullable<T[K]>>
          : never);
} & { readonly [Path in `${keyof T & string}.${string}`]?: Direction };

/** The options of `@Model`. Each generic view uses only the options that apply to it. */
export interface ModelOptions<T = ObjectLiteral> {
  /** The rows that the view may show or change, or a function that gives them for each request. */
  readonly where?: Where<T> | RequestWhere<T>;
  /** Only rows whose relation of this name is an entity that is bound earlier in the URL. */
  readonly within?: PropertyPath<T>;
  /** The order of a list. The primary key breaks ties. */
  readonly orderBy?: OrderBy<T>;
  /** The columns that a list's `?q=` searches. */
  readonly search?: readonly PropertyPath<T>[];
  /** The relations, dates and columns with choices that a list can be narrowed by. */
  readonly filters?: readonly PropertyPath<T>[];
  /** The columns that a list's `?sort=` may name. */
  readonly sortable?: readonly PropertyPath<T>[];
  /** The columns, relations and getters that a list's `?format=csv` exports. */
  readonly csv?: readonly PropertyPath<T>[];
  /** Relations to load with each row, as paths or in the form of TypeORM's find options. */
  readonly relations?: readonly PropertyPath<T>[] | { readonly [K in keyof T]?: boolean | object };
  /** The name of the object or list in the context, in place of `article` or `articleList`. */
  readonly contextName?: string;
  /** The column that `:slug` is looked up in. The default is `slug`. */
  readonly slugField?: PropertyPath<T>;
  /** A column that names the row's own template. */
  readonly templateField?: PropertyPath<T>;
  /** The number of rows on a page. Without it, a list is not paginated. */
  readonly paginateBy?: number;
  /** A last page of up to this many rows joins the page before. */
  readonly paginateOrphans?: number;
  /** The URL or query parameter that holds the page's number. The default is `page`. */
  readonly pageKwarg?: string;
  /** A query parameter with which a request may ask for another number of rows on a page. */
  readonly pageSizeQueryParam?: string;
  /** The most rows that a request or `getPaginateBy()` can have on a page. The default is 100. */
  readonly maxPageSize?: number;
  /** If false, an empty list is a 404. The default is true for `ListView`, false for archives. */
  readonly allowEmpty?: boolean;
  /** The date or datetime column of a date view. */
  readonly dateField?: PropertyPath<T>;
  /** Whether date views show rows that are dated after now. */
  readonly allowFuture?: boolean;
  /** The periods that `dateList` holds. */
  readonly dateListPeriod?: 'year' | 'month' | 'day';
  /** Whether a year's page lists its rows as well as its months. */
  readonly makeObjectList?: boolean;
  /** How `:month` is spelled: `mar` (the default), `march` or `03`. */
  readonly monthFormat?: 'short' | 'long' | 'numeric';
  /** How `:week` is counted: from the year's first Sunday (the default) or Monday, or by ISO 8601. */
  readonly weekFormat?: 'sunday' | 'monday' | 'iso';
  /** The only properties that an editing view lets a request set. */
  readonly fields?: readonly PropertyPath<T>[];
  /** Groups the form's fields under headings. Without `fields`, it also says what they are. */
  readonly fieldsets?: Fieldsets<T>;
  /** The children that the form adds, changes and removes, by the relation that leads to them. */
  readonly inlines?: Inlines<T>;
  /** Where to go after a write: a path with `:field` placeholders, a route, or a function of the row. */
  readonly successUrl?: UrlTarget | ((row: T, view: RequestView) => Awaitable<string>);
}

export interface ModelDeclaration {
  /** Absent if only options were given; a circular import leaves it present but undefined. */
  readonly entity?: EntityTarget<ObjectLiteral>;
  readonly options: ModelOptions;
}

export const models = new Annotation<ModelDeclaration>();

/**
 * Sets the entity of a generic view, and its options. A subclass's options override its bases'.
 * @example
 * @Model(Article, { where: { status: 'live' }, paginateBy: 20 })
 * class ArticleList extends ListView<Article> {}
 */
export function Model<T extends ObjectLiteral>(
  entity: Class<T> | EntitySchema<T> | string,
  options?: NoInfer<ModelOptions<T>>,
): (target: Class) => void;
/** Sets only options: for a subclass or mixin that keeps the entity, or for a list of an array. */
export function Model<T = ObjectLiteral>(
  options: NoInfer<ModelOptions<T>>,
): (target: Class) => void;
export function Model(first: unknown, options: unknown = {}): (target: Class) => void {
  const onlyOptions = typeof first === 'object' && first !== null && !('@instanceof' in first);
  const declaration = onlyOptions ? { options: first } : { entity: first, options };
  return models.decorator(declaration as ModelDeclaration);
}
