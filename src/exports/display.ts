export { Model, type ModelOptions } from '../decorators/model';
export { DetailView } from '../views/detail-view';
export { ListView } from '../views/list-view';
export type { Page } from '../views/page';
export { paginate, type PaginateOptions } from '../views/paginate';
