import type { Context } from 'koa';
import { own } from '../submission';

/** One page of the links of a many-to-many field that has too many to show at once. */
export interface LinkPage {
  /** How many stored links there are, and which of them this page has, counted from 1. */
  readonly count: number;
  readonly start: number;
  readonly end: number;
  /** The parameter of the query or the body that chooses the page. */
  readonly parameter: string;
  readonly number: number;
  readonly previousUrl: string | undefined;
  readonly nextUrl: string | undefined;
  /** The changes that are not saved yet, and then the page's other links. */
  readonly choices: readonly {
    readonly value: string;
    readonly label: string;
    readonly selected: boolean;
    /** Whether the link is stored. */
    readonly isLinked: boolean;
  }[];
  /** What was typed as keys to add, and names no row. */
  readonly unknown: string;
}

export const LINKS_ON_PAGE = 50;

/** The page of `count` links that the request asks for, or the nearest one. */
export function linkPaging(
  ctx: Context,
  inputName: string,
  count: number,
): Omit<LinkPage, 'choices' | 'unknown'> {
  const parameter = `_page.${inputName}`;
  const asked = own(ctx.request.body, parameter) ?? own(ctx.query, parameter);
  const last = Math.ceil(count / LINKS_ON_PAGE);
  const wanted = typeof asked === 'string' ? parseInt(asked, 10) || 1 : 1;
  const number = Math.max(1, Math.min(wanted, last));
  const urlOf = (other: number): string | undefined => {
    const query = new URLSearchParams(ctx.querystring);
    query.set(parameter, String(other));
    return other >= 1 && other <= last ? `?${query.toString()}` : undefined;
  };
  return {
    count,
    start: (number - 1) * LINKS_ON_PAGE + 1,
    end: Math.min(number * LINKS_ON_PAGE, count),
    parameter,
    number,
    previousUrl: urlOf(number - 1),
    nextUrl: urlOf(number + 1),
  };
}
