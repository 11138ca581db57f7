import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Lookup } from '../../adapters/typeorm/reading/find-one';
import type { Builder } from '../../adapters/typeorm/sql/conditions';
import type { BindingSpec } from '../../decorators/data/binding-spec';
import { andThen, type Awaitable } from '../../language/awaitable';
import { NotFound } from '../../responses/http-error';
import type { Exchange, Origin, PlainStep } from '../plan/plan';
import { respond } from '../rendering/respond';
import { obey } from './verdict';

/** One `@FromUrl` as it applies to one route. */
export interface RouteBinding extends Origin {
  readonly spec: BindingSpec;
  /** Where its value is kept in `Exchange.bound`. */
  readonly slot: number;
  /** The index of its controller in `Exchange.views`. */
  readonly view: number;
  /** None for a method's parameter. */
  readonly property: string | undefined;
  readonly lookup: Lookup | undefined;
  readonly entity: EntityMetadata | undefined;
  /** The binding that `.within()` refers to. */
  readonly parent: RouteBinding | undefined;
}

type Read = (exchange: Exchange, view: object) => unknown;
type Convert = (text: string, exchange: Exchange, view: object) => unknown;

/** The value of a binding whose optional segment is not in the URL. */
const ABSENT = Symbol('absent');

/** The step that finds a binding's value, checks it and stores it. */
export function bindingStep(binding: RouteBinding): PlainStep {
  const { spec, slot, property, label, owner, site } = binding;
  const { checks = [], whenMissing } = spec;
  const read = reader(binding);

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

function reader(binding: RouteBinding): Read {
  const { spec, lookup } = binding;
  const { parameter, fallback } = spec;
  const aliases = new Map(spec.aliases);
  const convert = converter(binding);

  /** A stand-in goes through the lookup like any key, so that nothing gets round `within`. */
  const fromStandIn = (given: unknown, exchange: Exchange, view: object): unknown => {
    const value = lookup && typeof given === 'object' && given ? lookup.keyOf(given) : given;
    if (value === undefined || typeof value === 'object') return value;
    return lookup || spec.resolve || spec.int
      ? convert((value as string | number).toString(), exchange, view)
      : value;
  };

  return (exchange, view) => {
    const text = exchange.params[parameter];
    if (text === undefined) {
      const isKey = (lookup ?? spec.resolve) && (fallback?.value ?? null) !== null;
      return isKey ? fromStandIn(fallback?.value, exchange, view) : ABSENT;
    }
    const alias = aliases.get(text);
    if (!alias) return convert(text, exchange, view);
    return andThen(alias(view), (value) => fromStandIn(value, exchange, view));
  };
}

function converter(binding: RouteBinding): Convert {
  const { int, resolve } = binding.spec;
  const find: Convert | undefined = resolve
    ? (text, _, view) => resolve(text, view)
    : rowFinder(binding);
  if (!int) return find ?? ((text) => text);
  return (text, exchange, view) => {
    const number = /^(?!-0+$)-?\d+$/.test(text) ? Number(text) : NaN;
    if (!Number.isSafeInteger(number)) return undefined;
    return find ? find(String(number), exchange, view) : number;
  };
}

function rowFinder({ lookup, parent, spec: { queries = [] } }: RouteBinding): Convert | undefined {
  if (!lookup) return undefined;
  return (text, exchange, view) =>
    lookup.find({
      manager: exchange.manager,
      text,
      parent: parent && (exchange.bound[parent.slot] as ObjectLiteral | undefined),
      narrowings: queries.map((query) => (builder: Builder) => query(builder, view)),
    });
}
