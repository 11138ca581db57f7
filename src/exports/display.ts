export { Model, type ModelOptions } from '../decorators/model';
export { DetailView } from '../views/detail-view';
export { ListView } from '../views/list-view';
export type { Page } from '../views/page';
export { paginate, type PaginateOptions } from '../views/paginate';
export { Download, Feed, type FeedContent, type FeedEntry } from '../decorators/documents';
export { Json, type JsonOptions } from '../decorators/json';
export { Redirect, type RedirectOptions } from '../decorators/redirect';
export { mountView } from '../views/mount-view';
export { RedirectView } from '../views/redirect-view';
export { TemplateView } from '../views/template-view';
export {
  ArchiveIndexView,
  DayArchiveView,
  MonthArchiveView,
  TodayArchiveView,
  WeekArchiveView,
  YearArchiveView,
} from '../views/archive-views';
export { DateDetailView } from '../views/date-detail-view';
