import 'reflect-metadata';
// These declare `ctx.request.body`, `ctx.requestId` and `ctx.routeName` to users' compilers.
import './adapters/koa/body/read-body';
import './adapters/koa/request/request-id';

export type { AppTypes } from './app/app-types';
export type { AppOptions } from './app/options';
export { createApp, type HeirloomApp } from './app/create-app';
export type { ServeOptions } from './app/serve';

export { Actions, type ActionsOptions } from './decorators/routes';
export { Atomic } from './decorators/data/atomic';
export { Chained, type ChainedOptions } from './decorators/routes';
export { Context } from './decorators/output/context';
export { Controller, type ControllerOptions } from './decorators/routes';
export { AllowCrossSite } from './decorators/access';
export {
  Describe,
  describeEntity,
  type EntityDescription,
  type PropertyDescription,
} from './decorators/data/describe';
export { Download, Feed, type FeedContent, type FeedEntry } from './decorators/output/formats';
export { type Binding, FromUrl } from './decorators/data/from-url';
export { Guard, LoginRequired, RateLimit, type RateLimitOptions, Use } from './decorators/access';
export { Inject, InjectRepository, KOA_CONTEXT } from './decorators/data/inject';
export type { InlineOptions } from './decorators/data/inlines';
export { Json, type JsonOptions } from './decorators/output/formats';
export { Model, type ModelOptions } from './decorators/data/model';
export { Redirect, type RedirectOptions } from './decorators/output/redirect';
export type { RequestView, UrlOptions, UrlTarget } from './decorators/request-view';
export { Template, TemplateFolder } from './decorators/output/template';
export { Delete, Get, Patch, type PathOptions, Post, Put } from './decorators/routes';

export {
  ArchiveIndexView,
  DayArchiveView,
  MonthArchiveView,
  TodayArchiveView,
  WeekArchiveView,
  YearArchiveView,
} from './views/dates/archive-views';
export { CreateView } from './views/create-view';
export { DateDetailView } from './views/dates/date-detail-view';
export { DeleteView } from './views/delete-view';
export { DetailView } from './views/detail-view';
export { FormView } from './views/form-view';
export { ListView } from './views/list-view';
export { ModelViewSet } from './views/view-set/model-view-set';
export { mountView } from './views/mount-view';
export type { ListControls } from './views/list/controls/view-selection';
export type { Page } from './views/list/page';
export { paginate, type PaginateOptions } from './views/list/paginate';
export { RedirectView } from './views/redirect-view';
export { TemplateView } from './views/template-view';
export { UpdateView } from './views/update-view';
export { View } from './views/base/view';

export { defineForm } from './forms/define-form';
export { Form } from './forms/form';
export type { FormOptions } from './forms/form-options';
export { deleteRow } from './forms/model/delete-row';
export type { Field, FieldChanges, FieldOptions } from './forms/fields/field';
export { field } from './forms/fields/builders';
export type { FormField } from './forms/form-field';
export { ModelForm } from './forms/model/model-form';
export type { ModelFormOptions } from './forms/model/options';

export type { MailOptions } from './mail/mail-setup';
export { Mailer } from './mail/mailer';
export type { Mail, MailAddress, MailAttachment, MailMessage } from './mail/message';

export { Forbidden, HttpError, NotFound } from './responses/http-error';
export { json, redirect, render, type Reply, type ReplyOptions, text } from './responses/reply';
export { mro } from './inheritance/class';
export { mix } from './inheritance/mix';
export { type Mistake, StartupError } from './diagnostics/mistakes';
export type { TemplateEngine } from './templates/engine';
export { TemplateDoesNotExist } from './templates/template-library';
export { sendFile, type SendFileOptions } from './responses/reply';
export { fileUrl, type ShownFile } from './routing/rendering/file-links';
export type { FileDescription } from './decorators/data/file-description';
export type { StorageDisk } from './adapters/files/disk';
export { type RequestServices, servicesOf } from './routing/request-services';
export type { RouteDescription } from './routing/plan/route-description';
export { type Startup, StartupCheck } from './routing/compile/startup-check';

export { loadBody } from './adapters/koa/body/load-body';
export { Upload } from './adapters/koa/body/upload';
export type { Logger } from './adapters/koa/response/error-log';
export { flash, type FlashMessage } from './adapters/koa/session/flash';
export type { Limits } from './adapters/koa/body/limits';
export { loadSession, login, logout } from './adapters/koa/session/login';
export { sessionUser } from './adapters/koa/session/session-user';
export type { RenderEvent } from './adapters/koa/response/response-writer';
export { backUrl, nextUrl } from './adapters/koa/request/site-urls';
export type {
  Session,
  SessionData,
  SessionOptions,
  SessionStore,
} from './adapters/koa/session/session-types';
export { afterCommit } from './adapters/typeorm/connection/after-commit';
export { type EntityProperty, EntityTable } from './adapters/typeorm/reading/entity-table';
export {
  migrate,
  type MigrateOptions,
  type MigrateResult,
} from './adapters/typeorm/operations/migrate';
export { RowQuery } from './adapters/typeorm/reading/row-query';
