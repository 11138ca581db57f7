import 'reflect-metadata';
// These declare `ctx.request.body`, `ctx.requestId` and `ctx.routeName` to users' compilers.
import './adapters/koa/body';
import './adapters/koa/request-id';

export type { AppOptions } from './app-options';
export { createApp, type HeirloomApp } from './create-app';
export type { ServeOptions } from './serve';

export { Actions, type ActionsOptions } from './decorators/actions';
export { Atomic } from './decorators/atomic';
export { Chained, type ChainedOptions } from './decorators/chained';
export { Context } from './decorators/context';
export { Controller, type ControllerOptions } from './decorators/controller';
export { AllowCrossSite } from './decorators/cross-site';
export { Download, Feed, type FeedContent, type FeedEntry } from './decorators/documents';
export { type Binding, FromUrl } from './decorators/from-url';
export { Guard, LoginRequired, RateLimit, type RateLimitOptions, Use } from './decorators/gates';
export { Inject, InjectRepository, KOA_CONTEXT } from './decorators/inject';
export { Json, type JsonOptions } from './decorators/json';
export { Model, type ModelOptions } from './decorators/model';
export { Redirect, type RedirectOptions } from './decorators/redirect';
export type { RequestView, UrlOptions, UrlTarget } from './decorators/request-view';
export { Template } from './decorators/template';
export { TemplateFolder } from './decorators/template-folder';
export { Delete, Get, Patch, Post, Put } from './decorators/verbs';

export {
  ArchiveIndexView,
  DayArchiveView,
  MonthArchiveView,
  TodayArchiveView,
  WeekArchiveView,
  YearArchiveView,
} from './views/archive-views';
export { CreateView } from './views/create-view';
export { DateDetailView } from './views/date-detail-view';
export { DeleteView } from './views/delete-view';
export { DetailView } from './views/detail-view';
export { FormView } from './views/form-view';
export { ListView } from './views/list-view';
export { ModelViewSet } from './views/model-view-set';
export { mountView } from './views/mount-view';
export type { Page } from './views/page';
export { paginate, type PaginateOptions } from './views/paginate';
export { RedirectView } from './views/redirect-view';
export { TemplateView } from './views/template-view';
export { UpdateView } from './views/update-view';
export { View } from './views/view';

export { defineForm } from './forms/define-form';
export { deleteRow } from './forms/delete-row';
export type { Field } from './forms/field';
export { field } from './forms/field-builders';
export type { FieldChanges, FieldOptions } from './forms/field-options';
export { Form, type FormOptions } from './forms/form';
export type { FormField } from './forms/form-field';
export { ModelForm } from './forms/model-form';
export type { ModelFormOptions } from './forms/model-form-options';

export { Forbidden, HttpError, NotFound } from './responses/http-error';
export { json, redirect, render, type Reply, type ReplyOptions, text } from './responses/reply';
export { mro } from './inheritance/lineage';
export { mix } from './inheritance/mix';
export { type Mistake, StartupError } from './diagnostics/mistakes';
export type { TemplateEngine } from './templates/engine';
export { type RequestServices, servicesOf } from './routing/request-services';
export type { RouteDescription } from './routing/route-description';
export { type Startup, StartupCheck } from './routing/startup-check';

export { Upload } from './adapters/koa/body-upload';
export type { Logger } from './adapters/koa/error-log';
export { flash, type FlashMessage } from './adapters/koa/flash';
export type { Limits } from './adapters/koa/limits';
export { loadSession, login, logout, sessionUser } from './adapters/koa/login';
export type { RenderEvent } from './adapters/koa/render-event';
export { backUrl, nextUrl } from './adapters/koa/return-urls';
export type {
  Session,
  SessionData,
  SessionOptions,
  SessionStore,
} from './adapters/koa/session-types';
export { type EntityProperty, EntityTable } from './adapters/typeorm/entity-table';
export { migrate, type MigrateOptions, type MigrateResult } from './adapters/typeorm/migrate';
export { RowQuery } from './adapters/typeorm/row-query';
