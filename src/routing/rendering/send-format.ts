import { asksForJson, jsonpCallback } from '../../adapters/koa/request/negotiation';
import { requestedUrl } from '../../adapters/koa/request/site-urls';
import { isUnchanged, type Validators } from '../../adapters/koa/response/conditional';
import * as writer from '../../adapters/koa/response/response-writer';
import type { DocumentChoice } from '../../decorators/output/documents';
import type { Awaitable } from '../../language/awaitable';
import type { TemplateContext } from '../../templates/engine';
import type { Exchange } from '../plan/plan';
import { atomDocument } from './atom-feed';
import { buildContext } from './context';
import type { Representations } from './formats';

interface Validated {
  getEtag?(): Awaitable<Validators['etag']>;
  getLastModified?(): Awaitable<Validators['lastModified']>;
}

/** Answers with a 304, JSON or a document. Gives `false` if it is the page that is wanted. */
export async function represent(
  exchange: Exchange,
  { json, document, hasValidators, lacksTemplate }: Representations,
  extra: unknown,
): Promise<boolean> {
  const { ctx, view } = exchange;
  const callback = json?.jsonp ? jsonpCallback(ctx, json.jsonp) : undefined;
  const isJson =
    json && (asksForJson(ctx) || callback !== undefined || (lacksTemplate && !document));
  if (hasValidators && (await answersUnchanged(exchange, isJson ? 'json' : 'page'))) return true;

  if (isJson) {
    const value = await json.value(view, await buildContext(exchange, extra));
    if (callback === undefined) writer.writeJson(ctx, value);
    else writer.writeJsonp(ctx, callback, value);
  } else if (document) {
    await sendDocument(exchange, document, await buildContext(exchange, extra));
  }
  return Boolean(isJson || document);
}

/** Sends the view's validators, and a 304 if the client already has this form of the answer. */
async function answersUnchanged({ ctx, view }: Exchange, form: string): Promise<boolean> {
  if (!writer.isSuccessfulRead(ctx)) return false;
  const etag = await (view as Validated).getEtag?.();
  const lastModified = await (view as Validated).getLastModified?.();
  return isUnchanged(ctx, { etag, lastModified }, form);
}

async function sendDocument(
  { ctx, view, plan }: Exchange,
  document: DocumentChoice,
  context: TemplateContext,
): Promise<void> {
  if (document.kind === 'feed') {
    const self = writer.absoluteUrl(ctx, requestedUrl(ctx));
    const feed = atomDocument(await document.make(view, context), self, plan.app.now());
    return writer.writePage(ctx, feed, 'application/atom+xml; charset=utf-8');
  }
  const { filename, make } = document;
  const content = await make(view, context);
  const text = typeof content === 'string' ? content : [...content, ''].join('\n');
  writer.writeDownload(ctx, typeof filename === 'string' ? filename : filename(view), text);
}
