import type { Mistakes } from '../diagnostics/mistakes';
import type { AppServices } from './app-services';
import type { RouteBinding } from './binding';
import type { DeclaredBinding } from './declared-bindings';
import type { Endpoint } from './endpoint';
import type { TemplatePlan } from './plan';
import { viewSetups } from './view-setup';

/** What the built-in bases of a controller add to one of its routes. */
export interface Setups {
  readonly bindings: readonly DeclaredBinding[];
  readonly template: TemplatePlan | undefined;
  readonly prepared: ReadonlyMap<object, unknown>;
  /** Hands the compiled bindings to the setups that asked for them. */
  finish(bindings: readonly RouteBinding[]): void;
}

export function runSetups(app: AppServices, endpoint: Endpoint, mistakes: Mistakes): Setups {
  const { controller, site } = endpoint;
  const bindings: DeclaredBinding[] = [];
  const prepared = new Map<object, unknown>();
  const waiting: ((bindings: readonly RouteBinding[]) => void)[] = [];
  let template: TemplatePlan | undefined;

  for (const { value: prepare, owner } of viewSetups.all(controller)) {
    const result = mistakes.attempt(controller.name, site, () =>
      prepare({
        app,
        endpoint,
        mistakes,
        bind: (member, spec) => bindings.push({ spec, member, index: undefined, owner, site }),
        template: (names) => (template = { names, label: 'the default template', owner, site }),
        whenBound: (callback) => waiting.push(callback),
      }),
    );
    prepared.set(prepare, result);
  }

  return {
    bindings,
    template,
    prepared,
    finish(compiled) {
      for (const callback of waiting) {
        mistakes.attempt(controller.name, site, () => callback(compiled));
      }
    },
  };
}
