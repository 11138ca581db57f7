import type { EntityMetadata } from 'typeorm';
import { sharesKey } from '../../adapters/typeorm/schema/entity-kind';
import type { UrlTarget } from '../../decorators/request-view';
import { messageOf } from '../../diagnostics/mistakes';
import type { Class } from '../../inheritance/class';
import type { AppServices } from '../../routing/plan/plan';
import type { ReversibleRoute } from '../../routing/urls/reversible-route';
import { entitiesNamed } from '../pages/entities';
import type { SourceIndex } from '../sources/source-index';
import type { Fault } from './reading';

/** A call of `url()` whose target is a literal. */
export interface UrlCall {
  readonly target: UrlTarget;
  /** The controller that a target such as `'.edit'` is relative to, and the parameters that it keeps. */
  readonly controller: Class | undefined;
  readonly parameters: readonly string[];
  /** For each key of the values, the name of its type if that is known. None if the keys are not. */
  readonly values: ReadonlyMap<string, () => string | undefined> | undefined;
  /** In that case, the name of the type of the whole argument. */
  readonly whole?: () => string | undefined;
}

export function spell(target: UrlTarget): string {
  if (typeof target === 'string') return `url('${target}')`;
  return typeof target === 'function'
    ? `url(${target.name})`
    : `url([${target[0].name}, '${target[1]}'])`;
}

/** Judges calls of `url()` by the app's routes. */
export class UrlFaults {
  constructor(
    private readonly app: AppServices,
    private readonly index: SourceIndex,
    /** The names of the classes that are listed in `controllers`. */
    private readonly listed: ReadonlySet<string>,
  ) {}

  of(call: UrlCall): Fault | undefined {
    const { target, controller } = call;
    let routes: readonly ReversibleRoute[];
    try {
      routes = this.app.urls.routesOf(target, controller);
    } catch (error) {
      return this.#unknown(target, messageOf(error));
    }
    // An action may have several paths, and any one will do.
    const faults = routes.map(
      (route) => this.#missing(route, call) ?? this.#wrongKind(route, call),
    );
    const wrongKind = faults.find((fault) => fault?.code === 'wrong-entity');
    return wrongKind ?? (faults.every(Boolean) ? faults[0] : undefined);
  }

  /** For a class with a `@Controller` that the app does not have. Another environment's may. */
  unlisted(call: string, name: string): Fault | undefined {
    if (this.index.mayMount(name)) return undefined;
    return {
      code: 'unknown-route',
      predicate: `calls ${call}, but the class ${name} is not in "controllers".`,
      remedy: `Add ${name} to createApp({ controllers }).`,
      breaks: true,
    };
  }

  #unknown(target: UrlTarget, refusal: string): Fault | undefined {
    const [name = ''] = typeof target === 'string' ? target.split('.') : [];
    const declared = this.index.routedAs(name);
    if (declared && !this.listed.has(declared.name))
      return this.unlisted(spell(target), declared.name);
    const [problem = '', ...advice] = refusal.split(/(?<=\.) (?=[A-Z])/);
    return {
      code: 'unknown-route',
      predicate: `calls ${spell(target)}, but ${problem}`,
      remedy:
        advice.join(' ') ||
        'Use a name that `heirloom routes` lists, or add the class to createApp({ controllers }).',
      breaks: true,
      // Without the sources, it may be a route that only some environments have.
      isExcusable: this.index.files.length === 0 && advice.length === 0,
    };
  }

  #missing(route: ReversibleRoute, { target, parameters, values }: UrlCall): Fault | undefined {
    if (!values) return undefined;
    const { pattern } = route.endpoint;
    const kept = typeof target === 'string' && target.startsWith('.') ? parameters : [];
    const required = pattern.forms.at(-1)?.parameters ?? [];
    const wanted = route.sources.filter(
      ({ name, keys }) =>
        required.includes(name) && !kept.includes(name) && !keys.some((key) => values.has(key)),
    );
    if (wanted.length === 0) return undefined;
    const choices = wanted.map(({ keys }) =>
      [...new Set(keys)].map((key) => `"${key}"`).join(' or '),
    );
    const names = wanted.map(({ name }) => `:${name}`).join(' and ');
    return {
      code: 'missing-url-value',
      predicate: `calls ${spell(target)} with no value for ${names} of ${pattern.source}.`,
      remedy: `Pass ${choices.join(', and ')} in its second argument.`,
      breaks: true,
    };
  }

  #wrongKind(route: ReversibleRoute, { target, values, whole }: UrlCall): Fault | undefined {
    for (const { name, keys, lookups } of route.sources) {
      // A row in place of the values gives its own id.
      const key = keys.find((each) => values?.has(each)) ?? 'id';
      const type = values ? values.get(key)?.() : name === key ? whole?.() : undefined;
      const wanted = lookups[0]?.entity;
      // A value of a base class's type may be a row of the wanted subclass.
      const fits = (other: EntityMetadata): boolean =>
        lookups.some(
          ({ entity, column }) =>
            sharesKey(entity, column, other) ||
            entity.inheritanceTree.some((each) => each === other.target),
        );

      const given = entitiesNamed(this.app, type?.replace(/\[\]$/, ''));
      if (!wanted || given.length === 0) continue;
      if (!type?.endsWith('[]') && given.some(fits)) continue;
      return {
        code: 'wrong-entity',
        predicate: `gives ${spell(target)} the type ${type}${values ? ` as "${key}"` : ''}, where it needs ${wanted.name}.`,
        remedy: `Pass one ${wanted.name}, or name the route that shows ${given[0]?.name}.`,
        breaks: true,
      };
    }
    return undefined;
  }
}
