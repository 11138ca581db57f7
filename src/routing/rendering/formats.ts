import { asksForJson, jsonpCallback } from '../../adapters/koa/request/negotiation';
import { requestedUrl } from '../../adapters/koa/request/site-urls';
import {
  isUnchanged,
  type Validators,
  writeValidators,
} from '../../adapters/koa/response/conditional';
import * as writer from '../../adapters/koa/response/response-writer';
import { hasWaitingMessages } from '../../adapters/koa/session/flash';
import type { Declaration } from '../../decorators/annotation';
import {
  type DocumentChoice,
  documentChoices,
  type JsonChoice,
  jsonChoices,
} from '../../decorators/output/formats';
import { templateChoices } from '../../decorators/output/template';
import { mro } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import type { TemplateContext } from '../../templates/engine';
import {
  type Endpoint,
  hasMethod,
  isOwnPage,
  isRouted,
  memberLabel,
  nearestOnRoute,
} from '../endpoints/endpoint';
import type { Exchange, TemplatePlan } from '../plan/plan';
import type { Preparation } from '../plan/route-builder';
import { atomDocument } from './atom-feed';
import { buildContext } from './context';

/** The forms other than a page that a route's answer can take. */
export interface Representations {
  readonly json: JsonChoice | undefined;
  /** What is sent in place of a page. */
  readonly document: DocumentChoice | undefined;
  /** Whether the controller has `getEtag()` or `getLastModified()`. */
  readonly hasValidators: boolean;
  /** For a route with no template: what makes `respond` send the JSON or the document. */
  readonly standIn: TemplatePlan | undefined;
  /** Set if there turns out to be no template, so that JSON is all there is. */
  lacksTemplate: boolean;
}

/** `undefined` for a route that has only its page. */
export const representations: Preparation<Representations | undefined> = (route) => {
  const { endpoint, mistakes } = route;
  const { controller } = endpoint;
  const json = nearestOnRoute(jsonChoices, endpoint);
  const document = unlessOverridden(nearestOnRoute(documentChoices, endpoint), endpoint);
  const hasValidators = ['getEtag', 'getLastModified'].some(
    (hook) => hasMethod(controller, hook) && !isRouted(controller, hook),
  );
  if (!json && !document && !hasValidators) return undefined;

  for (const [declared, given] of [
    [json, json?.value.value],
    [document, document?.value.make],
  ] as const) {
    if (!declared || typeof given === 'function') continue;
    mistakes.add(
      'invalid-argument',
      `${memberLabel(controller, declared.member)} has a ${labelOf(declared)} with no function.`,
      'Pass one that says what to send: (view, context) => ….',
      declared.site,
    );
  }

  // On a class, they are for its pages. Its other actions go on answering as they would.
  const own = [document, json].find((each) => each && (isOwnPage(endpoint) || each.member));
  return {
    json: json?.value,
    document: own === document ? document?.value : undefined,
    hasValidators,
    standIn: own && { names: () => [], label: labelOf(own), owner: own.owner, site: own.site },
    lacksTemplate: false,
  };
};

function labelOf({ value }: Declaration<JsonChoice | DocumentChoice>): string {
  if (!('kind' in value)) return '@Json';
  return value.kind === 'feed' ? '@Feed' : '@Download';
}

/** A subclass's `@Template` brings the page back. */
function unlessOverridden<T>(
  document: Declaration<T> | undefined,
  endpoint: Endpoint,
): Declaration<T> | undefined {
  const template = nearestOnRoute(templateChoices, endpoint);
  if (!document || !template) return document;
  if (document.member !== template.member) return document.member ? document : undefined;
  const order = mro(endpoint.controller);
  return order.indexOf(template.owner) < order.indexOf(document.owner) ? undefined : document;
}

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
  if (hasValidators && (await sendValidators(exchange, isJson ? 'json' : 'page'))) {
    const wouldHideMessages = !isJson && !document && hasWaitingMessages(ctx);
    if (!wouldHideMessages && isUnchanged(ctx)) return true;
  }

  if (isJson) {
    const value = await json.value(view, await buildContext(exchange, extra));
    if (callback === undefined) writer.writeJson(ctx, value);
    else writer.writeJsonp(ctx, callback, value);
  } else if (document) {
    await sendDocument(exchange, document, await buildContext(exchange, extra));
  }
  return Boolean(isJson || document);
}

/** Sends the view's validators for this form of the answer. Gives `false` if it has none. */
async function sendValidators({ ctx, view }: Exchange, form: string): Promise<boolean> {
  if (!writer.isSuccessfulRead(ctx)) return false;
  const etag = await (view as Validated).getEtag?.();
  const lastModified = await (view as Validated).getLastModified?.();
  return writeValidators(ctx, { etag, lastModified }, form);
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
