import type { Context } from 'koa';
import { queryValue } from '../../adapters/koa/request/negotiation';
import type { InlineSpec } from './inline-spec';

const ROWS_TO_A_PAGE = 50;
/** A row's key, digests, version and remove box. */
const OWN_INPUTS = 4;
/** A guess at how many of a many-to-many relation's boxes are ticked in one row. */
const LINKS = 10;
/** The share of a request's fields that stored rows may take. The rest is the parent's and new rows'. */
const SHARE = 0.6;

/** How many fields of a request one row may need. A relation's picker has two more than a select. */
export function inputsPerRow({ fields, relations, position }: InlineSpec): number {
  const more = relations.reduce((sum, { isManyToMany }) => sum + (isManyToMany ? LINKS : 2), 0);
  return OWN_INPUTS + fields.length + more + (position ? 1 : 0);
}

/** One page of a parent's stored children. */
export class ChildPage {
  readonly size: number;
  readonly number: number;
  readonly last: number;

  /** @param room how many fields of a request this inline may use */
  constructor(
    private readonly ctx: Context,
    private readonly parameter: string,
    spec: InlineSpec,
    room: number,
    readonly count: number,
  ) {
    const fitting = Math.max(1, Math.floor((room * SHARE) / inputsPerRow(spec)));
    this.size = Math.min(spec.options.paginateBy ?? ROWS_TO_A_PAGE, fitting);
    this.last = Math.max(1, Math.ceil(count / this.size));
    // A page that removals have emptied must not be a 404, which would lose what was typed.
    const asked = queryValue(ctx, parameter) ?? '';
    const number = asked === 'last' ? this.last : /^\d+$/.test(asked) ? Number(asked) : 1;
    this.number = Math.min(Math.max(1, number), this.last);
  }

  get offset(): number {
    return (this.number - 1) * this.size;
  }

  /** `51–100 of 3,000`. */
  get summary(): string {
    const { offset, size, count } = this;
    const [from, to, all] = [offset + 1, Math.min(offset + size, count), count].map((each) =>
      each.toLocaleString('en'),
    );
    return `${from}–${to} of ${all}`;
  }

  /** The numbers around this page's and at both ends, with `null` for each gap. */
  get numbers(): (number | null)[] {
    const { number, last } = this;
    const near = [1, ...[-2, -1, 0, 1, 2].map((step) => number + step), last];
    const shown = [...new Set(near.filter((each) => each >= 1 && each <= last))];
    return shown.flatMap((each, n) => (each - (shown[n - 1] ?? 0) > 1 ? [null, each] : each));
  }

  url(number: number): string {
    const query = new URLSearchParams(this.ctx.querystring);
    query.set(this.parameter, String(number));
    return `?${query.toString()}`;
  }
}
