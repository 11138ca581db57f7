import { randomUUID } from 'node:crypto';
import type { Context } from 'koa';
import type { ObjectLiteral } from 'typeorm';
import { type FormField, HttpError, redirect } from '../../index';
import { exchangeOf, localUrl, own, Reply, requestedUrl } from '../../internal';
import { attempt } from '../../language/attempt';
import type { PageAccess } from '../access/admin-request';
import { inAnyRow, type RowForm } from './row-form';

/*
 * "Add" beside a relation sends the whole form to the other entity's add page, which carries what
 * was typed in one hidden input. Its answer to a save is a 307, so the browser sends that input on
 * to the first page. The server stores nothing, and so this needs no session and no cookie.
 */

/** The "Add" button, whose value is a `Departure`. */
const DEPART = '_addFor';
/** The add page's hidden input, whose value is a `Luggage`. */
const RETURN = '_return';

interface Departure {
  /** The form's page, and the id of the relation's field in it. */
  readonly url: string;
  readonly anchor: string;
  readonly input: string;
  readonly isMany: boolean;
  /** The inputs whose values must not be written into a page. */
  readonly secret: readonly string[];
}

interface Luggage extends Departure {
  /** Tells it from the luggage within `values`, if the first form was itself a side trip. */
  readonly id: string;
  readonly values: Record<string, string[]>;
}

/** The value of the "Add" button beside `field`. */
export function departure(ctx: Context, field: FormField, secret: readonly string[]): string {
  const [path = '', search] = requestedUrl(ctx).split(/\?(.*)/s);
  const query = new URLSearchParams(search);
  for (const name of ['_back', '_added']) query.delete(name);
  const url = query.size > 0 ? `${path}?${query.toString()}` : path;
  const { id: anchor, inputName: input, multiple: isMany } = field;
  return JSON.stringify({ url, anchor, input, isMany, secret } satisfies Departure);
}

/** The names of the password inputs in `forms`. */
export function secretInputs(forms: readonly RowForm[]): string[] {
  const fields = forms.flatMap(({ form }) => Object.values(form.fields));
  const secret = fields.filter((each) => [each.widget, each.attributes.type].includes('password'));
  return [...new Set(secret.map(({ inputName }) => inAnyRow(inputName)))];
}

/** What an add or change page has to do with a side trip. It may replace the request's body. */
export class SideTrip {
  /** Whether the POST only brings another page's form, so that this page's form starts blank. */
  readonly isArriving: boolean;
  /** Set if this page was opened from another form. */
  readonly #luggage: Luggage | undefined;

  constructor(private readonly access: PageAccess) {
    const { request } = access;
    const { ctx } = request.view;
    const [departed] = request.posted(DEPART);
    this.isArriving = departed !== undefined;
    if (departed !== undefined) ctx.request.body = { [RETURN]: this.#pack(departed) };

    const carried = this.#carried();
    if (carried && carried.id === ctx.query._back) ctx.request.body = this.#unpack(carried);
    this.#luggage = this.#carried();
  }

  /** The hidden inputs that this page's form has to send back. */
  get hidden(): Record<string, string> {
    return this.#luggage ? { [RETURN]: this.access.request.posted(RETURN).join() } : {};
  }

  /** Where a POST takes the user back to the first form, if there is one. */
  backUrl(added?: ObjectLiteral): string | undefined {
    if (!this.#luggage) return undefined;
    const { url, id, anchor } = this.#luggage;
    const query = new URLSearchParams({ _back: id });
    if (added) query.set('_added', this.access.table.keys.texts(added).join());
    return `${url}${url.includes('?') ? '&' : '?'}${query.toString()}#${encodeURIComponent(anchor)}`;
  }

  /** The answer to a submitted form. The redirect after a save goes back to the first form. */
  answer(reply: unknown, row: ObjectLiteral): unknown {
    const url = reply instanceof Reply && reply.status === 303 && this.backUrl(row);
    return url ? redirect(url, 307) : reply;
  }

  #pack(departed: string): string {
    const { request } = this.access;
    const from = this.#checked(attempt((): unknown => JSON.parse(departed)));
    const names = Object.keys(request.view.ctx.request.body as object).filter(
      (name) => name !== DEPART && !from.secret.includes(inAnyRow(name)),
    );
    const values = Object.fromEntries(names.map((name) => [name, request.posted(name)]));
    const luggage: Luggage = { ...from, id: randomUUID(), values };
    const text = Buffer.from(JSON.stringify(luggage)).toString('base64url');
    // The new row's own values need room in the same body.
    if (text.length < exchangeOf(request.view).plan.app.limits.body * 0.9) return text;
    throw new HttpError(
      413,
      'The form is too long to be kept meanwhile. Go back and save it first.',
    );
  }

  /** The first form's body, with the new row chosen. As a search, it is shown and not saved. */
  #unpack({ values, input, isMany }: Luggage): object {
    const added = [this.access.request.view.ctx.query._added ?? []].flat();
    const before = isMany || added.length === 0 ? (own(values, input) ?? []) : [];
    const all = Object.entries({ ...values, [input]: [before, added].flat(), _search: [RETURN] });
    // A browser's body has a list only for a name that is repeated.
    const sent = all.filter(([, texts]) => texts.length > 0);
    return Object.fromEntries(
      sent.map(([name, texts]) => [name, texts.length > 1 ? texts : texts[0]]),
    );
  }

  #carried(): Luggage | undefined {
    const [text] = this.access.request.posted(RETURN);
    if (text === undefined) return undefined;
    const sent = attempt((): unknown => JSON.parse(Buffer.from(text, 'base64url').toString()));
    const values = own(sent, 'values');
    const isWhole =
      typeof own(sent, 'id') === 'string' && Object.values(values ?? [0]).every(isTexts);
    return this.#checked(isWhole && sent) as Luggage;
  }

  #checked(sent: unknown): Departure {
    const url = localUrl(this.access.request.view.ctx, own(sent, 'url'));
    const isWhole =
      isTexts([own(sent, 'input'), own(sent, 'anchor')]) && isTexts(own(sent, 'secret'));
    if (url !== undefined && isWhole) return { ...(sent as Departure), url };
    throw new HttpError(400, 'The form to go back to is damaged, or is not on this site.');
  }
}

function isTexts(value: unknown): boolean {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}
