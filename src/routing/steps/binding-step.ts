import type { ObjectLiteral } from 'typeorm';
import type { BaseQuery } from '../../adapters/typeorm/reading/base-query';
import { RowFinder } from '../../adapters/typeorm/reading/find-one';
import { narrow } from '../../adapters/typeorm/sql/conditions';
import type { Builder } from '../../adapters/typeorm/types';
import { andThen, type Awaitable } from '../../language/awaitable';
import { NotFound } from '../../responses/http-error';
import type { Exchange, PlainStep, RouteBinding } from '../plan/plan';
import { respond } from '../rendering/respond';
import { obey } from './verdict';

type Read = (exchange: Exchange, view: object) => unknown;
/** Turns the text of a URL parameter into a binding's value. */
export type Convert = (text: string, exchange: Exchange, view: object) => unknown;

/** The value of a binding whose optional segment is not in the URL. */
const ABSENT = Symbol('absent');

/**
 * The step that finds a binding's value, checks it and stores it.
 * @param find a generic view's way to find the row, in place of the binding's own
 */
export function bindingStep(binding: RouteBinding, find = finderOf(binding)): PlainStep {
  const { spec, slot, property, label, owner, site } = binding;
  const { checks = [], whenMissing } = spec;
  const read = reader(binding, find);

  function store(exchange: Exchange, view: object, value: unknown): false {
    exchange.bound[slot] = value;
    if (property !== undefined) (view as ObjectLiteral)[property] = value;
    return false;
  }

  async function check(exchange: Exchange, view: object, value: unknown): Promise<boolean> {
    for (const allowed of checks) {
      if (await obey(exchange, await allowed(value, view))) return true;
    }
    return store(exchange, view, value);
  }

  function missing(exchange: Exchange, view: object): Awaitable<boolean> {
    if (whenMissing === 'optional') return store(exchange, view, undefined);
    return andThen(whenMissing?.(view), (reply) => {
      if (reply === undefined) throw new NotFound();
      return respond(exchange, reply);
    });
  }

  function run(exchange: Exchange): Awaitable<boolean> {
    const view = exchange.viewAt(binding.view);
    return andThen(read(exchange, view), (value) => {
      if (value === ABSENT)
        return spec.fallback ? store(exchange, view, spec.fallback.value) : false;
      if (value === undefined || value === null) return missing(exchange, view);
      return checks.length > 0 ? check(exchange, view, value) : store(exchange, view, value);
    });
  }

  return { kind: 'binding', label, owner, site, run };
}

function reader({ spec, key }: RouteBinding, find: Convert | undefined): Read {
  const { parameter, fallback } = spec;
  const aliases = new Map(spec.aliases);
  const convert: Convert = spec.int ? asInteger(find) : (find ?? ((text) => text));

  /** A stand-in goes through the lookup like any key, so that nothing gets round `within`. */
  const fromStandIn = (given: unknown, exchange: Exchange, view: object): unknown => {
    const value = key && typeof given === 'object' && given ? key.keyOf(given) : given;
    if (value === undefined || typeof value === 'object') return value;
    return find || spec.int
      ? convert((value as string | number).toString(), exchange, view)
      : value;
  };

  return (exchange, view) => {
    const text = exchange.params[parameter];
    if (text === undefined) {
      const isKey = find && (fallback?.value ?? null) !== null;
      return isKey ? fromStandIn(fallback?.value, exchange, view) : ABSENT;
    }
    const alias = aliases.get(text);
    if (!alias) return convert(text, exchange, view);
    return andThen(alias(view), (value) => fromStandIn(value, exchange, view));
  };
}

function asInteger(find: Convert | undefined): Convert {
  return (text, exchange, view) => {
    const number = /^(?!-0+$)-?\d+$/.test(text) ? Number(text) : NaN;
    if (!Number.isSafeInteger(number)) return undefined;
    return find ? find(String(number), exchange, view) : number;
  };
}

/** The binding's own way to find its value, if that is not the URL's text. */
export function finderOf({ spec, key, query, parent }: RouteBinding): Convert | undefined {
  const { resolve, queries = [] } = spec;
  if (resolve) return (text, _, view) => resolve(text, view);
  if (!key || !query) return undefined;
  const finder = new RowFinder(query, [key]);
  return (text, { manager, bound }, view) => {
    const row = parent && (bound[parent.slot] as ObjectLiteral | undefined);
    async function narrowed(rows: BaseQuery): Promise<Builder> {
      let builder = rows.unconfined(manager);
      for (const each of queries) builder = await narrow(builder, (b) => each(b, view));
      return rows.confine(builder, row);
    }
    const request = { manager, texts: [text], parent: row };
    return finder.find(
      queries.length > 0 ? { ...request, narrowed: () => narrowed(query) } : request,
    );
  };
}
