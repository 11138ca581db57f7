import { mountPrefix, onThisSite } from '../../adapters/koa/request/site-urls';
import type { RequestView, UrlTarget } from '../../decorators/request-view';
import { didYouMean, messageOf, Misdeclared } from '../../diagnostics/mistakes';
import { NotFound } from '../../responses/http-error';
import type { RouteBuilder } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { obstacleTo } from '../../routing/urls/url-spelling';

/** The scheme and host, if there are any, and the rest. */
const URL_PARTS = /^((?:[a-z][a-z\d+.-]*:)?\/\/[^/?#]*)?(.*)$/is;
const PLACEHOLDER = /([:*])([A-Za-z_$][\w$]*)/g;

/** Checks a redirect's target, and gives the function that spells it for a request. */
export function compileTarget(route: RouteBuilder, to: UrlTarget): (view: RequestView) => string {
  const isPattern = typeof to === 'string' && /^(\/|[a-z][a-z\d+.-]*:\/\/)/i.test(to);
  return isPattern ? patternTarget(route, to) : routeTarget(route, to);
}

function patternTarget({ endpoint }: RouteBuilder, pattern: string): (view: RequestView) => string {
  const [, origin = '', rest = ''] = URL_PARTS.exec(pattern) ?? [];
  if (origin && !URL.canParse(origin.replace(/^\/\//, 'http://').replace(/[*@]/, ' '))) {
    throw new Misdeclared(
      'invalid-argument',
      `redirects to ${pattern}, whose host is not a fixed name.`,
      'Put parameters after the first "/" of the path.',
    );
  }
  const { parameters, source } = endpoint.pattern;
  for (const [, mark, name = ''] of rest.matchAll(PLACEHOLDER)) {
    if (parameters.includes(name)) continue;
    throw new Misdeclared(
      'unknown-parameter',
      `redirects to ${pattern}, but ${source} has no parameter "${name}".`,
      didYouMean(name, parameters, (each) => `"${mark}${each}"`) ??
        `Add it to the path, or write a plain ":" as %3A and a plain "*" as %2A.`,
    );
  }

  return ({ ctx, params }) => {
    const filled = rest.replace(PLACEHOLDER, (_, mark: string, name: string, at: number) => {
      const text = params[name] ?? '';
      const encoded = encodeURIComponent(text);
      if (text === '' || /[?#]/.test(rest.slice(0, at))) return encoded;
      if (obstacleTo(text, mark === '*')) throw new NotFound();
      return mark === '*' ? encoded.replaceAll('%2F', '/') : encoded;
    });
    return origin ? origin + filled : mountPrefix(ctx) + onThisSite(filled);
  };
}

/** Stops the start if the app has no route `to`. `predicate` says so of the controller. */
export function requireRoute(route: RouteBuilder, to: UrlTarget, predicate: string): void {
  route.whenRouted(() => {
    try {
      route.app.urls.routesOf(to, route.endpoint.controller);
    } catch (error) {
      throw new Misdeclared('unknown-route', predicate, messageOf(error));
    }
  });
}

function routeTarget(route: RouteBuilder, to: UrlTarget): (view: RequestView) => string {
  const { app, endpoint } = route;
  requireRoute(route, to, 'redirects to no route.');

  return (view) => {
    const exchange = exchangeOf(view);
    const bound = exchange.withBound({});
    // A row goes before a parameter of the same name: the target may know it by another column.
    const routes = app.urls.routesOf(to, endpoint.controller);
    const fromRows = routes.flatMap((each) => [...each.pick(bound)]);
    const values = new Map([...Object.entries(exchange.params), ...fromRows]);
    if (!routes.some((each) => each.formFor(values))) throw routes[0].missing(values);
    try {
      return view.url(to, Object.fromEntries(values));
    } catch {
      // The visitor's text is something that no URL of the target can carry.
      throw new NotFound();
    }
  };
}
