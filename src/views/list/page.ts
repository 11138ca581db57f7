import { mountPrefix, onThisSite, requestedUrl } from '../../adapters/koa/request/site-urls';
import type { Exchange } from '../../routing/plan/plan';
import { spellPath } from '../../routing/urls/url-spelling';

/** One page of a list. Its URLs are made only when they are read. */
export class Page<T = unknown> {
  readonly #link: (number: number) => string;

  /** @internal */
  constructor(
    /** The rows on this page. */
    readonly objectList: T[],
    /** Counted from 1. */
    readonly number: number,
    readonly numPages: number,
    /** The number of rows on all pages. */
    readonly count: number,
    readonly perPage: number,
    link: (number: number) => string,
    /** `false` if the list is so large that a count from the last minute was reused. */
    readonly isCountExact = true,
  ) {
    this.#link = link;
  }

  get hasNext(): boolean {
    return this.number < this.numPages;
  }

  get hasPrevious(): boolean {
    return this.number > 1;
  }

  get hasOtherPages(): boolean {
    return this.numPages > 1;
  }

  /** The place of this page's first row in the whole list, from 1; 0 if the list is empty. */
  get startIndex(): number {
    return this.count === 0 ? 0 : (this.number - 1) * this.perPage + 1;
  }

  /** The place of this page's last row. */
  get endIndex(): number {
    return this.hasNext ? this.number * this.perPage : this.count;
  }

  get nextNumber(): number | null {
    return this.hasNext ? this.number + 1 : null;
  }

  get previousNumber(): number | null {
    return this.hasPrevious ? this.number - 1 : null;
  }

  get nextUrl(): string | null {
    return this.hasNext ? this.#link(this.number + 1) : null;
  }

  get previousUrl(): string | null {
    return this.hasPrevious ? this.#link(this.number - 1) : null;
  }

  /** The URL of another page of this list, with the rest of the query kept. */
  url(number: number): string {
    return this.#link(number);
  }

  /** The page numbers around this one and at both ends, with `null` for each gap. */
  elidedRange(onEachSide = 3, onEnds = 2): (number | null)[] {
    const { number, numPages: last } = this;
    if (last <= (onEachSide + onEnds) * 2) return span(1, last);
    // A gap stands for two pages at least: a single one might as well be shown.
    const [from, to] = [number - onEachSide, number + onEachSide];
    return [
      ...(from - onEnds > 2 ? [...span(1, onEnds), null, ...span(from, number)] : span(1, number)),
      ...(last - onEnds - to > 1
        ? [...span(number + 1, to), null, ...span(last - onEnds + 1, last)]
        : span(number + 1, last)),
    ];
  }

  /** The figures without the rows, which are never serialised unless they are asked for. */
  toJSON(): Record<string, number | boolean> {
    const { number, numPages, count, perPage, hasNext, hasPrevious, startIndex, endIndex } = this;
    return { number, numPages, count, perPage, hasNext, hasPrevious, startIndex, endIndex };
  }
}

function span(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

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
