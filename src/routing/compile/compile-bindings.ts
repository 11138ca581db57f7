import { BaseQuery } from '../../adapters/typeorm/reading/base-query';
import { UrlKey } from '../../adapters/typeorm/reading/find-one';
import type { BindingSpec } from '../../decorators/data/from-url';
import { requireFunctions } from '../../diagnostics/check-options';
import { Misdeclared, type Mistakes } from '../../diagnostics/mistakes';
import { type Class, prototypeOf } from '../../inheritance/class';
import {
  bindingLabel,
  type DeclaredBinding,
  declaredBindings,
} from '../endpoints/declared-bindings';
import type { Endpoint } from '../endpoints/endpoint';
import { type AppServices, bindingOf, type RouteBinding } from '../plan/plan';

interface Candidate {
  readonly declared: DeclaredBinding;
  readonly controller: Class;
}

/** Compiles the bindings of one route. Ask for them in the order that they run. */
export class RouteBindings {
  readonly all: RouteBinding[] = [];
  readonly #candidates: readonly Candidate[];
  /** Where in the URL the bindings are that have been reported. */
  readonly #failed: number[] = [];

  /** @param builtIn the bindings that built-in views gave the endpoint's own controller */
  constructor(
    private readonly app: AppServices,
    private readonly endpoint: Endpoint,
    builtIn: readonly DeclaredBinding[],
    private readonly mistakes: Mistakes,
  ) {
    this.#candidates = endpoint.controllers
      .flatMap((controller) =>
        declaredBindings(controller, controller === endpoint.controller ? builtIn : []).map(
          (declared) => ({ declared, controller }),
        ),
      )
      .sort((a, b) => this.#position(a.declared.spec) - this.#position(b.declared.spec));
  }

  /** The properties of all the route's controllers, in the order of the URL. */
  properties(): RouteBinding[] {
    return this.#candidates
      .filter(({ declared }) => declared.index === undefined)
      .flatMap((candidate) => this.#add(candidate) ?? []);
  }

  /** A method's bound parameters, in the order of the URL. */
  parameters(controller: Class, method: string): { index: number; binding: RouteBinding }[] {
    return this.#candidates.flatMap((candidate) => {
      const { index, member } = candidate.declared;
      if (index === undefined || member !== method || candidate.controller !== controller)
        return [];
      const binding = this.#add(candidate);
      return binding ? { index, binding } : [];
    });
  }

  #position({ parameter }: BindingSpec): number {
    return this.endpoint.pattern.parameters.indexOf(parameter);
  }

  #add({ declared, controller }: Candidate): RouteBinding | undefined {
    const { spec, member, index, owner, site } = declared;
    const subject = bindingLabel(controller, declared);
    const applies = this.#position(spec) >= 0 || spec.fallback !== undefined;

    // Also where it does not apply, so that a wrong parameter hides no other mistake.
    const binding = this.mistakes.attempt(subject, site, (): RouteBinding => {
      const { checks = [], queries = [], aliases = [] } = spec;
      const callbacks = [...checks, ...queries, ...aliases.map(([, value]) => value)];
      requireFunctions('.check(), .query() or .alias()', callbacks);
      const { key, query } = this.#lookupFor(declared) ?? {};
      return {
        label: `${subject} from :${spec.parameter}${key ? `, as ${key.entity.name}` : ''}`,
        owner,
        site,
        spec,
        slot: this.all.length,
        view: this.endpoint.controllers.indexOf(controller),
        property: index === undefined ? member : undefined,
        key,
        query,
        parent: applies && !spec.resolve ? this.#parentFor(spec, query) : undefined,
      };
    });
    if (!binding) this.#failed.push(this.#position(spec));
    if (!binding || !applies) return undefined;
    this.all.push(binding);
    return binding;
  }

  #lookupFor(declared: DeclaredBinding): { key: UrlKey; query: BaseQuery } | undefined {
    const { model, resolve, within, relations, withDeleted, queries } = declared.spec;
    const { database } = this.app;
    if (model) {
      const entity = database.entity(model.entity);
      const key = new UrlKey(database, entity, model.field);
      return { key, query: new BaseQuery(database, entity, { within, relations, withDeleted }) };
    }
    if (within !== undefined || withDeleted || relations?.length || queries?.length) {
      throw new Misdeclared(
        'missing-model',
        'uses .within(), .with(), .withDeleted() or .query(), but names no entity.',
        'Add .model(Entity).',
      );
    }
    const type = declaredType(declared);
    if (!resolve && type && database.isPresent && database.dataSource.hasMetadata(type)) {
      throw new Misdeclared(
        'missing-model',
        `is declared as ${type.name}, but would be given the URL's text.`,
        `Add .model(${type.name}).`,
      );
    }
    return undefined;
  }

  #parentFor(spec: BindingSpec, query: BaseQuery | undefined): RouteBinding | undefined {
    const wanted = query?.parent?.entity;
    if (!wanted) return undefined;
    const position = this.#position(spec);
    const earlier = this.all.filter((each) => position < 0 || this.#position(each.spec) < position);
    const parent =
      bindingOf(wanted, earlier, spec.within) ??
      earlier.findLast((each) => each.spec.resolve && !each.key);
    // A binding that has already been reported may be the parent.
    if (parent || this.#failed.some((each) => each < position)) return parent;
    throw new Misdeclared(
      'missing-parent',
      `is .within('${spec.within}'), but ${this.endpoint.pattern.source} binds no ` +
        `${wanted.name} before :${spec.parameter}.`,
      `Bind an earlier parameter with .model(${wanted.name}). Properties are bound before ` +
        'links, so the parent of a property has to be a property too.',
    );
  }
}

function declaredType({ owner, member, index }: DeclaredBinding): Class | undefined {
  const read = (key: string): unknown => Reflect.getOwnMetadata(key, prototypeOf(owner), member);
  const type =
    index === undefined
      ? read('design:type')
      : (read('design:paramtypes') as unknown[] | undefined)?.[index];
  return typeof type === 'function' ? (type as Class) : undefined;
}
