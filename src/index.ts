import 'reflect-metadata';

export type { AppOptions } from './app-options';
export { createApp, type HeirloomApp } from './create-app';

export { Chained, type ChainedOptions } from './decorators/chained';
export { Context } from './decorators/context';
export { Controller, type ControllerOptions } from './decorators/controller';
export { type Binding, FromUrl } from './decorators/from-url';
export { Guard, LoginRequired, Use } from './decorators/gates';
export { Inject, InjectRepository, KOA_CONTEXT } from './decorators/inject';
export type { RequestView, UrlOptions, UrlTarget } from './decorators/request-view';
export { Template } from './decorators/template';
export { Delete, Get, Patch, Post, Put } from './decorators/verbs';

export type { Limits } from './adapters/koa/limits';
export type { RenderEvent } from './adapters/koa/render-event';
export { type Mistake, StartupError } from './diagnostics/mistakes';
export { mro } from './inheritance/lineage';
export { mix } from './inheritance/mix';
export { Forbidden, HttpError, NotFound } from './responses/http-error';
export { json, redirect, render, type Reply, type ReplyOptions, text } from './responses/reply';
export type { RouteDescription } from './routing/route-description';
export type { TemplateEngine } from './templates/engine';
export { View } from './views/view';
export * from './exports/core';
export * from './exports/display';
export * from './exports/forms';
export * from './exports/safety';
export * from './exports/operations';
export * from './exports/admin';
