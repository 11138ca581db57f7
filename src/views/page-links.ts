import { mountPrefix, onThisSite, requestedUrl } from '../adapters/koa/locations';
import type { Exchange } from '../routing/plan';
import { spellPath } from '../routing/url-spelling';

/** Makes the URLs of a list's pages: in the `:page` segment if the route has one, else the query. */
export function pageLinks(exchange: Exchange, parameter: string): (number: number) => string {
  let link: ((number: number) => string) | undefined;
  return (number) => (link ??= linker(exchange, parameter))(number);
}

function linker({ ctx, plan, params }: Exchange, parameter: string): (number: number) => string {
  const query = new URLSearchParams(ctx.querystring);
  query.delete(parameter);
  const rest = query.size > 0 ? `?${query.toString()}` : '';

  const others = Object.keys(params).filter((name) => name !== parameter);
  const formWith = (names: readonly string[]): (typeof forms)[number] | undefined =>
    forms.find(
      ({ parameters }) =>
        parameters.length === names.length && names.every((name) => parameters.includes(name)),
    );
  const { forms } = plan.endpoint.pattern;
  const numbered = formWith([...others, parameter]);

  if (!numbered) {
    const [path = ''] = requestedUrl(ctx).split('?', 1);
    const stem = `${path}${rest}${rest ? '&' : '?'}${encodeURIComponent(parameter)}=`;
    return (number) => stem + number;
  }
  return (number) => {
    const form = (number === 1 ? formWith(others) : undefined) ?? numbered;
    const texts = new Map(Object.entries({ ...params, [parameter]: String(number) }));
    return onThisSite(mountPrefix(ctx) + spellPath(form, texts)) + rest;
  };
}
