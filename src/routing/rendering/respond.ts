import { sendStored } from '../../adapters/files/send-stored';
import { isRawBody } from '../../adapters/koa/response/raw-body';
import * as writer from '../../adapters/koa/response/response-writer';
import { announceRender } from '../../adapters/koa/response/response-writer';
import { andThen, type Awaitable } from '../../language/awaitable';
import { Reply } from '../../responses/reply';
import type { TemplateContext, TemplateOptions } from '../../templates/engine';
import type { Exchange, TemplatePlan } from '../plan/plan';
import { preparedIn } from '../plan/route-builder';
import { alternatives } from './alternatives';
import { buildContext } from './context';
import { represent, representations } from './formats';

/** Turns what an action, link or guard returned into the response. */
export function respond(
  exchange: Exchange,
  result: unknown,
  template?: TemplatePlan,
): Awaitable<true> {
  const { ctx } = exchange;
  if (result instanceof Reply) return send(exchange, result);

  const isNothing = result === undefined || result === null;
  // `return (ctx.body = value)` is a common way to set the body.
  if ((isNothing || result === ctx.response.body) && writer.isAnswered(ctx)) return true;

  if (typeof result === 'string') writer.writeText(ctx, result);
  else if (!isNothing && isRawBody(result)) writer.writeRaw(ctx, result);
  else if (template) return representOrRender(exchange, template, result);
  else if (isNothing) writer.writeNothing(ctx);
  else writer.writeJson(ctx, result);
  return true;
}

function send(exchange: Exchange, reply: Reply): Awaitable<true> {
  const { ctx } = exchange;
  const { content } = reply;
  writer.writeHead(ctx, reply);
  switch (content.kind) {
    case 'redirect':
      writer.writeRedirect(ctx, content.url, reply.status);
      return true;
    case 'json':
      writer.writeJson(ctx, content.value);
      return true;
    case 'text':
      writer.writeText(ctx, content.text);
      return true;
    case 'file':
      return sendStored(ctx, exchange.plan.app.storage, content.key, content.options);
    case 'render':
      return renderPage(exchange, content.names, content.options, content.context);
  }
}

function representOrRender(
  exchange: Exchange,
  template: TemplatePlan,
  extra: unknown,
): Awaitable<true> {
  if (Array.isArray(extra) || (extra !== undefined && typeof extra !== 'object')) {
    throw new TypeError(
      `${exchange.plan.endpoint.name} has a template, so what it returns must be an object of ` +
        'context values or a reply. Return { items }, or json(items).',
    );
  }
  // A link that ends the chain with a page of its own has withheld what the route would send.
  const { plan } = exchange;
  if (template !== plan.template) return renderChosen(exchange, template, extra);
  const asked = preparedIn(plan, alternatives)?.find((each) => each.isAskedFor(exchange));
  if (asked) return asked.send(exchange).then(() => true);
  const others = preparedIn(plan, representations);
  if (!others) return renderChosen(exchange, template, extra);
  return represent(exchange, others, extra).then(
    (isSent) => isSent || renderChosen(exchange, template, extra),
  );
}

function renderChosen(exchange: Exchange, template: TemplatePlan, extra: unknown): Awaitable<true> {
  const names = template.choose ?? template.names;
  if (typeof names !== 'function') return renderPage(exchange, names, template, extra);
  return andThen(names(exchange.view), (chosen) =>
    renderPage(exchange, typeof chosen === 'string' ? [chosen] : chosen, template, extra),
  );
}

function renderPage(
  exchange: Exchange,
  names: readonly string[],
  { engine, contentType }: TemplateOptions,
  extra: unknown,
): Awaitable<true> {
  const { ctx, plan } = exchange;

  function render(context: TemplateContext): Awaitable<true> {
    const template = plan.app.templates.load(names, engine);
    announceRender(ctx, template.name, context);
    return andThen(template.render(context), (page) => {
      if (exchange.linkedFile) return sendStored(ctx, plan.app.storage, exchange.linkedFile);
      writer.writePage(ctx, page, contentType);
      return true as const;
    });
  }

  async function loadAndRender(context: TemplateContext): Promise<true> {
    for (const task of exchange.beforeRender ?? []) await task();
    return render(context);
  }
  return andThen(buildContext(exchange, extra), (context) =>
    exchange.beforeRender ? loadAndRender(context) : render(context),
  );
}
