import { inspect } from 'node:util';
import type { EntityMetadata } from 'typeorm';
import type { PathForm } from '../../adapters/koa/router/path-pattern';
import type { Params } from '../../adapters/koa/router/route-table';
import type { Database } from '../../adapters/typeorm/database';
import type { UrlKey } from '../../adapters/typeorm/reading/find-one';
import { entityOfRow, sharesKey } from '../../adapters/typeorm/schema/entity-kind';
import { variableName } from '../../adapters/typeorm/schema/property-path';
import type { BindingSpec } from '../../decorators/data/from-url';
import type { Endpoint } from '../endpoints/endpoint';
import { obstacleTo, textOf } from './url-spelling';

export interface ReversibleBinding {
  readonly spec: BindingSpec;
  readonly property: string | undefined;
  /** Reads the parameter from a row. A date has no entity. */
  readonly key: (Pick<UrlKey, 'column' | 'keyOf'> & { entity?: EntityMetadata }) | undefined;
}

interface Source {
  readonly name: string;
  readonly isWildcard: boolean;
  /** The keys of `values` that may hold it, its own name first. */
  readonly keys: readonly string[];
  readonly binding: ReversibleBinding | undefined;
  /** The columns that it is looked up in. None if a row of any kind may stand for it. */
  readonly lookups: readonly Pick<UrlKey, 'entity' | 'column'>[];
}

/** `url()`'s refusal of values that do not match the route's `params`. */
export class UnfitValues extends Error {
  constructor(
    message: string,
    readonly texts: readonly string[],
  ) {
    super(message);
  }
}

/** A route, and where each of its parameters can be read from. */
export class ReversibleRoute {
  readonly #sources: readonly Source[];

  constructor(
    readonly endpoint: Endpoint,
    bindings: readonly ReversibleBinding[],
    private readonly database: Database,
  ) {
    const { parameters, forms } = endpoint.pattern;
    const reserved = new Set([...parameters, ...bindings.flatMap((each) => each.property ?? [])]);
    this.#sources = parameters.map((name) => {
      const own = bindings.filter(({ spec }) => spec.parameter === name);
      const binding = own.find(({ key }) => key) ?? own[0];
      const entity = binding?.key?.entity;
      const isOnlyOne = bindings.every(
        ({ spec, key }) => key?.entity !== entity || spec.parameter === name,
      );
      const byEntity = entity && isOnlyOne ? [variableName(entity)] : [];
      return {
        name,
        isWildcard: forms[0]?.parts.some((p) => p.type === 'wildcard' && p.name === name) ?? false,
        keys: [
          name,
          ...own.flatMap(({ property }) => property ?? []),
          ...byEntity.filter((key) => !reserved.has(key)),
        ],
        binding,
        lookups: own.some(({ spec }) => spec.resolve)
          ? []
          : own.flatMap(({ key }) => (key?.entity ? { ...key, entity: key.entity } : [])),
      };
    });
  }

  /** The text of each parameter that `values`, or else the current request, has a value for. */
  read(values: object, current: Params | undefined): Map<string, string> {
    const given = values as Record<string, unknown>;
    const texts = new Map<string, string>();
    for (const source of this.#sources) {
      const key = source.keys.find((each) => (given[each] ?? null) !== null);
      let text: string | undefined;
      if (key !== undefined) {
        this.#checkKind(source, key, given);
        text = this.#textFor(source, key, given[key]);
      } else if (!source.keys.some((each) => each in given)) {
        text = current?.[source.name];
      }
      if (text !== undefined) texts.set(source.name, text);
    }
    return texts;
  }

  /** Like `read()`, for all that a view has to hand. It passes over rows of the wrong kind. */
  pick(offered: Readonly<Record<string, unknown>>): Map<string, string> {
    const texts = new Map<string, string>();
    for (const source of this.#sources) {
      const key = source.keys.find(
        (each) => (offered[each] ?? null) !== null && !this.#strangerTo(source, offered[each]),
      );
      if (key !== undefined) texts.set(source.name, this.#textFor(source, key, offered[key]));
    }
    return texts;
  }

  /** Whether `row[name]` is the row's own generated key, where the parameter is another entity's. */
  mistakesKeyOf(row: object, name: string): boolean {
    const source = this.#sources.find((each) => each.name === name);
    const stranger = source && this.#strangerTo(source, row);
    return stranger?.generatedColumns.some(({ propertyPath }) => propertyPath === name) ?? false;
  }

  /** The refusal of the texts that `form` has `params` against, if there are any. */
  unfit({ constraints }: PathForm, texts: ReadonlyMap<string, string>): UnfitValues | undefined {
    if (constraints.size === 0) return undefined;
    const textAt = (name: string): string => texts.get(name) ?? '';
    const broken = [...constraints].filter(([name, each]) => !each.allows(textAt(name)));
    if (broken.length === 0) return undefined;
    const reasons = broken.map(
      ([name, { label }]) =>
        `"${name}" is ${JSON.stringify(textAt(name))}, which does not match ${label}`,
    );
    const { message } = this.refusal(reasons.join(', and '));
    return new UnfitValues(
      message,
      broken.map(([name]) => textAt(name)),
    );
  }

  /** The fullest form that `texts` has all the parameters of. */
  formFor(texts: ReadonlyMap<string, string>): PathForm | undefined {
    return this.endpoint.pattern.forms.find(({ parameters }) =>
      parameters.every((name) => texts.has(name)),
    );
  }

  missing(texts: ReadonlyMap<string, string>): Error {
    const required = this.endpoint.pattern.forms.at(-1)?.parameters ?? [];
    const wanted = this.#sources
      .filter(({ name }) => required.includes(name) && !texts.has(name))
      .map(({ keys }) => [...new Set(keys)].map((key) => `"${key}"`).join(' or '));
    return this.refusal(`it needs ${wanted.join(', and ')}`);
  }

  /** Where each parameter can be read from, for checks that are made before any request. */
  get sources(): readonly Source[] {
    return this.#sources;
  }

  refusal(reason: string): Error {
    const { name, pattern } = this.endpoint;
    return new Error(`url() cannot make a URL for ${name} (${pattern.source}): ${reason}.`);
  }

  /** The entity of `given`, if it is a row whose key would name an unrelated row in `source`. */
  #strangerTo({ lookups }: Source, given: unknown): EntityMetadata | undefined {
    if (typeof given !== 'object' || given === null || lookups.length === 0) return undefined;
    if (given.constructor === lookups[0]?.entity.target) return undefined;
    const other = entityOfRow(this.database, given);
    const fits = !other || lookups.some(({ entity, column }) => sharesKey(entity, column, other));
    return fits ? undefined : other;
  }

  #checkKind(source: Source, key: string, values: Record<string, unknown>): void {
    const wanted = source.lookups[0]?.entity.name;
    if (wanted === undefined) return;
    const other = this.#strangerTo(source, values[key]);
    if (other) throw this.refusal(`"${key}" is a row of ${other.name}, and not of ${wanted}`);
    // A row may be passed as the values themselves.
    if (values.constructor !== Object && this.mistakesKeyOf(values, key)) {
      const owner = values.constructor.name;
      throw this.refusal(`"${key}" is the key of a row of ${owner}, and not of ${wanted}`);
    }
  }

  #textFor({ isWildcard, binding }: Source, key: string, given: unknown): string {
    const lookup = typeof given === 'object' ? binding?.key : undefined;
    let value = lookup ? lookup.keyOf(given as object) : given;
    if (isWildcard && Array.isArray(value)) value = value.join('/');
    const what = lookup ? `the ${lookup.column.propertyPath} of "${key}"` : `"${key}"`;

    const text = textOf(value);
    if (text === undefined) {
      throw this.refusal(
        `${what} is ${inspect(value, { depth: -1 })}, not text or an exact number`,
      );
    }
    const obstacle = obstacleTo(text, isWildcard);
    if (obstacle) throw this.refusal(`${what} ${obstacle}`);
    if (lookup && binding?.spec.aliases?.some(([word]) => word === text)) {
      throw this.refusal(`${what} is "${text}", which is an alias for another row`);
    }
    return text;
  }
}
